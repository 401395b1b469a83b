// First choices: which column suits which part of a chart, and how it is best shown there.
import type { Column, JsonObject } from '../../client/index.js';
import { familyOf, isNumeric } from '../results/format.js';
import { type ChartType, fieldOf, MARKS, MOST_MARKS, type Source } from './read.js';
import { printJson } from './rewrite-json.js';

/** A `place` spreads the marks out, a `cell` does so in steps, and a `series` tells them apart. */
export type Role = 'measure' | 'coordinate' | 'place' | 'cell' | 'bins' | 'series';

export const COUNT: JsonObject = { aggregate: 'count', type: 'quantitative' };
export const BINS = { maxbins: 30 };
export const NOT_FROM_ZERO = { zero: false };
export const LEVEL_LABELS = { labelAngle: 0, labelOverlap: true };

/** A table of no more rows has probably been grouped already. */
const FEW_ROWS = 1000;
/** A column of numbers that count periods, and so belong along an axis and not in a sum. */
const PERIOD = /(^|[_ ])(year|yr|quarter|month|week|day|hour)$/i;
const ID = /(^|[_ ])(id|uuid|key)$/i;
/** Amounts whose sum means nothing. */
const LEVEL = /(^|[_ ])(avg|average|mean|median|rate|ratio|percent|pct|score|rating|age|temp|temperature)([_ ]|$)/i;

export const isTime = ({ type }: Column): boolean => familyOf(type) === 'time';
const isPeriod = ({ name, type }: Column) => isNumeric(type) && PERIOD.test(name) && !/per.\w+$/i.test(name);

/** Instants are cut in UTC, to be the same for every viewer. So are hours, of which a viewer's zone may skip one. */
export function withTimeUnit(unit: string, column: Column | undefined): JsonObject {
  const isUtc = column?.type.includes('ZONE') || unit.includes('hours');
  return { type: unit.startsWith('year') ? 'temporal' : 'ordinal', timeUnit: isUtc ? `utc${unit}` : unit };
}

export function define(column: Column, role: Role, { rowCount }: Source): JsonObject {
  const field = fieldOf(column);
  if (role === 'measure') {
    const aggregate = !isNumeric(column.type) ? 'distinct' : LEVEL.test(column.name) ? 'mean' : 'sum';
    return { field, type: 'quantitative', aggregate };
  }
  if (isTime(column)) {
    const isFine = column.type !== 'DATE' && rowCount > FEW_ROWS;
    const ofCell = rowCount > FEW_ROWS ? 'yearmonth' : 'yearmonthdate';
    const unit = role === 'cell' ? ofCell : role === 'place' && isFine ? 'yearmonthdate' : null;
    if (role === 'series') return { field, ...withTimeUnit('year', column), type: 'nominal' };
    return { field, ...(unit ? withTimeUnit(unit, column) : { type: 'temporal' }) };
  }
  if (!isNumeric(column.type)) return { field, type: 'nominal' };
  if (role === 'coordinate') return { field, type: 'quantitative', scale: NOT_FROM_ZERO };
  if (role === 'series') {
    const isLabel = familyOf(column.type) === 'integer';
    return isLabel ? { field, type: 'nominal' } : { field, type: 'quantitative', bin: true };
  }
  if (role !== 'bins' && (isPeriod(column) || ID.test(column.name)))
    return { field, type: 'ordinal', axis: LEVEL_LABELS };
  return role === 'place' && rowCount <= FEW_ROWS
    ? { field, type: 'quantitative' }
    : { field, type: 'quantitative', bin: BINS };
}

/** The columns by what they are good for, the likeliest first. */
export function sortColumns({ columns }: Source) {
  const idsLast = (some: Column[]) => some.toSorted((a, b) => Number(ID.test(a.name)) - Number(ID.test(b.name)));
  const periods = columns.filter(isPeriod);
  return {
    times: [...columns.filter(isTime), ...periods],
    numbers: idsLast(columns.filter((each) => isNumeric(each.type) && !periods.includes(each)).reverse()),
    labels: idsLast(columns.filter(({ type }) => ['text', 'boolean'].includes(familyOf(type)))),
  };
}

function guess(source: Source): [ChartType, JsonObject] {
  const { times, numbers, labels } = sortColumns(source);
  const [[time], [label], [number, other]] = [times, labels, numbers];
  const as = (column: Column, role: Role) => define(column, role, source);
  const y = number && !ID.test(number.name) ? as(number, 'measure') : COUNT;

  if (time) {
    // Three columns of these sorts are what grouping by a time and a label gives.
    const series = label && number && source.columns.length === 3 && !ID.test(label.name);
    return [isTime(time) ? 'line' : 'bar', { x: as(time, 'place'), y, ...(series && { color: as(label, 'series') }) }];
  }
  if (label) return ['bar', { y: { ...as(label, 'place'), sort: '-x' }, x: y }];
  if (number && other && source.rowCount > MOST_MARKS)
    return ['heatmap', { x: as(other, 'bins'), y: as(number, 'bins'), color: COUNT }];
  if (number && other) return ['scatter', { x: as(other, 'coordinate'), y: as(number, 'coordinate') }];
  return ['bar', { ...(number && { x: as(number, 'bins') }), y: COUNT }];
}

/** The code of a first chart of the node `name`. */
export function guessChart(name: string, source: Source): string {
  const [type, encoding] = guess(source);
  return `${printJson({ data: { name }, mark: { type: MARKS[type], tooltip: true }, encoding })}\n`;
}
