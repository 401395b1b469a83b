// Checks the rows of a file against a table's columns. Runs in child processes only.
import { createReadStream, statSync } from 'node:fs';
import { type DuckDBConnection, VARCHAR } from '@duckdb/node-api';
import { Refusal } from '../canvas/errors.js';
import type { Json } from '../canvas/json.js';
import type { Column } from '../canvas/result.js';
import { type NewPart, writePart } from '../frames/changes/edit.js';
import { readCell, unnestRows } from '../frames/changes/text-rows.js';
import { RunFailure, type Table } from '../frames/frames.js';
import { readPage } from '../frames/page.js';
import { fileBody, selectNothing } from '../frames/parts/body.js';
import type { TaskContext } from '../frames/pool/task.js';
import { quoteName } from '../frames/quote.js';
import { isShortage } from '../frames/shortage.js';
import { describeFile, selectTable } from '../frames/tables.js';
import { hasLeaf } from '../frames/types.js';
import { missingValue, RowChecker, rowName, unknownColumn } from './check-rows.js';
import { findMisfit, selectConverted } from './convert.js';
import type { Layout } from './layout.js';
import { readCsv, readJsonLines } from './records.js';

export type BodyFormat = 'jsonl' | 'csv' | 'parquet';

/** Rows that take more text than this become a file. */
const MOST_TEXT = 2 ** 20;

function selectCells(columns: readonly Column[]): string {
  const items = columns.map((column, at) => `${readCell(column, at)} AS ${quoteName(column.name)}`);
  return `SELECT ${items.join(', ')} FROM ${unnestRows('$1')}`;
}

/** DuckDB has the last word on some types, such as how long an INTERVAL may be. */
async function mustCast(
  connection: DuckDBConnection,
  columns: readonly Column[],
  text: string,
  name: (index: number) => string,
): Promise<void> {
  const attempt = (rows: string, some: readonly string[]): Promise<string | null> =>
    connection.run(`SELECT ${some} FROM ${unnestRows('$1')}`, [rows], [VARCHAR]).then(
      () => null,
      (error: Error) => {
        if (isShortage(error) || /^INTERRUPT/i.test(error.message)) throw error;
        return error.message.split('\n')[0] ?? '';
      },
    );
  const cells = columns.map(readCell);
  if ((await attempt(text, cells)) === null) return;

  const rows = (JSON.parse(`[${text}]`) as Json[]).map((row) => JSON.stringify(row));
  let [good, bad] = [0, rows.length];
  while (bad - good > 1) {
    const middle = (good + bad) >>> 1;
    if ((await attempt(rows.slice(good, middle).join(), cells)) === null) good = middle;
    else bad = middle;
  }
  for (const [at, { name: column, type }] of columns.entries()) {
    const cause = await attempt(rows[good] ?? '', cells.slice(at, at + 1));
    if (cause === null) continue;
    const place = `column "${column}" in ${name(good).toLowerCase()}`;
    throw new Refusal('BAD_INPUT', `The value does not fit ${place}, of type ${type}. ${cause.slice(0, 200)}`);
  }
  throw new Error('Rows failed to cast, but no value of theirs does.');
}

/** Refuses with BAD_INPUT unless DuckDB reads all of these text rows, of which the first `deletes` are deletions. */
export async function castRows(
  { columns, text, deletes }: { columns: readonly Column[]; text: string; deletes: number },
  context: TaskContext,
): Promise<void> {
  const name = (index: number): string => (index < deletes ? rowName(index, true) : rowName(index - deletes));
  await mustCast(await context.connect('shared', 0), columns, text, name);
}

export type ReadBody = { readonly rowCount: number; readonly text: string } | NewPart;

interface Input {
  readonly layout: Layout;
  readonly format: BodyFormat;
  readonly path: string;
  /** Where the rows go if they are many. */
  readonly target: string;
}

