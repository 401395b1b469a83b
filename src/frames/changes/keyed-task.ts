// Works out what writing rows by key does to a body. Runs in child processes only.
import { mkdirSync, renameSync } from 'node:fs';
import { type DuckDBConnection, VARCHAR } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import type { Bindings } from '../bindings.js';
import { keysOf } from '../compare/scan.js';
import { INTEGER_RANGES } from '../exact/numbers.js';
import type { Body } from '../frames.js';
import { selectNothing, selectStored } from '../parts/body.js';
import { countMasked, type Mask, positionOf, readMask, subtract, unite } from '../parts/mask.js';
import { CONFINED_FOLDER, type TaskContext } from '../pool/task.js';
import { quoteName, quoteText } from '../quote.js';
import { readColumn, scanFile } from '../tables.js';
import { type Edit, editBody, findSpans, MOST_LISTED, type NewPart, selectAt, writePart } from './edit.js';
import { findOld } from './search.js';
import { readCell, unnestRows } from './text-rows.js';

/** Rows as text-rows.ts prints them, or in a Parquet file. Either has the columns that the frame shows. */
export type Batch = { readonly rowCount: number } & ({ readonly text: string } | { readonly path: string });

/** Which rows stay. The others go once the batches are in. */
export interface Retention {
  /** So many of those written last. */
  readonly rows?: number | undefined;
  /** Those whose `column` is NULL, or not before this ISO time. */
  readonly since?: { readonly column: string; readonly time: string } | undefined;
}

export interface KeyedInput {
  /** Its first `shown` columns are those of the batches. The rest are NULL in new rows. */
  readonly body: Body;
  readonly shown: number;
  readonly greatestKeys: readonly (string | undefined)[];
  readonly key: readonly string[];
  readonly batches: readonly Batch[];
  readonly retention: Retention;
  /** For the new files. It is not there yet. */
  readonly folder: string;
}

// Queries here call the columns c0, c1 and so on, so that no name of a user's can hide one of their own.
const numbered = (columns: readonly Column[]): Column[] => columns.map(({ type }, at) => ({ name: `c${at}`, type }));
const listed = (columns: readonly Column[]): string => columns.map(({ name }) => name).join(', ');
const rowsIn = (some: readonly { rowCount: number }[]): number => some.reduce((sum, it) => sum + it.rowCount, 0);
const renamed = (columns: readonly Column[]): string =>
  columns.map(({ name }, at) => `c${at} AS ${quoteName(name)}`).join(', ');

/** All the batches' rows in order, with a last column `deleted`. */
function selectGiven({ body, shown, batches }: KeyedInput): { query: string; bindings: Bindings | undefined } {
  const columns = body.columns.slice(0, shown);
  const blanks = body.columns.slice(shown).map(({ type }) => `CAST(NULL AS ${type})`);
  const texts: string[][] = [];
  const selects = batches.flatMap((batch, index) => {
    if ('path' in batch) return `SELECT ${[...columns.map(readColumn), ...blanks]}, false FROM ${scanFile(batch.path)}`;
    const follows = 'text' in (batches[index - 1] ?? {});
    if (!follows) texts.push([]);
    texts.at(-1)?.push(batch.text);
    const items = [...columns.map(readCell), ...blanks, `len(cells) > ${shown}`];
    return follows ? [] : `SELECT ${items} FROM ${unnestRows(`$text${texts.length - 1}`)}`;
  });
  const all = selects.join(' UNION ALL ') || selectNothing([...body.columns, { name: 'deleted', type: 'BOOLEAN' }]);
  const bindings = {
    values: Object.fromEntries(texts.map((some, at) => [`text${at}`, some.join()])),
    types: Object.fromEntries(texts.map((_, at) => [`text${at}`, VARCHAR])),
  };
  return {
    query: `FROM (${all}) given(${listed(numbered(body.columns))}, deleted)`,
    bindings: texts.length > 0 ? bindings : undefined,
  };
}

interface Written {
  /** A query for the new rows, in order, with numbered columns. */
  readonly query: string;
  readonly bindings: Bindings | undefined;
  /** The positions of the rows that they replace or delete, which the temporary table `old` holds. */
  readonly gone: Mask;
  readonly greatestKey?: string | undefined;
}

async function writeByKey(connection: DuckDBConnection, input: KeyedInput, mask: Mask): Promise<Written> {
  const { body, shown } = input;
  const columns = numbered(body.columns);
  const key = input.key.map((name) => body.columns.findIndex((column) => column.name === name));
  const names = key.map((at) => `c${at}`).join(', ');
  const { query, bindings } = selectGiven(input);
  await connection.run(`CREATE TEMP TABLE given AS ${query}`, bindings?.values, bindings?.types);

  const first = `c${key[0]}`;
  const isInteger = INTEGER_RANGES.has(columns[key[0] as number]?.type ?? '');
  const listing = isInteger && rowsIn(input.batches) <= MOST_LISTED ? `string_agg(DISTINCT ${first}::VARCHAR)` : 'NULL';
  const facts = `SELECT count(*) > count(DISTINCT row(${names})), min(${first}), max(${first}), ${listing} FROM given`;
  const [[repeats, least, greatest, list] = []] = (await connection.runAndReadAll(facts)).getRows();
  if (repeats)
    await connection.run(`DELETE FROM given WHERE rowid NOT IN (SELECT max(rowid) FROM given GROUP BY ${names})`);
  const all = typeof list === 'string' ? list.split(',') : null;
  const firsts = isInteger && least !== null ? { least: String(least), greatest: String(greatest), all } : null;

  let gone = await findOld(connection, { ...input, mask, key, firsts });
  if (gone.length > 0) {
    // A row that is written as it stands is no change.
    const exact = columns.slice(0, shown).flatMap(keysOf);
    const side = (table: string, more: string): string =>
      `(SELECT ${exact.map((value, at) => `${value} AS k${at}`)}, ${more} FROM ${table})`;
    const same = exact.map((_, at) => `a.k${at} IS NOT DISTINCT FROM b.k${at}`).join(' AND ');
    const pairs = `FROM ${side('old', 'at_row')} a JOIN ${side('given WHERE NOT deleted', 'rowid AS given_row')} b ON ${same}`;
    const unchanged = await findSpans(connection, `SELECT at_row ${pairs}`);
    if (unchanged.length > 0) {
      await connection.run(`
        CREATE TEMP TABLE same AS SELECT at_row, given_row ${pairs};
        DELETE FROM given WHERE rowid IN (SELECT given_row FROM same);
        DELETE FROM old WHERE at_row IN (SELECT at_row FROM same)`);
    }
    gone = subtract(gone, unchanged);
  }
  return { query: 'FROM given WHERE NOT deleted', bindings: undefined, gone, greatestKey: firsts?.greatest };
}

