// Works out what writing rows by key does to a body. Runs in child processes only.
import { type DuckDBConnection, VARCHAR } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import { keysOf } from '../compare/scan.js';
import { INTEGER_RANGES } from '../exact/numbers.js';
import type { Body } from '../frames.js';
import { GROUP_ROWS } from '../parts/assemble.js';
import { selectNothing, selectStored } from '../parts/body.js';
import { countMasked, type Mask, positionOf, readMask, subtract, unite } from '../parts/mask.js';
import type { TaskContext } from '../pool/task.js';
import { quoteName, quoteText } from '../quote.js';
import { type Bindings, readColumn, scanFile } from '../tables.js';
import { type Edit, editBody, findSpans, MOST_LISTED, type NewPart, selectAt, writePart } from './edit.js';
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
  readonly folder: string;
}

// Queries here call the columns c0, c1 and so on, so that no name of a user's can hide one of their own.
const numbered = (columns: readonly Column[]): Column[] => columns.map(({ type }, at) => ({ name: `c${at}`, type }));
const listed = (columns: readonly Column[]): string => columns.map(({ name }) => name).join(', ');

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

/** The positions of the stored rows, masked or not, whose keys are in `given` and whose first is within `range`. */
async function findKeys(
  connection: DuckDBConnection,
  { body, greatestKeys }: KeyedInput,
  key: readonly number[],
  range: readonly [string, string] | null,
  count: number,
): Promise<Mask> {
  const columns = key.map((at) => body.columns[at] as Column);
  const names = key.map((at) => `c${at}`).join(', ');
  let end = 0;
  const selects = body.parts.flatMap((part, index) => {
    end += part.rowCount;
    const greatest = greatestKeys[index];
    if (range && greatest !== undefined && BigInt(greatest) < BigInt(range[0])) return [];
    const rows = selectStored({ columns, parts: [part] }, [], { position: 'at_row' });
    return `SELECT ${names}, at_row + ${end - part.rowCount} AS at_row FROM (${rows}) t(${names}, at_row)`;
  });
  if (selects.length === 0) return [];
  // Constants let DuckDB skip the row groups that cannot hold a key.
  const constant = (value: unknown): string => `CAST('${value}' AS ${columns[0]?.type})`;
  let test = range ? `c${key[0]} BETWEEN ${range.map(constant).join(' AND ')}` : 'true';
  if (range && count <= MOST_LISTED) {
    const firsts = (await connection.runAndReadAll(`SELECT DISTINCT c${key[0]} FROM given`)).getRows();
    test = `c${key[0]} IN (${firsts.map(([first]) => constant(first)).join(', ')})`;
  }
  const stored = `FROM (${selects.join(' UNION ALL ')}) WHERE ${test}`;
  return findSpans(connection, `SELECT at_row FROM (${stored}) SEMI JOIN given USING (${names})`);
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

  const facts = `SELECT count(*) > count(DISTINCT row(${names})), min(c${key[0]}), max(c${key[0]}), count(*) FROM given`;
  const [[repeats, least, greatest, count] = []] = (await connection.runAndReadAll(facts)).getRows();
  if (repeats)
    await connection.run(`DELETE FROM given WHERE rowid NOT IN (SELECT max(rowid) FROM given GROUP BY ${names})`);
  const isInteger = INTEGER_RANGES.has(columns[key[0] as number]?.type ?? '') && least !== null;
  const range = isInteger ? ([String(least), String(greatest)] as const) : null;

  let gone = subtract(await findKeys(connection, input, key, range, Number(count)), mask);
  if (gone.length > 0) {
    await connection.run(`CREATE TEMP TABLE old AS FROM (${selectAt(body, gone)}) t(${listed(columns)}, at_row)`);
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
  return { query: 'FROM given WHERE NOT deleted', bindings: undefined, gone, greatestKey: range?.[1] };
}

export async function editByKey(
  input: KeyedInput,
  context: TaskContext,
): Promise<{ edit: Edit; greatestKey: string | undefined }> {
  const { body, key, batches, retention, folder } = input;
  const rowsIn = (some: readonly { rowCount: number }[]): number => some.reduce((sum, it) => sum + it.rowCount, 0);
  const searches = key.length > 0 || retention.since;
  const connection = await context.connect('shared', rowsIn(batches) + (searches ? rowsIn(body.parts) : 0));
  const mask = readMask(body.mask);
  const columns = numbered(body.columns);
  const named = body.columns.map(({ name }, at) => `c${at} AS ${quoteName(name)}`).join(', ');
  const write = (rows: string, file: string, bindings?: Bindings): Promise<NewPart | null> =>
    writePart(connection, `SELECT ${named} FROM (${rows})`, body.columns, `${folder}/${file}`, {
      bindings,
      groupRows: GROUP_ROWS,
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