async function keepRecords(
  connection: DuckDBConnection,
  records: AsyncIterable<readonly Json[]>,
  { layout, target }: Input,
): Promise<ReadBody> {
  const { columns } = layout;
  const checker = new RowChecker(layout);
  let printed: string[] = [];
  let [length, kept] = [0, 0];
  const name = (index: number): string => rowName(kept + index);
  async function keep(): Promise<void> {
    const text = printed.join();
    if (kept === 0) await connection.run(`CREATE TEMP TABLE kept AS ${selectNothing(columns)}`);
    await connection.run(`INSERT INTO kept ${selectCells(columns)}`, [text], [VARCHAR]).catch(async (error) => {
      await mustCast(connection, columns, text, name);
      throw error;
    });
    [kept, printed, length] = [kept + printed.length, [], 0];
  }

  for await (const some of records) {
    for (const record of some) {
      const row = JSON.stringify(checker.read(record, kept + printed.length));
      printed.push(row);
      length += row.length;
    }
    if (length > MOST_TEXT) await keep();
  }
  if (kept === 0) {
    await mustCast(connection, columns, printed.join(), name);
    return { rowCount: printed.length, text: printed.join() };
  }
  await keep();
  return (await writePart(connection, 'FROM kept', columns, target)) as NewPart;
}

async function* readTable(connection: DuckDBConnection, table: Table): AsyncIterable<Json[]> {
  const page = { body: fileBody(table), offset: 0, limit: table.rowCount };
  for await (const rows of readPage(connection, page, table.columns)) {
    yield rows.map((row) => Object.fromEntries(table.columns.map(({ name }, at) => [name, row[at] ?? null])));
  }
}

async function readParquet(connection: DuckDBConnection, input: Input, context: TaskContext): Promise<ReadBody> {
  const { layout, path, target } = input;
  const table = await describeFile(path, context);
  const types = new Map(layout.columns.map(({ name, type }) => [name, type]));
  for (const { name } of table.columns) if (!types.has(name)) throw unknownColumn(layout, 'The file', name);
  // Text has many spellings of one value, so it is read as it would be in JSON.
  if (table.columns.some(({ name, type }) => type !== types.get(name) && hasLeaf(type, 'VARCHAR'))) {
    return keepRecords(connection, readTable(await context.connect('shared'), table), input);
  }

  const source = selectTable(table);
  const find = (name: string): Column | undefined => table.columns.find((column) => column.name === name);
  const misfit = await findMisfit(connection, source, layout, find);
  if (misfit?.is === 'missing') throw missingValue(layout, rowName(misfit.index), misfit.column.name);
  if (misfit) {
    const place = `column "${misfit.column.name}" in row ${misfit.index + 1}, of type ${misfit.column.type}`;
    throw new Refusal('BAD_INPUT', `The value ${misfit.value} does not fit ${place}.`);
  }
  const rows = selectConverted(source, layout.columns, find);
  return (await writePart(connection, rows, layout.columns, target)) ?? { rowCount: 0, text: '' };
}

/** Refuses with BAD_INPUT, naming the row and the column. */
export async function readBody(input: Input, context: TaskContext): Promise<ReadBody> {
  const { layout, format, path } = input;
  const connection = await context.connect('shared', statSync(path).size < MOST_TEXT ? 0 : undefined);
  if (format === 'jsonl') return keepRecords(connection, readJsonLines(createReadStream(path)), input);
  if (format === 'csv') return keepRecords(connection, readCsv(createReadStream(path), layout), input);
  return readParquet(connection, input, context).catch((error: Error) => {
    if (error instanceof Refusal || isShortage(error) || context.signal.aborted) throw error;
    const cause = error.message.split('\n')[0]?.replaceAll(path, 'body');
    throw new Refusal(
      'BAD_INPUT',
      error instanceof RunFailure ? error.message : `The Parquet file cannot be read. ${cause}`,
    );
  });
}