interface Edited {
  readonly edit: Edit;
  readonly greatestKey: string | undefined;
}

/** The usual wave of a feed, in two statements that are planned already. Null unless a few rows are simply appended. */
async function appendFew(input: KeyedInput, context: TaskContext): Promise<Edited | null> {
  const { body, batches, greatestKeys, retention, folder } = input;
  const key = input.key.map((name) => body.columns.findIndex((column) => column.name === name));
  const isOrdered = INTEGER_RANGES.has(body.columns[key[0] ?? -1]?.type ?? '') && !greatestKeys.includes(undefined);
  const keepsAll = !retention.since && rowsIn(body.parts) + rowsIn(batches) <= (retention.rows ?? Infinity);
  const areFew = rowsIn(batches) <= MOST_LISTED && batches.every((batch) => 'text' in batch);
  const { query, bindings } = selectGiven(input);
  if (!bindings || !areFew || !keepsAll || (key.length > 0 && !isOrdered)) return null;

  const lasting = await context.lasting('written rows');
  const runner = { run: (sql: string) => lasting.run(sql, bindings) };
  let greatestKey: string | undefined;
  if (key.length > 0) {
    const differ = `count(DISTINCT row(${key.map((at) => `c${at}`)})) FILTER (NOT deleted) = count(*)`;
    const facts = await runner.run(`SELECT ${differ}, min(c${key[0]}), max(c${key[0]}) FROM (${query})`);
    const [arePlain, least, greatest] = facts.getChunk(0).getRowValues(0);
    if (!arePlain || greatestKeys.some((stored) => BigInt(stored ?? 0) >= BigInt(String(least)))) return null;
    greatestKey = String(greatest);
  }
  const rows = `SELECT ${renamed(body.columns)} FROM (${query})`;
  const written = await writePart(runner, rows, body.columns, `${CONFINED_FOLDER}/added`);
  const added = written && { ...written, path: `${folder}/added` };
  if (written && added) renameSync(written.path, added.path);
  const edit = await editBody(lasting.connection, body, { mask: [], gone: [], added, removed: null }, `${folder}/`);
  return { edit, greatestKey };
}

export async function editByKey(input: KeyedInput, context: TaskContext): Promise<Edited> {
  const { body, key, batches, retention, folder } = input;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const appended = await appendFew(input, context);
  if (appended) return appended;
  const searches = key.length > 0 || retention.since;
  const connection = await context.connect('shared', rowsIn(batches) + (searches ? rowsIn(body.parts) : 0));
  const mask = readMask(body.mask);
  const columns = numbered(body.columns);
  const write = (rows: string, file: string, bindings?: Bindings): Promise<NewPart | null> =>
    writePart(connection, `SELECT ${renamed(body.columns)} FROM (${rows})`, body.columns, `${folder}/${file}`, {
      bindings,
      isPart: true,
    });

  const written: Written =
    key.length > 0 && batches.length > 0
      ? await writeByKey(connection, input, mask)
      : { ...selectGiven(input), gone: [] };
  let { query, gone } = written;

  if (retention.since) {
    const at = body.columns.findIndex(({ name }) => name === retention.since?.column);
    const expired = `c${at} < CAST(${quoteText(retention.since.time)} AS ${columns[at]?.type})`;
    const times = selectStored({ ...body, columns: body.columns.slice(at, at + 1) }, mask, { position: 'at_row' });
    gone = unite([
      ...gone,
      ...(await findSpans(connection, `SELECT at_row FROM (${times}) t(c${at}, at_row) WHERE ${expired}`)),
    ]);
    query = `FROM (${query}) WHERE (${expired}) IS NOT TRUE`;
  }
  let added = batches.length > 0 ? await write(query, 'added', written.bindings) : null;

  const masked = unite([...mask, ...gone]);
  const left = rowsIn(body.parts) - countMasked(masked);
  const excess = left + (added?.rowCount ?? 0) - (retention.rows ?? Infinity);
  if (excess > 0) {
    const end = Math.min(positionOf(masked, Math.min(excess, left)), rowsIn(body.parts));
    gone = subtract(unite([...gone, [0, end]]), mask);
    if (excess > left) added = await write(`${query} OFFSET ${excess - left}`, 'added', written.bindings);
  }

  // Reading scattered rows is the dearest step, so it is not done twice.
  const atHand = countMasked(gone) === countMasked(written.gone) && gone.length > 0;
  const old = (): string => (atHand ? 'FROM old' : `FROM (${selectAt(body, gone)}) t(${listed(columns)})`);
  const removed = gone.length > 0 ? await write(old(), 'removed') : null;
  const edit = await editBody(connection, body, { mask, gone, added, removed }, `${folder}/`);
  return { edit, greatestKey: written.greatestKey };
}
