// Vega's aggregates, time units and bins as SQL, over the values that `plotting.ts` would have given Vega.
import type { Column } from '../../../canvas/result.js';
import { quoteName } from '../../../frames/quote.js';

/** Why DuckDB cannot group a chart's rows for it, as a clause and then the way out. */
export class Ungroupable extends Error {}

export const isNumber = ({ type }: Column): boolean =>
  /^(?:U?(?:TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|FLOAT|DOUBLE|DECIMAL\(\d+, ?\d+\))$/.test(type);
export const isTime = ({ type }: Column): boolean => /^(?:DATE|TIMESTAMP(?:_[A-Z]+| WITH TIME ZONE)?)$/.test(type);
export const isInstant = ({ type }: Column): boolean => type === 'TIMESTAMP WITH TIME ZONE';
const isText = ({ type }: Column): boolean => /^(?:VARCHAR|ENUM\(.*\))$/s.test(type);
export const isSimple = (column: Column): boolean =>
  isNumber(column) || isTime(column) || isText(column) || column.type === 'BOOLEAN' || column.type === 'UUID';

/** NaN and the infinities are null, and a FLOAT is the double that its shortest digits spell. */
export function plotted(column: Column): string {
  const name = quoteName(column.name);
  const value = column.type === 'FLOAT' ? `${name}::VARCHAR::DOUBLE` : name;
  const isBounded = !isTime(column) && column.type !== 'FLOAT' && column.type !== 'DOUBLE';
  return isBounded ? name : `CASE WHEN isfinite(${name}) THEN ${value} END`;
}

export const numberOf = (column: Column): string => `(${plotted(column)})::DOUBLE`;

/** Vega tells groups apart by their text, so the word "null" is with the nulls. */
export const labelOf = (column: Column): string =>
  isText(column) ? `coalesce(${quoteName(column.name)}::VARCHAR, 'null')` : plotted(column);

const clockOf = (column: Column): string =>
  isInstant(column) ? `make_timestamp(epoch_us(${plotted(column)}))` : `(${plotted(column)})`;

/** Vega's times end at the millisecond. */
export const momentOf = (column: Column): string =>
  column.type === 'DATE' ? plotted(column) : `date_trunc('millisecond', ${clockOf(column)})`;

/** Each of Vega-Lite's parts of a time, with DuckDB's. */
const PARTS: Readonly<Record<string, string>> = {
  year: 'year',
  quarter: 'quarter',
  month: 'month',
  dayofyear: 'dayofyear',
  date: 'day',
  day: 'dayofweek',
  hours: 'hour',
  minutes: 'minute',
  seconds: 'second',
};
/** With any other part, a day of the week or of the year does not name one time. */
const CUT = /^(?:(?:year)?(?:quarter)?(?:month)?(?:date)?|(?:year)?dayofyear|day)(?:hours)?(?:minutes)?(?:seconds)?$/;

/** What two times share when `unit` makes them one. Null for a unit that is not known here. */
export function partsOf(column: Column, unit: string): string[] | null {
  const time = clockOf(column);
  // Weeks start on Sunday, and one that spans New Year is one week.
  if (unit === 'yearweek') return [`${time}::DATE - dayofweek(${time})::INTEGER`];
  if (unit === 'week') return [`(dayofyear(${time}) + 6 - dayofweek(${time})) // 7`];
  if (unit === 'yearmonthdate') return [`${time}::DATE`];
  const parts = CUT.test(unit) ? unit.match(new RegExp(Object.keys(PARTS).join('|'), 'g')) : null;
  return parts?.map((part) => `${PARTS[part]}(${time})`) ?? null;
}

/** The number of a value's bin, by the same steps in floating point as Vega takes, so that edges fall alike. */
export function binOf(
  column: Column,
  { start, step, stop: least }: { start: number; stop: number; step: number },
): string {
  const stop = start + Math.ceil((least - start) / step) * step;
  const double = (value: number): string => `'${value}'::DOUBLE`;
  const x = numberOf(column);
  const within = `floor(${double(1e-14)} + (greatest(${double(start)}, least(${x}, ${double(stop - step)})) - ${double(start)}) / ${double(step)})`;
  return `CASE WHEN ${x} < ${double(start)} THEN -1 WHEN ${x} > ${double(stop)} THEN -2 WHEN ${x} IS NOT NULL THEN ${within} END`;
}

export interface Aggregate {
  sql(column: Column): string;
  /** The aggregate that gives the value back from a row that holds it, and ignores a null. */
  readonly again: string;
  /** `again` also gives the value of several groups together. */
  readonly merges?: boolean;
  /** It counts, and so takes values of any sort. */
  readonly counts?: boolean;
}

/** Sums of integers and decimals stay exact until they are plotted. */
const termOf = (column: Column): string =>
  column.type === 'BOOLEAN' ? `${plotted(column)}::INTEGER` : plotted(column);
const validOf = (column: Column): string =>
  `count(${isText(column) ? `nullif(${quoteName(column.name)}::VARCHAR, '')` : plotted(column)})`;
const mean: Aggregate = { sql: (column) => `avg(${termOf(column)})`, again: 'mean' };
const spread = (name: string): Aggregate => ({ sql: (column) => `${name}(${numberOf(column)})`, again: 'max' });
const quantile = (share: number): Aggregate => ({
  sql: (column) => `quantile_cont(${numberOf(column)}, ${share})`,
  again: 'max',
});
const counting = { again: 'sum', merges: true, counts: true };

export const COUNT = { ...counting, sql: () => 'count(*)' };

export const AGGREGATES: ReadonlyMap<string, Aggregate> = new Map<string, Aggregate>([
  ['valid', { ...counting, sql: validOf }],
  ['missing', { ...counting, sql: (column) => `count(*) - ${validOf(column)}` }],
  [
    'distinct',
    {
      ...counting,
      merges: false,
      // To Vega, null is a value.
      sql: (column) => `count(DISTINCT ${labelOf(column)}) + (count(${labelOf(column)}) < count(*))::INTEGER`,
    },
  ],
  ['sum', { sql: (column) => `sum(${termOf(column)})`, again: 'sum', merges: true }],
  ['min', { sql: (column) => `min(${plotted(column)})`, again: 'min', merges: true }],
  ['max', { sql: (column) => `max(${plotted(column)})`, again: 'max', merges: true }],
  ['mean', mean],
  ['average', mean],
  ['median', quantile(0.5)],
  ['q1', quantile(0.25)],
  ['q3', quantile(0.75)],
  ['variance', spread('var_samp')],
  ['variancep', spread('var_pop')],
  ['stdev', spread('stddev_samp')],
  ['stdevp', spread('stddev_pop')],
]);
