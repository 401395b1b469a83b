// Runs a query over the rows that came and over those that went, and brings its last result up to date by that. Each
// task gives null if it cannot. Runs in child processes only.
import { renameSync } from 'node:fs';
import { basename } from 'node:path';
import type { Column } from '../../../canvas/result.js';
import { type Edit, editBody, findSpans, type NewFile, writePart } from '../../../frames/changes/edit.js';
import { openPlainBench, openWorkbench, type Workbench } from '../../../frames/changes/workbench.js';
import { keysOf } from '../../../frames/compare/scan.js';
import type { Body, Table } from '../../../frames/frames.js';
import { linkBody, selectBody } from '../../../frames/parts/body.js';
import { countMasked, readMask } from '../../../frames/parts/mask.js';
import { CONFINED_FOLDER, type TaskContext } from '../../../frames/pool/task.js';
import { quoteName } from '../../../frames/quote.js';
import { nested, writeTable } from '../../../frames/tables.js';
import type { OpenTable, Relation } from '../../../frames/views/view.js';
import type { Top } from '../../../sql/changes/top.js';
import { RESULT, takeResult, withPrinted } from '../pieces/result.js';

type SideTable = OpenTable & { readonly moved: boolean };

export interface Sides {
  readonly canvasId: string;
  /** The query, with its inputs as constants, and its result's columns. */
  readonly sql: string;
  readonly columns: readonly Column[];
  /** What the query reads to give the rows that came, and those that went. Null where there are none. */
  readonly plus: readonly SideTable[] | null;
  readonly minus: readonly SideTable[] | null;
}

/** A temporary table. It is read only outside the scope in which nodes have their names. */
const DELTA = '"#delta"';

// The queries here call the result's columns c0, c1 and so on.
const numbered = (columns: readonly Column[]): Column[] => columns.map(({ type }, at) => ({ name: `c${at}`, type }));
const listed = (columns: readonly Column[]): string => columns.map((_, at) => `c${at}`).join(', ');
const renamed = (columns: readonly Column[]): string =>
  columns.map(({ name }, at) => `c${at} AS ${quoteName(name)}`).join(', ');

const relationsOf = ({ plus, minus }: Sides): Relation[] =>
  [...(plus ?? []), ...(minus ?? [])].map(({ relation }) => relation);

async function selectSide(bench: Workbench, sides: Sides, side: 'added' | 'removed'): Promise<string> {
  const { sql, columns, plus, minus } = sides;
  const clauses: string[] = [];
  for (const { name, relation, moved } of (side === 'added' ? plus : minus) ?? []) {
    clauses.push(`${quoteName(name)} AS NOT MATERIALIZED (${await bench.select(relation, moved ? side : undefined)})`);
  }
  const items = columns.map(({ type }, at) => `CAST(c${at} AS ${type}) AS c${at}`);
  return `SELECT ${items.join(', ')} FROM (WITH ${clauses.join(', ')} FROM ${nested(sql)}) side(${listed(columns)})`;
}

/** Each side's rows with a last column `sign`. */
async function selectSigned(bench: Workbench, sides: Sides): Promise<string[]> {
  const selects: string[] = [];
  if (sides.plus) selects.push(`SELECT *, 1 AS sign FROM (${await selectSide(bench, sides, 'added')})`);
  if (sides.minus) selects.push(`SELECT *, -1 AS sign FROM (${await selectSide(bench, sides, 'removed')})`);
  return selects;
}

const exactKeys = (columns: readonly Column[]): string[] => numbered(columns).flatMap(keysOf);

/** By how many rows a view grows, and whether its rows change at all. Every new value is computed, for its errors. */
export async function countChange(sides: Sides, context: TaskContext): Promise<{ growth: number; changed: boolean }> {
  const bench = await openWorkbench(context, sides.canvasId, relationsOf(sides));
  const signed = (await selectSigned(bench, sides)).join(' UNION ALL ');
  const query = sides.minus
    ? `SELECT coalesce(sum(net), 0), count(*) > 0 FROM (SELECT sum(sign) AS net FROM (${signed}) GROUP BY ${exactKeys(sides.columns)} HAVING net <> 0)`
    : `SELECT count(*), count(*) > 0, ${sides.columns.map((_, at) => `any_value(c${at})`)} FROM (${signed})`;
  const values = (await bench.run(query)).getChunk(0);
  const [growth, changed] = [0, 1].map((at) => values.getColumnVector(at).getItem(0));
  return { growth: Number(growth), changed: changed === true };
}

