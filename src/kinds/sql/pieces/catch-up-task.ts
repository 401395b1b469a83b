// Merges a change of the large table into the pieces that are kept. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Body, Table } from '../../../frames/frames.js';
import type { TaskContext } from '../../../frames/pool/task.js';
import { writeTable } from '../../../frames/tables.js';
import { selectRelation } from '../../../frames/views/select-relation.js';
import { type OpenTable, type Relation, storedRows } from '../../../frames/views/view.js';
import { ROWS_TABLE } from '../../../sql/pieces/inline-views.js';
import { PIECES_TABLE } from '../../../sql/pieces/split-groups.js';
import { PREFIX } from '../../../sql/pieces/syntax.js';
import { writePieces } from './build-task.js';
import { type Plan, withTables } from './plan.js';
import { RESULT, takeResult } from './result.js';

export interface CatchUp {
  readonly plan: Plan;
  readonly pieces: Body;
  readonly sides: readonly OpenTable[];
  readonly added: Relation | null;
  /** With all the rows that there are now, for the groups that must be made again. */
  readonly removed: { readonly gone: Relation; readonly left: Relation } | null;
  readonly most: number;
  readonly path: string;
}

const [GROWN, GONE, UNSURE] = ['grown', 'gone', 'unsure'].map((name) => PREFIX + name);
/** Fewer pieces are written at once, without a look at their number and their sums. */
const FEW_PIECES = 1000;
/** A range of these lets DuckDB leave out the rows of other groups early. */
const RANGED = /^(U?(TINY|SMALL|BIG)INT|U?INTEGER|DATE|TIMESTAMP[\w ]*|VARCHAR)$/;

const sameGroup = ({ groups }: Plan, one: string, other: string): string =>
  groups.map((name) => `${one}.${name} IS NOT DISTINCT FROM ${other}.${name}`).join(' AND ') || 'true';

/** The groups that keep some rows, and from whose pieces those that went cannot be taken exactly. */
function selectUnsure(plan: Plan): string {
  const doubts = plan.measures.flatMap(({ name, removal }) => {
    if (removal === 'subtract') return [];
    return removal ? `gone.${name} ${removal === 'above' ? '<=' : '>='} kept.${name}` : `gone.${name} IS NOT NULL`;
  });
  const rows = plan.measures[0]?.name;
  return `SELECT gone.* FROM ${GONE} gone JOIN ${GROWN} kept ON ${sameGroup(plan, 'gone', 'kept')}
    WHERE kept.${rows} > gone.${rows} AND (${doubts.join(' OR ') || 'false'})`;
}

/** A condition that the unsure groups meet. Its bounds are variables, which DuckDB plans with as constants. */
async function boundUnsure(connection: DuckDBConnection, { groups, pieceColumns }: Plan): Promise<string> {
  const terms = ['true'];
  for (const [at, name] of groups.slice(0, 3).entries()) {
    if (!RANGED.test(pieceColumns[at]?.type ?? '')) continue;
    const nulls = await connection.runAndReadAll(`
      SET VARIABLE least${at} = (SELECT min(${name}) FROM ${UNSURE});
      SET VARIABLE most${at} = (SELECT max(${name}) FROM ${UNSURE});
      SELECT count(*) > count(${name}) FROM ${UNSURE}`);
    if (!nulls.value(0, 0)) terms.push(`${name} BETWEEN getvariable('least${at}') AND getvariable('most${at}')`);
  }
  return terms.join(' AND ');
}

/** `redone` counts the groups that were made again from all their rows. */
export async function catchUpPieces(order: CatchUp, context: TaskContext): Promise<{ table: Table; redone: number }> {
  const { plan, pieces, added, removed } = order;
  const mayRedo = removed && plan.measures.some(({ removal }) => removal !== 'subtract');
  const read = [pieces, added, removed?.gone, mayRedo && removed.left, ...order.sides.map(({ relation }) => relation)];
  const connection = await context.connect(
    'confined',
    read.reduce((sum, it) => sum + (it ? storedRows(it) : 0), 0),
  );

  const select = (relation: Relation): Promise<string> => selectRelation(relation, { ordered: false });
  const sides: Record<string, string> = {};
  for (const { name, relation } of order.sides) sides[name] = await select(relation);
  const piecesOf = async (rows: Relation): Promise<string> =>
    withTables({ ...sides, [ROWS_TABLE]: await select(rows) }, plan.pieces);
  const regroup = (...queries: string[]): string =>
    withTables({ [PIECES_TABLE]: queries.map((query) => `(${query})`).join(' UNION ALL ') }, plan.regroup);

  let query = added ? regroup(await select(pieces), await piecesOf(added)) : await select(pieces);
  let redone = 0;
  if (removed) {
    await connection.run(
      `CREATE TEMP TABLE ${GROWN} AS ${query}; CREATE TEMP TABLE ${GONE} AS ${await piecesOf(removed.gone)}`,
    );
    const negated = plan.measures.map(({ name, removal }) => (removal === 'subtract' ? `-${name}` : 'NULL'));
    query = regroup(`FROM ${GROWN}`, `SELECT ${[...plan.groups, ...negated].join(', ')} FROM ${GONE}`);
    const found = mayRedo && (await connection.runAndReadAll(`CREATE TEMP TABLE ${UNSURE} AS ${selectUnsure(plan)}`));
    redone = found ? Number(found.value(0, 0)) : 0;
    if (redone > 0) {
      const afresh = `FROM (${await piecesOf(removed.left)}) WHERE ${await boundUnsure(connection, plan)}`;
      const among = `JOIN ${UNSURE} unsure ON ${sameGroup(plan, 'piece', 'unsure')}`;
      query = `(FROM (${query}) piece ANTI ${among}) UNION ALL (FROM (${afresh}) piece SEMI ${among})`;
    }
  }
  if (storedRows(pieces) >= FEW_PIECES) return { redone, table: await writePieces(connection, plan, query, order) };
  const table = await writeTable(connection, query, RESULT, { described: plan.pieceColumns, dear: true });
  return { redone, table: await takeResult(table, order.path) };
}
