// What a reader asks of a table, and the conditions that the server takes for it.
import type { Column, Json, operations } from '../../../client/index.js';
import { familyOf, isNumeric } from '../format.js';

export const TESTS = {
  between: 'is between',
  among: 'is one of',
  is: 'is',
  not: 'is not',
  contains: 'contains',
  starts: 'starts with',
  null: 'is null',
  filled: 'is not null',
} as const;

export type Test = keyof typeof TESTS;

export interface ColumnFilter {
  readonly column: Column;
  readonly test: Test;
  /** As they were typed. `between` has two, of which an empty one is open. */
  readonly values: readonly string[];
}

export interface Question {
  readonly order: readonly operations.Ordering[];
  readonly filters: readonly ColumnFilter[];
  readonly search: string;
}

export type Comparison = 'EQ' | 'NE' | 'GE' | 'LE' | 'LT';
export type Condition = { readonly column: string } & (
  | { readonly op: Comparison | 'CONTAINS' | 'STARTS_WITH'; readonly value: string | boolean }
  | { readonly op: 'IN'; readonly value: readonly (string | boolean)[] }
  | { readonly op: 'IS_NULL' | 'NOT_NULL' }
);

export const isText = (type: string): boolean => type === 'VARCHAR' || /^ENUM\(.*\)$/s.test(type);

/** What sums up a column of this type: a histogram, its commonest values, or neither. */
export function summaryOf(type: string): 'binned' | 'counted' | 'plain' {
  if (familyOf(type) === 'nested' || /^(BLOB|GEOMETRY|VARIANT|"?NULL)/.test(type)) return 'plain';
  return isNumeric(type) || familyOf(type) === 'time' || /^(TIME|TIME_NS|BIGNUM)$/.test(type) ? 'binned' : 'counted';
}

/** The first is the one to start with. */
export function testsFor(type: string): [Test, ...Test[]] {
  if (summaryOf(type) === 'plain') return ['filled', 'null'];
  if (familyOf(type) === 'time') return ['between', 'null', 'filled'];
  if (summaryOf(type) === 'binned') return ['between', 'is', 'not', 'null', 'filled'];
  if (type === 'BOOLEAN') return ['among', 'null', 'filled'];
  return ['among', ...(isText(type) ? (['contains', 'starts'] as const) : []), 'is', 'not', 'null', 'filled'];
}

/** Null unless the text is a day of the calendar and nothing more. */
function dayAfter(text: string): string | null {
  const day = new Date(/^\d{4}-\d\d-\d\d$/.test(text) ? text : Number.NaN);
  if (!day.toJSON()?.startsWith(text)) return null;
  day.setUTCDate(day.getUTCDate() + 1);
  return day.toJSON().split('T')[0] ?? null;
}

/** Numbers go as text, so that no digit is lost. */
export function conditionsOf({ column: { name: column, type }, test, values }: ColumnFilter): Condition[] {
  const [first = '', second = ''] = values;
  if (test === 'null' || test === 'filled') return [{ column, op: test === 'null' ? 'IS_NULL' : 'NOT_NULL' }];
  if (test === 'among') {
    const value = values.map((each) => (type === 'BOOLEAN' ? each === 'true' : each));
    return value.length > 0 ? [{ column, op: 'IN', value }] : [];
  }
  if (test !== 'between') {
    const op = ({ is: 'EQ', not: 'NE', contains: 'CONTAINS', starts: 'STARTS_WITH' } as const)[test];
    return [{ column, op, value: first }];
  }
  // Whoever ends a range of timestamps with a day means all of that day.
  const next = type.startsWith('TIMESTAMP') ? dayAfter(second) : null;
  const ends = [
    { column, op: 'GE', value: first },
    { column, op: next ? 'LT' : 'LE', value: next ?? second },
  ] as const;
  return ends.filter(({ value }) => value !== '');
}

/** Undefined when nothing is asked. */
export function queryOf({ order, filters, search }: Question): operations.RowQuery | undefined {
  const where = filters.flatMap(conditionsOf) as (Condition & { value?: Json })[];
  const query = {
    ...(where.length > 0 && { where }),
    ...(search !== '' && { search }),
    ...(order.length > 0 && { orderBy: [...order] }),
  };
  return Object.keys(query).length > 0 ? query : undefined;
}

export function describeFilter({ column: { name, type }, test, values }: ColumnFilter): string {
  const [first, second] = values;
  if (test === 'between') {
    return `${name} ${first && second ? `from ${first} to ${second}` : first ? `≥ ${first}` : `≤ ${second}`}`;
  }
  const shown = values.map((value) => (isText(type) ? `“${value}”` : value)).join(' or ');
  return `${name} ${TESTS[test === 'among' ? 'is' : test]} ${shown}`.trimEnd();
}

/** One press sorts, the next reverses and the third stops. With `adding`, the other columns keep their places. */
export function sortedBy(order: Question['order'], column: string, adding: boolean): Question['order'] {
  const before = order.find((term) => term.column === column);
  const kept = adding ? order : order.filter((term) => term === before);
  if (!before) return [...kept, { column }];
  return kept.flatMap((term) => (term !== before ? [term] : term.descending ? [] : [{ column, descending: true }]));
}