/** Leaves in DELTA the rows of one side that the other does not cancel, in order. */
async function net(bench: Workbench, sides: Sides): Promise<void> {
  const keys = exactKeys(sides.columns).join(', ');
  await bench.connection.run(`
    CREATE TEMP TABLE ${DELTA} AS ${(await selectSigned(bench, sides)).join(' UNION ALL ')};
    DELETE FROM ${DELTA} WHERE rowid IN (
      SELECT rowid FROM ${DELTA}
      QUALIFY row_number() OVER (PARTITION BY ${keys}, sign ORDER BY rowid DESC) > sign * sum(sign) OVER (PARTITION BY ${keys}))`);
}

/** The first of the body's rows that equal those which went. */
function selectGone(body: Body): string {
  const keys = exactKeys(body.columns);
  const items = keys.map((key, at) => `${key} AS k${at}`).join(', ');
  const names = keys.map((_, at) => `k${at}`);
  return `
    SELECT at_row FROM (SELECT ${items}, at_row FROM (${selectBody(body, { position: 'at_row' })}) t(${listed(body.columns)}, at_row)) held
    JOIN (SELECT *, row_number() OVER () AS kind FROM (SELECT ${items}, count(*) AS times FROM ${DELTA} WHERE sign < 0 GROUP BY ${names})) gone
      ON ${names.map((name) => `held.${name} IS NOT DISTINCT FROM gone.${name}`).join(' AND ')}
    QUALIFY row_number() OVER (PARTITION BY kind ORDER BY at_row) <= times`;
}

/** Edits the stored result `last`. The new files go to `folder`. */
export async function editResult(
  { last, folder, ...sides }: Sides & { last: Body; folder: string },
  context: TaskContext,
): Promise<Edit | null> {
  const { columns, plus, minus } = sides;
  const bench = minus
    ? await openPlainBench(context, [...relationsOf(sides), last])
    : await openWorkbench(context, sides.canvasId, relationsOf(sides));
  const { connection } = bench;
  const prefix = `${CONFINED_FOLDER}/`;
  const write = (rows: string, name: string): Promise<Edit['added']> =>
    writePart(bench, `SELECT ${renamed(columns)} FROM (${rows})`, columns, prefix + name);

  if (minus) await net(bench, sides);
  const added = await write(
    minus || !plus ? `FROM ${DELTA} WHERE sign > 0` : await selectSide(bench, sides, 'added'),
    'added',
  );
  const removed = minus && (await write(`FROM ${DELTA} WHERE sign < 0`, 'removed'));
  const body = removed ? await linkBody(last, `${prefix}last`) : last;
  const gone = removed ? await findSpans(connection, selectGone(body)) : [];
  if (countMasked(gone) !== (removed?.rowCount ?? 0)) return null;

  const edit = await editBody(
    connection,
    body,
    { mask: removed ? readMask(last.mask) : [], gone, added, removed },
    prefix,
  );
  const files = new Set<NewFile | null | undefined>([
    edit.added,
    edit.removed,
    edit.mask?.file,
    ...edit.parts.map(({ file }) => file),
  ]);
  for (const file of files) {
    if (!file) continue;
    const path = `${folder}/${basename(file.path)}`;
    renameSync(file.path, path);
    Object.assign(file, { path });
  }
  return edit;
}

/**
 * The first rows of the last result and the new ones together. That is the new result unless a row that went would be
 * among them. Rows that tie stay as they were.
 */
export async function mergeTop(
  { last, top, path, ...sides }: Sides & { last: Body; top: Top; path: string },
  context: TaskContext,
): Promise<Table | 'same' | null> {
  const { columns } = sides;
  const bench = await openWorkbench(context, sides.canvasId, [...relationsOf(sides), last]);
  const all = [
    `SELECT *, row_number() OVER () AS at_row, 0 AS sign FROM (${await bench.select(last, sides.sql)}) t(${listed(columns)})`,
    ...(await selectSigned(bench, sides)).map((side) => `SELECT ${listed(columns)}, 0, sign FROM (${side})`),
  ];
  // Of a bare column, DuckDB would keep only the sort key, which has no negative zero.
  const order = [...top.order.map(({ column, direction }) => `TRY(c${column}) ${direction}`), 'sign', 'at_row'];
  const first = `FROM (${all.join(' UNION ALL ')}) ORDER BY ${order} LIMIT ${top.limit}`;
  const [went, came] = await bench.ask(`SELECT min(sign) < 0, max(sign) > 0 FROM (${first})`);
  if (went) return null;
  if (!came) return 'same';
  const table = await writeTable(bench, `SELECT ${renamed(columns)} FROM (${first})`, RESULT, { described: columns });
  return takeResult(await withPrinted(bench.connection, table), path);
}
