// Finds the stored rows that have given keys. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import type { Column } from '../../canvas/result.js';
import type { Body } from '../frames.js';
import { selectStored } from '../parts/body.js';
import { countMasked, type Mask, subtract } from '../parts/mask.js';
import { quotePath, quoteText } from '../quote.js';
import { findSpans, selectAt } from './edit.js';

/** The keys are the rows of the temporary table `given`, whose columns are called c0, c1 and so on. */
export interface Search {
  readonly body: Body;
  readonly mask: Mask;
  readonly greatestKeys: readonly (string | undefined)[];
  /** The indexes of the key's columns. */
  readonly key: readonly number[];
  /** If the first of them holds integers: the least and greatest given, and all of them if they are few. */
  readonly firsts: { readonly least: string; readonly greatest: string; readonly all: string[] | null } | null;
}

/** A part with more rows has a footer that is worth keeping, and is dear to read whole. */
const LARGE_ROWS = 100_000;

/** By path and column. */
const clustered = new LRUCache<string, boolean>({ max: 1000 });

/** Whether a value lies in the range of only about one row group, as where keys were written in order. */
async function isClustered(connection: DuckDBConnection, path: string, { name }: Column): Promise<boolean> {
  const ranges = `SELECT TRY_CAST(stats_min_value AS DOUBLE) AS low, TRY_CAST(stats_max_value AS DOUBLE) AS high
    FROM parquet_metadata(${quotePath(path)}) WHERE path_in_schema = ${quoteText(name)}`;
  const question = `SELECT sum(high - low) <= 2 * (max(high) - min(low)) FROM (${ranges})`;
  const answer = clustered.get(question) ?? (await connection.runAndReadAll(question)).value(0, 0) === true;
  clustered.set(question, answer);
  return answer;
}

/** The positions of the rows. If there are any, the temporary table `old` has them, with a last column `at_row`. */
export async function findOld(connection: DuckDBConnection, search: Search): Promise<Mask> {
  const { body, mask, greatestKeys, key, firsts } = search;
  let end = 0;
  const parts = body.parts.flatMap((part, index) => {
    end += part.rowCount;
    const greatest = greatestKeys[index];
    const isBelow = firsts && greatest !== undefined && BigInt(greatest) < BigInt(firsts.least);
    return isBelow ? [] : { ...part, start: end - part.rowCount };
  });
  if (parts.length === 0) return [];

  const first = body.columns[key[0] as number] as Column;
  // Constants let DuckDB skip the row groups that cannot hold a key.
  const constant = (value: string): string => `CAST('${value}' AS ${first.type})`;
  const among =
    firsts &&
    (firsts.all
      ? `IN (${firsts.all.map(constant)})`
      : `BETWEEN ${constant(firsts.least)} AND ${constant(firsts.greatest)}`);
  const namesOf = (indexes: readonly number[]): string => indexes.map((at) => `c${at}`).join(', ');
  function selectMatches(some: typeof parts, indexes: readonly number[]): string {
    const [columns, names] = [indexes.map((at) => body.columns[at] as Column), namesOf(indexes)];
    const selects = some.map((part) => {
      const rows = selectStored({ columns, parts: [part] }, [], { position: 'at_row' });
      return `SELECT ${names}, at_row + ${part.start} AS at_row FROM (${rows}) t(${names}, at_row)`;
    });
    const stored = `FROM (${selects.join(' UNION ALL ')}) WHERE ${among ? `c${key[0]} ${among}` : 'true'}`;
    return `FROM (${stored}) SEMI JOIN given USING (${namesOf(key)})`;
  }

  const all = [...body.columns.keys()];
  const large = parts.filter(({ rowCount }) => rowCount > LARGE_ROWS);
  let isNarrow = !!firsts?.all && large.length > 0;
  for (const { path } of large) isNarrow &&= await isClustered(connection, path, first);
  if (!isNarrow) {
    const found = subtract(await findSpans(connection, `SELECT at_row FROM (${selectMatches(parts, key)})`), mask);
    if (found.length > 0)
      await connection.run(`CREATE TEMP TABLE old AS FROM (${selectAt(body, found)}) t(${namesOf(all)}, at_row)`);
    return found;
  }

  // The row groups that may hold a key mostly do, so they are read once, whole.
  const small = parts.filter((part) => !large.includes(part));
  await connection.run(`
    SET SESSION parquet_metadata_cache = true;
    CREATE TEMP TABLE old AS ${selectMatches(large, all)};
    SET SESSION parquet_metadata_cache = false;
    ${small.length > 0 ? `INSERT INTO old ${selectMatches(small, all)}` : ''}`);
  const stored = await findSpans(connection, 'SELECT at_row FROM old');
  const found = subtract(stored, mask);
  if (countMasked(found) < countMasked(stored)) {
    const masked = subtract(stored, found).map(([from, to]) => `(${from}, ${to})`);
    await connection.run(
      `DELETE FROM old USING (VALUES ${masked}) masked(first_row, end_row) WHERE at_row >= first_row AND at_row < end_row`,
    );
  }
  return found;
}
