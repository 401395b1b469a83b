// Makes a query's pieces from all its rows. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Table } from '../../../frames/frames.js';
import type { TaskContext } from '../../../frames/pool/task.js';
import { quoteName } from '../../../frames/quote.js';
import { nested, writeTable } from '../../../frames/tables.js';
import { selectRelation } from '../../../frames/views/select-relation.js';
import type { OpenTable } from '../../../frames/views/view.js';
import { ROWS_TABLE } from '../../../sql/pieces/inline-views.js';
import { Declined, PREFIX } from '../../../sql/pieces/syntax.js';
import { declareParents } from '../parents.js';
import type { Chain } from './chain.js';
import { makePlan, type Plan, withTables } from './plan.js';
import { RESULT, takeResult } from './result.js';

interface Order {
  /** The rows, and then the side tables. */
  readonly tables: readonly OpenTable[];
  /** More pieces than this are not worth keeping. */
  readonly most: number;
  readonly path: string;
}

export type Built = { readonly table: Table; readonly plan: Plan } | { readonly declined: string };

const SAMPLE_ROWS = 65_536;
/** Fewer rows than this may all differ by chance. */
const TELLING_ROWS = 8192;
const ESTIMATE_SLACK = 1.5;
/** Groups whose integers fit so many bits are found by position, in about half the time that hashing takes. */
const DIRECT_BITS = 17;
const HELD = `${PREFIX}held`;
const TOO_MANY = 'there would be nearly as many pieces as rows';

/** Grouping rows that nearly all differ takes many times a scan's time and memory. The first rows mostly rule that out. */
async function looksTooMany(connection: DuckDBConnection, plan: Plan, rows: number, order: Order): Promise<boolean> {
  if (rows < 4 * SAMPLE_ROWS) return false;
  const { most, tables } = order;
  const first = await selectRelation((tables[0] as OpenTable).relation, { reach: SAMPLE_ROWS });
  const sample = withTables({ [ROWS_TABLE]: first }, plan.pieces);
  const result = await connection.runAndReadAll(`SELECT count(*), sum(${PREFIX}m0) FROM (${sample})`);
  const [groups, passed] = [Number(result.value(0, 0)), Number(result.value(1, 0))];
  if (passed < TELLING_ROWS || passed * rows <= most * SAMPLE_ROWS) return false;
  // So many rows, drawn at random from `most` groups, would show this many of them.
  if (groups <= most * (1 - Math.exp(-passed / most))) return false;
  return Number((await connection.runAndReadAll(plan.estimate)).value(0, 0)) > most * ESTIMATE_SLACK;
}

export async function writePieces(
  connection: DuckDBConnection,
  plan: Plan,
  query: string,
  order: Omit<Order, 'tables'>,
): Promise<Table> {
  const { pieceColumns: columns } = plan;
  await connection.run(`CREATE TEMP TABLE ${HELD} AS FROM ${nested(query)} LIMIT ${order.most + 1}`);
  // Sums of integers have 128 bits, which take many times longer to read from Parquet than the 64 that they mostly need.
  const sums = columns.filter(({ type }) => type === 'HUGEINT').map(({ name }) => quoteName(name));
  const fits = sums.map((sum) => `count(${sum}) = count(TRY_CAST(${sum} AS BIGINT))`).join(' AND ') || 'true';
  const facts = await connection.runAndReadAll(`SELECT count(*), ${fits} FROM ${HELD}`);
  if (Number(facts.value(0, 0)) > order.most) throw new Declined(TOO_MANY);
  const narrow = facts.value(1, 0) === true;
  const stored = columns.map(({ name, type }) => ({ name, type: narrow && type === 'HUGEINT' ? 'BIGINT' : type }));
  const items = stored.map(({ name, type }) => `CAST(${quoteName(name)} AS ${type}) AS ${quoteName(name)}`);
  const table = await writeTable(connection, `SELECT ${items.join(', ')} FROM ${HELD}`, RESULT, { described: stored });
  return takeResult({ ...table, columns }, order.path);
}

/** The pieces take in rows that the filter would have dropped, so an error here need not be the plain query's. */
function declineOnError(error: Error): never {
  const cause = /^(Conversion|Invalid Input|Out of Range|Binder|Not implemented) Error/.exec(error.message)?.[0];
  throw cause ? new Declined(`over all the rows it meets an error (${cause})`) : error;
}

export async function buildPieces(
  order: Order & { readonly chain: Chain; readonly moving: readonly string[] },
  context: TaskContext,
): Promise<Built> {
  const { chain, moving, tables } = order;
  const connection = await context.connect('confined', chain.rows.rowCount);
  async function build(plan: Plan): Promise<Built> {
    if (await looksTooMany(connection, plan, chain.rows.rowCount, order)) throw new Declined(TOO_MANY);
    await connection.run(`SET SESSION perfect_ht_threshold = ${DIRECT_BITS}`);
    return { plan, table: await writePieces(connection, plan, plan.pieces, order) };
  }
  try {
    const plan = await makePlan(connection, chain, moving, await declareParents(tables, false));
    return await build(plan).catch(declineOnError);
  } catch (error) {
    if (error instanceof Declined) return { declined: error.message };
    throw error;
  }
}
