// Turns queries into SQL over a dataframe's rows. A query of an answer extends that answer's plan, so nothing between
// the two is computed.
import { Refusal } from '../../canvas/errors.js';
import type { Column } from '../../canvas/result.js';
import { quoteName } from '../quote.js';
import { filterSql, type Scope, searchSql } from './conditions.js';
import type { Aggregate, AggregateFunction, Ordering, RowQuery } from './query.js';

/** The name of the dataframe's rows in a plan's SQL. */
export const SOURCE = 'source';

export interface Plan {
  readonly columns: readonly Column[];
  /** A relation that has `columns`, and all that `where` and `order` name. */
  readonly from: string;
  readonly where: readonly string[];
  /** No two rows tie in it. */
  readonly order: readonly Ordering[];
  /** The text of `$p0`, `$p1` and so on. */
  readonly values: readonly string[];
  readonly grouped: boolean;
}

/** The type of a function's result over a column of this type, or null if it takes no such column. */
export type ResultType = (call: string, type: string) => Promise<string | null>;

const MOST_VALUES = 20_000;
const MOST_TERMS = 1000;
const MOST_NAME_LENGTH = 256;

const CALLS: Readonly<Record<AggregateFunction, (column: string) => string>> = {
  COUNT: (column) => `count(${column})`,
  COUNT_DISTINCT: (column) => `count(DISTINCT ${column})`,
  SUM: (column) => `sum(${column})`,
  AVG: (column) => `avg(${column})`,
  MIN: (column) => `min(${column})`,
  MAX: (column) => `max(${column})`,
  MEDIAN: (column) => `median(${column})`,
};

/** DuckDB takes names that differ only in the case of ASCII letters as one. */
const folded = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
const badInput = (message: string): Refusal => new Refusal('BAD_INPUT', message);

/** What the source calls each row's place in the dataframe. */
export function positionName(columns: readonly Column[]): string {
  const taken = new Set(columns.map(({ name }) => folded(name)));
  let name = 'position';
  while (taken.has(name)) name += '_';
  return name;
}

export function wholePlan(columns: readonly Column[]): Plan {
  return { columns, from: SOURCE, where: [], order: [{ column: positionName(columns) }], values: [], grouped: false };
}

export const hasEveryRow = ({ from, where }: Plan): boolean => from === SOURCE && where.length === 0;
export const hasOwnOrder = ({ from, order }: Plan): boolean => from !== SOURCE || order.length > 1;

export function fromSql({ from, where }: Plan): string {
  return `FROM ${from}${where.length > 0 ? ` WHERE (${where.join(') AND (')})` : ''}`;
}

function orderSql({ order }: Plan): string {
  const terms = order.map(
    ({ column, descending, nullsFirst }) =>
      `${quoteName(column)} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`,
  );
  return terms.length > 0 ? ` ORDER BY ${terms.join(', ')}` : '';
}

export function selectSql(plan: Plan): string {
  return `SELECT ${plan.columns.map(({ name }) => quoteName(name)).join(', ')} ${fromSql(plan)}${orderSql(plan)}`;
}

export function columnFinder(columns: readonly Column[]): Scope['column'] {
  const byName = new Map(columns.map((column) => [column.name, column]));
  return (name) => {
    const column = byName.get(name);
    if (column) return column;
    const names = columns.slice(0, 20).map((each) => JSON.stringify(each.name));
    const known = `${names.join(', ')}${columns.length > names.length ? ', …' : ''}`;
    throw badInput(`There is no column ${JSON.stringify(name.slice(0, MOST_NAME_LENGTH))}. The columns are ${known}.`);
  };
}

function mustDiffer(columns: readonly Column[]): readonly Column[] {
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (seen.has(folded(name))) {
      throw badInput(`The answer would have two columns named ${JSON.stringify(name)}, ignoring case. Keep one.`);
    }
    seen.add(folded(name));
  }
  return columns;
}

