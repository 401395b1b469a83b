// Has DuckDB make the rows of a plan.
import type { JsonObject } from '../../../canvas/json.js';
import type { Column } from '../../../canvas/result.js';
import { quoteName } from '../../../frames/quote.js';
import type { Rows } from '../data.js';
import { MAX_ROWS } from '../spec.js';
import { type Dimension, decline } from './definitions.js';
import { binOf, numberOf, plotted } from './expressions.js';
import type { Plan } from './plan.js';

/** Runs a query that reads the chart's parent as `TABLE`. */
export type Ask = (sql: string) => Promise<Rows>;
export const TABLE = 'charted';

type Extents = ReadonlyMap<Column, [number, number]>;

/** Of the columns whose bins depend on it. One with no numbers has none. */
async function loadExtents(dimensions: readonly Dimension[], ask: Ask): Promise<Extents> {
  const columns = [
    ...new Set(dimensions.filter((each) => 'bin' in each && !each.bin.extent).map(({ column }) => column)),
  ];
  if (columns.length === 0) return new Map();
  const list = columns.map((column, i) => `min(${numberOf(column)}) AS min${i}, max(${numberOf(column)}) AS max${i}`);
  const [row = {}] = (await ask(`SELECT ${list.join(', ')} FROM ${TABLE}`)).rows;
  return new Map(
    columns.flatMap((column, i) => {
      const [min, max] = [row[`min${i}`], row[`max${i}`]];
      return typeof min === 'number' && typeof max === 'number' ? [[column, [min, max]]] : [];
    }),
  );
}

async function keysOf(dimension: Dimension, extents: Extents): Promise<readonly string[]> {
  if ('keys' in dimension) return dimension.keys;
  const { column, bin: settings } = dimension;
  const extent = settings.extent ?? extents.get(column);
  if (!extent) return [numberOf(column)];
  // Vega would look for a step for ever if its first guess rounded to zero.
  const span = extent[1] - extent[0] || Math.abs(extent[0]) || 1;
  if (!(span > 1e-100 && span < 1e300) || (settings.maxbins ?? 0) > 1e9)
    decline(`"${column.name}" cannot be cut into such bins`);
  // Loaded on first use, since most servers run Vega only in child processes. Its types leave this function out.
  const { bin } = (await import('vega')) as unknown as { bin(settings: object): Parameters<typeof binOf>[1] };
  return [binOf(column, bin({ ...settings, extent }))];
}

async function toQuery({ dimensions, measures }: Plan, extents: Extents): Promise<string> {
  const keys = [...new Set((await Promise.all(dimensions.map((each) => keysOf(each, extents)))).flat())];
  const grouped = (list: readonly string[], by: readonly string[]): string =>
    `SELECT ${list.join(', ')} FROM ${TABLE}${by.length ? ` GROUP BY ${by.join(', ')}` : ''}`;
  const list = [
    ...new Set(dimensions.map(({ column }) => `min(${plotted(column)}) AS ${quoteName(column.name)}`)),
    ...[...measures].flatMap(([name, { sql, over }]) => (over ? [] : `${sql} AS ${quoteName(name)}`)),
  ];
  const ending = `ORDER BY ALL LIMIT ${MAX_ROWS + 1}`;

  // A sort over other groups is a query of its own, joined on their keys.
  const keyName = (key: string): string => quoteName(`.key ${keys.indexOf(key)}`);
  const withKeys = (some: readonly string[]): string[] => some.map((key) => `${key} AS ${keyName(key)}`);
  const [joins, joined] = [[] as string[], [] as string[]];
  for (const [name, { sql, over }] of measures) {
    if (!over) continue;
    const [by, alias] = [await keysOf(over, extents), `sort${joins.length}`];
    const on = by.map((key) => `own.${keyName(key)} IS NOT DISTINCT FROM ${alias}.${keyName(key)}`);
    joins.push(`JOIN (${grouped([...withKeys(by), `${sql} AS value`], by)}) ${alias} ON ${on.join(' AND ')}`);
    joined.push(`${alias}.value AS ${quoteName(name)}`);
  }
  if (joins.length === 0) return `${grouped(list, keys)} ${ending}`;
  const own = grouped([...list, ...withKeys(keys)], keys);
  return `SELECT own.* EXCLUDE (${keys.map(keyName)}), ${joined} FROM (${own}) own ${joins.join(' ')} ${ending}`;
}

/** Throws Ungroupable. */
export async function loadGroups(plan: Plan, ask: Ask): Promise<Rows> {
  const extents = await loadExtents(plan.dimensions, ask);
  const { columns, rows } = await ask(await toQuery(plan, extents));
  if (rows.length > MAX_ROWS) {
    const names = [...new Set(plan.dimensions.map(({ column }) => `"${column.name}"`))].join(' and ');
    decline(`${names} would still make more groups than that`, 'Use a longer time unit or bins, or filter.');
  }
  // Vega chooses bins by the extent of its rows. They hold the least value, so the greatest gets a row that adds nothing.
  const nothing = Object.fromEntries([...plan.measures.keys()].map((name) => [name, null]));
  const ends = [...extents].flatMap(([{ name }, [, max]]): JsonObject[] => {
    const valueIn = (row: JsonObject): number => Number(row[name] ?? -Infinity);
    const last = rows.reduce((most, row) => (valueIn(row) > valueIn(most) ? row : most));
    return valueIn(last) < max ? [{ ...last, ...nothing, [name]: max }] : [];
  });
  return { columns, rows: [...rows, ...ends] };
}
