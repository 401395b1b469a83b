// Runs a query over the rows that came and over those that went, and brings its last result up to date by that. Each
// task gives null if it cannot. Runs in child processes only.
import { renameSync } from 'node:fs';
import { basename } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../../canvas/result.js';
import { type Edit, editBody, findSpans, type NewFile, writePart } from '../../../frames/changes/edit.js';
import { keysOf } from '../../../frames/compare/scan.js';
import type { Body, Table } from '../../../frames/frames.js';
import { linkBody, selectBody } from '../../../frames/parts/body.js';
import { countMasked, readMask } from '../../../frames/parts/mask.js';
import { CONFINED_FOLDER, type TaskContext } from '../../../frames/pool/task.js';
import { quoteName } from '../../../frames/quote.js';
import { sealTable } from '../../../frames/seal.js';
import { nested, writeTable } from '../../../frames/tables.js';
import { selectRelation } from '../../../frames/views/select-relation.js';
import { type OpenTable, storedRows } from '../../../frames/views/view.js';
import type { Top } from '../../../sql/changes/top.js';

export interface Sides {
  /** The query, with its inputs as constants, and its result's columns. */
  readonly sql: string;
  readonly columns: readonly Column[];
  /** What the query reads to give the rows that came, and those that went. Null where there are none. */
  readonly plus: readonly OpenTable[] | null;
  readonly minus: readonly OpenTable[] | null;
}

/** A temporary table. It is read only outside the scope in which nodes have their names. */
const DELTA = '"#delta"';

// The queries here call the result's columns c0, c1 and so on.
const numbered = (columns: readonly Column[]): Column[] => columns.map(({ type }, at) => ({ name: `c${at}`, type }));
const listed = (columns: readonly Column[]): string => columns.map((_, at) => `c${at}`).join(', ');
const renamed = (columns: readonly Column[]): string =>
  columns.map(({ name }, at) => `c${at} AS ${quoteName(name)}`).join(', ');

function connect(context: TaskContext, { plus, minus }: Sides, more = 0): Promise<DuckDBConnection> {
  const rows = [...(plus ?? []), ...(minus ?? [])].reduce((sum, { relation }) => sum + storedRows(relation), more);
  return context.connect('confined', rows);
}

async function selectSide({ sql, columns }: Sides, tables: readonly OpenTable[]): Promise<string> {
  const clauses: string[] = [];
  for (const { name, relation } of tables) {
    clauses.push(`${quoteName(name)} AS NOT MATERIALIZED (${await selectRelation(relation, { ordered: false })})`);
  }
  const items = columns.map(({ type }, at) => `CAST(c${at} AS ${type}) AS c${at}`);
  return `SELECT ${items.join(', ')} FROM (WITH ${clauses.join(', ')} FROM ${nested(sql)}) side(${listed(columns)})`;
}

/** Each side's rows with a last column `sign`. */
async function selectSigned(sides: Sides): Promise<string[]> {
  const selects: string[] = [];
  if (sides.plus) selects.push(`SELECT *, 1 AS sign FROM (${await selectSide(sides, sides.plus)})`);
  if (sides.minus) selects.push(`SELECT *, -1 AS sign FROM (${await selectSide(sides, sides.minus)})`);
  return selects;
}

const exactKeys = (columns: readonly Column[]): string[] => numbered(columns).flatMap(keysOf);

/** By how many rows a view grows, and whether its rows change at all. Every new value is computed, for its errors. */
export async function countChange(sides: Sides, context: TaskContext): Promise<{ growth: number; changed: boolean }> {
  const connection = await connect(context, sides);
  const signed = (await selectSigned(sides)).join(' UNION ALL ');
  const query = sides.minus
    ? `SELECT coalesce(sum(net), 0), count(*) > 0 FROM (SELECT sum(sign) AS net FROM (${signed}) GROUP BY ${exactKeys(sides.columns)} HAVING net <> 0)`
    : `SELECT count(*), count(*) > 0, ${sides.columns.map((_, at) => `any_value(c${at})`)} FROM (${signed})`;
  const result = await connection.runAndReadAll(query);
  return { growth: Number(result.value(0, 0)), changed: result.value(1, 0) === true };
}

/** Leaves in DELTA the rows of one side that the other does not cancel, in order. */
async function net(connection: DuckDBConnection, sides: Sides): Promise<void> {
  const keys = exactKeys(sides.columns).join(', ');
  await connection.run(`
    CREATE TEMP TABLE ${DELTA} AS ${(await selectSigned(sides)).join(' UNION ALL ')};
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
  const connection = await connect(context, sides, minus ? storedRows(last) : 0);
  const prefix = `${CONFINED_FOLDER}/`;
  const write = (rows: string, name: string): Promise<Edit['added']> =>
    writePart(connection, `SELECT ${renamed(columns)} FROM (${rows})`, columns, prefix + name);

  if (minus) await net(connection, sides);
  const added = await write(minus || !plus ? `FROM ${DELTA} WHERE sign > 0` : await selectSide(sides, plus), 'added');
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
    edit.mask,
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
  const connection = await connect(context, sides, storedRows(last));
  const held = selectBody(await linkBody(last, `${CONFINED_FOLDER}/last`), { position: 'at_row' });
  const all = [
    `SELECT *, 0 AS sign FROM (${held}) t(${listed(columns)}, at_row)`,
    ...(await selectSigned(sides)).map((side) => `SELECT ${listed(columns)}, 0, sign FROM (${side})`),
  ];
  // Of a bare column, DuckDB would keep only the sort key, which has no negative zero.
  const order = [...top.order.map(({ column, direction }) => `TRY(c${column}) ${direction}`), 'sign', 'at_row'];
  const found = await connection.runAndReadAll(`
    CREATE TEMP TABLE ${DELTA} AS FROM (${all.join(' UNION ALL ')}) ORDER BY ${order} LIMIT ${top.limit};
    SELECT count(*) FILTER (sign < 0) > 0, count(*) FILTER (sign > 0) > 0 FROM ${DELTA}`);
  if (found.value(0, 0)) return null;
  if (!found.value(1, 0)) return 'same';
  const written = `${CONFINED_FOLDER}/result.parquet`;
  const table = {
    ...(await writeTable(connection, `SELECT ${renamed(columns)} FROM ${DELTA}`, written, { described: columns })),
    path,
  };
  renameSync(written, path);
  return { ...table, seal: await sealTable(table) };
}
