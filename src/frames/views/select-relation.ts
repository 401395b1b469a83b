// Turns any frame into a query for a confined connection. Runs in child processes only.
import type { Body } from '../frames.js';
import { linkBody, selectBody } from '../parts/body.js';
import { CONFINED_FOLDER } from '../pool/task.js';
import { quoteName } from '../quote.js';
import { nested } from '../tables.js';
import { isView, KEY_PREFIX, mayShuffle, type OpenView, type Relation } from './view.js';

export interface Reading {
  /** False spares sorting the rows of a join. */
  readonly ordered?: boolean;
  /** Adds a BIGINT column of this name, which rises from row to row. The frame must be one that `hasPositions`. */
  readonly position?: string;
  /** Only the first rows: those that come of this many rows of the large table at the bottom. */
  readonly reach?: number | undefined;
  /** Gives the query for a stored frame, in place of one that reads its files. Only where no order is asked for. */
  readonly read?: ((body: Body) => Promise<string>) | undefined;
}

type Source = Pick<Reading, 'reach' | 'read'>;

interface Printed {
  readonly sql: string;
  /** The names of further columns, by which the rows are in order. */
  readonly keys: readonly string[];
}

/** Within a task no two links, and no two keys, may share a name. */
let made = 0;

async function print(relation: Relation, keyed: boolean, { reach, read }: Source): Promise<Printed> {
  if (isView(relation)) return printView(relation, keyed, { reach, read });
  if (read) return { sql: await read(relation), keys: [] };
  const number = made++;
  const body = await linkBody(relation, `${CONFINED_FOLDER}/parent-${number}`);
  const position = KEY_PREFIX + number;
  const sql = selectBody(body, { ...(keyed && { position }), ...(reach !== undefined && { rows: [0, reach] }) });
  return { sql, keys: keyed ? [quoteName(position)] : [] };
}

/** Every name in the query is defined within it, so no CTE around it can change what it means. */
async function printView(view: OpenView, keyed: boolean, source: Source): Promise<Printed> {
  const [clauses, keys]: [string[], string[]] = [[], []];
  for (const [index, { name, relation }] of view.tables.entries()) {
    const table = await print(relation, keyed && index < view.ordering, index === 0 ? source : { read: source.read });
    clauses.push(`${quoteName(name)} AS NOT MATERIALIZED (${table.sql})`);
    keys.push(...table.keys);
  }
  const { sql, listAt, columns } = view;
  // A star passes the keys on a second time.
  const own = keyed ? ` SELECT ${keys.join(', ')}, COLUMNS(lambda name: NOT starts_with(name, '${KEY_PREFIX}'))` : '';
  const query = keyed ? `${sql.slice(0, listAt)} ${keys.join(', ')}, ${sql.slice(listAt)}` : sql;
  const names = [...keys, ...columns.map((_, index) => `c${index}`)];
  const items = columns.map(({ name, type }, index) => `CAST(v.c${index} AS ${type}) AS ${quoteName(name)}`);
  const from = `(WITH ${clauses.join(', ')} FROM ${nested(query)}${own}) v(${names.join(', ')})`;
  return { sql: `SELECT ${[...items, ...keys].join(', ')} FROM ${from}`, keys };
}

/** A query for the rows, with the header's names and types, and no parameter. */
export async function selectRelation(relation: Relation, reading: Reading = {}): Promise<string> {
  const { ordered = true, position } = reading;
  const sorts = ordered && mayShuffle(relation);
  const { sql, keys } = await print(relation, sorts || position !== undefined, reading);
  if (keys.length === 0) return sql;
  const items = relation.columns.map(({ name }) => quoteName(name));
  if (position !== undefined) items.push(`${keys[0]} AS ${quoteName(position)}`);
  return `SELECT ${items.join(', ')} FROM (${sql})${sorts ? ` ORDER BY ${keys.join(', ')}` : ''}`;
}

/** For each row of the view, in no order, the position of the row that it comes of in the large table at the bottom. */
export async function selectOrigins(view: OpenView): Promise<string> {
  const { sql, keys } = await printView(view, true, {});
  return `SELECT ${keys[0]} AS origin FROM (${sql})`;
}