function filter(plan: Plan, { where, search }: RowQuery): Plan {
  const values = [...plan.values];
  function bind(text: string): string {
    if (values.length >= MOST_VALUES) {
      throw new Refusal('LIMIT_EXCEEDED', `The query is over the limit of ${MOST_VALUES} values.`);
    }
    return `$p${values.push(text) - 1}`;
  }
  const scope = { column: columnFinder(plan.columns), bind };
  const tests = (where ?? []).map((each) => filterSql(each, scope));
  if (search) tests.push(searchSql(search, plan.columns, bind));
  return { ...plan, where: [...plan.where, ...tests], values };
}

async function aggregateOf(
  { fn, column: name, as }: Aggregate,
  find: Scope['column'],
  resultType: ResultType,
): Promise<Column & { sql: string }> {
  if (as === '' || as.length > MOST_NAME_LENGTH || /[\0\p{Surrogate}]/u.test(as)) {
    throw badInput(`An aggregate's "as" must be a name of 1 to ${MOST_NAME_LENGTH} valid characters.`);
  }
  if (name === null || name === undefined) {
    if (fn !== 'COUNT') throw badInput(`The aggregate ${JSON.stringify(as)} needs a column to take the ${fn} of.`);
    return { name: as, type: 'BIGINT', sql: 'count(*)' };
  }
  const column = find(name);
  const type = fn.startsWith('COUNT') ? 'BIGINT' : await resultType(CALLS[fn]('x'), column.type);
  if (!type) throw badInput(`There is no ${fn} of column ${JSON.stringify(name)}, whose type is ${column.type}.`);
  return { name: as, type, sql: CALLS[fn](quoteName(name)) };
}

async function group(plan: Plan, { groupBy, aggregates }: RowQuery, resultType: ResultType): Promise<Plan> {
  if (!groupBy?.length && !aggregates?.length) return plan;
  const find = columnFinder(plan.columns);
  const keys = (groupBy ?? []).map(find);
  const made = await Promise.all((aggregates ?? []).map((each) => aggregateOf(each, find, resultType)));
  const names = keys.map(({ name }) => quoteName(name));
  const items = [...names, ...made.map(({ name, sql }) => `${sql} AS ${quoteName(name)}`)];
  return {
    columns: mustDiffer([...keys, ...made.map(({ name, type }) => ({ name, type }))]),
    from: `(SELECT ${items.join(', ')} ${fromSql(plan)}${keys.length > 0 ? ` GROUP BY ${names.join(', ')}` : ''})`,
    where: [],
    order: keys.map(({ name }) => ({ column: name })),
    values: plan.values,
    grouped: true,
  };
}

/** Rows that tie stay in the order that they had. */
function sort(plan: Plan, { orderBy }: RowQuery): Plan {
  const find = columnFinder(plan.columns);
  const terms = new Map<string, Ordering>();
  for (const { column } of orderBy ?? []) find(column);
  for (const term of [...(orderBy ?? []), ...plan.order]) if (!terms.has(term.column)) terms.set(term.column, term);
  return { ...plan, order: [...terms.values()] };
}

function cut(plan: Plan, { slice }: RowQuery): Plan {
  if (!slice) return plan;
  const range = `LIMIT ${slice.limit ?? 'ALL'} OFFSET ${slice.offset}`;
  return { ...plan, from: `(SELECT * ${fromSql(plan)}${orderSql(plan)} ${range})`, where: [] };
}

function project(plan: Plan, { columns }: RowQuery): Plan {
  if (!columns) return plan;
  if (columns.length === 0) throw badInput('columns is empty. Name at least one, or leave it out to get them all.');
  return { ...plan, columns: mustDiffer(columns.map(columnFinder(plan.columns))) };
}

/** Refuses a query that does not fit the plan's columns. */
export async function extendPlan(plan: Plan, query: RowQuery, resultType: ResultType): Promise<Plan> {
  for (const part of ['where', 'groupBy', 'aggregates', 'orderBy'] as const) {
    if ((query[part]?.length ?? 0) > MOST_TERMS) {
      throw new Refusal('LIMIT_EXCEEDED', `${part} is over the limit of ${MOST_TERMS} items.`);
    }
  }
  const grouped = await group(filter(plan, query), query, resultType);
  return project(cut(sort(grouped, query), query), query);
}
