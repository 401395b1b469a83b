// Merges a change of the large table into the pieces that are kept. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import { openPlainBench, openWorkbench, type Workbench } from '../../../frames/changes/workbench.js';
import type { Body, Table } from '../../../frames/frames.js';
import type { TaskContext } from '../../../frames/pool/task.js';
import { writeTable } from '../../../frames/tables.js';
import { type OpenTable, type Relation, storedRows } from '../../../frames/views/view.js';
import { ROWS_TABLE } from '../../../sql/pieces/inline-views.js';
import { PIECES_TABLE } from '../../../sql/pieces/split-groups.js';
import { PREFIX } from '../../../sql/pieces/syntax.js';
import { writePieces } from './build-task.js';
import { type Merge, toQuery } from './merge-task.js';
import { type Plan, withTables } from './plan.js';
import { RESULT, takeResult, withPrinted } from './result.js';

/** Pieces, and the change of the rows since they were made. */
export interface Behind {
  readonly canvasId: string;
  readonly plan: Plan;
  readonly pieces: Body;
  readonly sides: readonly OpenTable[];
  readonly added: Relation | null;
  /** With all the rows that there are now, for the groups that must be made again. */
  readonly removed: { readonly gone: Relation; readonly left: Relation } | null;
}

const UNSURE = `${PREFIX}unsure`;
/** Fewer pieces are written at once, without a look at their number and their sums. */
const FEW_PIECES = 1000;
/** A range of these lets DuckDB leave out the rows of other groups early. */
const RANGED = /^(U?(TINY|SMALL|BIG)INT|U?INTEGER|DATE|TIMESTAMP[\w ]*|VARCHAR)$/;

const sameGroup = ({ groups }: Plan, one: string, other: string): string =>
  groups.map((name) => `${one}.${name} IS NOT DISTINCT FROM ${other}.${name}`).join(' AND ') || 'true';

/** The groups that keep some rows, and from whose pieces those that went cannot be taken exactly. */
function selectUnsure(plan: Plan, gone: string, grown: string): string {
  const doubts = plan.measures.flatMap(({ name, removal }) => {
    if (removal === 'subtract') return [];
    return removal ? `gone.${name} ${removal === 'above' ? '<=' : '>='} kept.${name}` : `gone.${name} IS NOT NULL`;
  });
  const rows = plan.measures[0]?.name;
  return `SELECT gone.* FROM (${gone}) gone JOIN (${grown}) kept ON ${sameGroup(plan, 'gone', 'kept')}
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

function relationsOf({ pieces, sides, added, removed }: Behind): Relation[] {
  return [pieces, ...sides.map(({ relation }) => relation), added ?? [], removed?.gone ?? []].flat();
}

async function piecesOf(bench: Workbench, { plan, sides }: Behind, rows: Relation, role?: string): Promise<string> {
  const tables: Record<string, string> = {};
  for (const { name, relation } of sides) tables[name] = await bench.select(relation);
  return withTables({ ...tables, [ROWS_TABLE]: await bench.select(rows, role) }, plan.pieces);
}

const together = (queries: readonly string[]): string => queries.map((query) => `(${query})`).join(' UNION ALL ');
const regroup = (plan: Plan, queries: readonly string[]): string =>
  withTables({ [PIECES_TABLE]: together(queries) }, plan.regroup);

interface Changed {
  /** Queries whose rows, once regrouped, are the present pieces of all groups but those that `unsure` gives. */
  readonly terms: readonly string[];
  readonly unsure: string | null;
  readonly unsureCount: number;
}

async function takeChange(bench: Workbench, order: Behind): Promise<Changed> {
  const { plan, pieces, added, removed } = order;
  const grown = [
    await bench.select(pieces, plan.pieces),
    ...(added ? [await piecesOf(bench, order, added, 'added since')] : []),
  ];
  if (!removed) return { terms: grown, unsure: null, unsureCount: 0 };
  const gone = await piecesOf(bench, order, removed.gone, 'removed since');
  const negated = plan.measures.map(({ name, removal }) => (removal === 'subtract' ? `-${name}` : 'NULL'));
  const terms = [...grown, `SELECT ${[...plan.groups, ...negated].join(', ')} FROM (${gone})`];
  if (plan.measures.every(({ removal }) => removal === 'subtract')) return { terms, unsure: null, unsureCount: 0 };
  const unsure = selectUnsure(plan, gone, regroup(plan, grown));
  return { terms, unsure, unsureCount: Number((await bench.ask(`SELECT count(*) FROM (${unsure})`))[0]) };
}

/** The query's result from pieces that stay as they are, and the change since. Null if a group must be made again. */
export async function mergeBehind(
  order: Behind & Pick<Merge, 'inputs'> & { readonly sorts: boolean; readonly path: string },
  context: TaskContext,
): Promise<Table | null> {
  const { plan, inputs, removed } = order;
  const bench = await openWorkbench(context, order.canvasId, relationsOf(order));
  const { terms, unsureCount } = await takeChange(bench, order);
  if (unsureCount > 0) return null;
  // Only regrouping drops a group that has no rows left.
  const query = toQuery({ ...plan, inputs }, removed ? regroup(plan, terms) : together(terms));
  const table = await writeTable(bench, query, RESULT, { described: plan.columns, dear: true, sort: order.sorts });
  return takeResult(await withPrinted(bench.connection, table), order.path);
}

/** `redone` counts the groups that were made again from all their rows. */
export async function catchUpPieces(
  order: Behind & { readonly most: number; readonly path: string },
  context: TaskContext,
): Promise<{ table: Table; redone: number }> {
  const { plan, pieces, removed } = order;
  const areFew = storedRows(pieces) < FEW_PIECES;
  const read = relationsOf(order);
  let bench = areFew ? await openWorkbench(context, order.canvasId, read) : await openPlainBench(context, read);
  const { terms, unsureCount: redone } = await takeChange(bench, order);
  let query = regroup(plan, terms);
  if (removed && redone > 0) {
    bench = await openPlainBench(context, [...read, removed.left]);
    const again = await takeChange(bench, order);
    await bench.run(`CREATE TEMP TABLE ${UNSURE} AS ${again.unsure}`);
    const afresh = `FROM (${await piecesOf(bench, order, removed.left)}) WHERE ${await boundUnsure(bench.connection, plan)}`;
    const among = `JOIN ${UNSURE} unsure ON ${sameGroup(plan, 'piece', 'unsure')}`;
    query = `(FROM (${regroup(plan, again.terms)}) piece ANTI ${among}) UNION ALL (FROM (${afresh}) piece SEMI ${among})`;
  }
  if (!areFew) return { redone, table: await writePieces(bench.connection, plan, query, order) };
  const table = await writeTable(bench, query, RESULT, { described: plan.pieceColumns, dear: true });
  return { redone, table: await takeResult(table, order.path) };
}
