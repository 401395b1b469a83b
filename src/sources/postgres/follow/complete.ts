// What only the source can say of changed rows.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { NeedsCopy, type Outcome } from './inbox.js';
import type { Link } from './link.js';
import { givenRows, type Plan, typed } from './plan.js';
import type { TableColumn } from './shape.js';

/** A commit can be sent a moment before other sessions see it. */
const VISIBLE_MS = 50;

const listsOf = (rows: readonly Outcome[], cells: readonly number[]): unknown[][] =>
  cells.map((at) => rows.map((row) => row.cells[at]));

export const lacking = (rows: readonly Outcome[], cells: readonly number[]): Outcome[] =>
  rows.filter((row) => !row.gone && cells.some((at) => row.cells[at] === undefined));

/** Fills in the large values that were not sent. The table's row will do only if no later transaction has written it. */
export async function fetchUnsent(link: Link, plan: Plan, rows: readonly Outcome[]): Promise<void> {
  const name = (column: TableColumn): string => `t.${pg.escapeIdentifier(column.name)}`;
  const key = plan.key.map((cell) => plan.columns[cell] as TableColumn);
  const sameKey = key.map((column, at) => `${name(column)} = ${typed(`given.c${at}`, column)}`).join(' AND ');
  const query = `SELECT given.n, t.xmin, ${plan.columns.map(name)} FROM ${givenRows(key.length)}
    JOIN ${plan.table} AS t ON ${sameKey}`;
  let left = rows;
  for (let attempt = 0; left.length > 0; attempt++) {
    if (attempt > 1) throw new NeedsCopy('a large value was not sent, and its row has changed again since');
    if (attempt > 0) await sleep(VISIBLE_MS);
    for (const [number, xid, ...cells] of (await link.ask(query, listsOf(left, plan.key))).rows) {
      const row = left[Number(number) - 1];
      if (row?.xid === Number(xid)) row.cells.splice(0, cells.length, ...cells);
    }
    left = left.filter(({ cells }) => cells.includes(undefined));
  }
}

/** Marks the rows that do not pass the plan's filter as gone. */
export async function applyFilter(link: Link, plan: Plan, outcomes: readonly Outcome[]): Promise<void> {
  const rows = outcomes.filter(({ gone }) => !gone);
  if (!plan.filter || rows.length === 0) return;
  const { query, cells } = plan.filter;
  await fetchUnsent(link, plan, lacking(rows, cells));
  const passed = new Set((await link.ask(query, listsOf(rows, cells))).rows.map(([number]) => Number(number)));
  for (const [at, row] of rows.entries()) row.gone = !passed.has(at + 1);
}
