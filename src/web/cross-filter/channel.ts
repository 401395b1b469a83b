// Which of a Vega-Lite specification's channels shows a column, and whether a selection along it can be exact.
import type { Json, JsonObject } from '../../client/index.js';
import type { Selects } from './binding.js';
import type { Period } from './spans.js';

const AXES = ['x', 'y'];
const CHANNELS = [...AXES, 'color', 'fill', 'stroke', 'shape', 'xOffset', 'yOffset'];

/** A unit that leaves out the year, such as `month`, names no one span of days. */
const PERIODS: readonly (readonly [RegExp, Period])[] = [
  [/^year$/, 'year'],
  [/^yearquarter$/, 'quarter'],
  [/^year(quarter)?month$/, 'month'],
  [/^yearweek$/, 'week'],
  [/^year(monthdate|dayofyear|weekday)/, 'day'],
];

export interface Channel {
  readonly name: string;
  readonly column: string;
  readonly type: Json | undefined;
  /** With no `utc` or `binned` before it. */
  readonly unit: string | null;
  readonly period: Period | null;
  readonly isUtc: boolean;
  readonly isBinned: boolean;
  /** Where the rows come in bins, the column that holds their ends. */
  readonly endColumn: string | null;
}

const columnOf = (field: unknown) => (typeof field === 'string' ? field.replace(/\\(.)/g, '$1') : null);
const layersOf = (spec: JsonObject): JsonObject[] => [
  spec,
  ...(Array.isArray(spec.layer) ? spec.layer.flatMap((layer) => layersOf(Object(layer))) : []),
];

function readChannel(name: string, encoding: JsonObject): Channel[] {
  const { field, type, aggregate, bin, timeUnit, scale } = Object(encoding[name]);
  const column = columnOf(field);
  if (column === null || aggregate) return [];
  const time = typeof timeUnit === 'string' ? { unit: timeUnit } : timeUnit;
  const unit = time ? String(time.step > 1 ? 'steps' : time.unit).replace(/^(binned)?(utc)?/, '') : null;
  const period = unit === null ? 'day' : (PERIODS.find(([pattern]) => pattern.test(unit))?.[1] ?? null);
  const isUtc = time ? Boolean(time.utc) || /utc/.test(time.unit) : scale?.type === 'utc';
  const endColumn = bin === 'binned' || bin?.binned ? columnOf(Object(encoding[`${name}2`]).field) : null;
  return [{ name, column, type, unit, period, isUtc, isBinned: Boolean(bin), endColumn }];
}

/** None for a chart of several views. A field that a transform makes is no column. */
export function channelsOf(spec: JsonObject): Channel[] {
  const layers = layersOf(spec);
  const encodings = layers.map(({ encoding }): JsonObject => Object(encoding));
  if (encodings.some(({ facet, row, column }) => facet || row || column)) return [];
  const made = layers.flatMap(({ transform }) => [transform ?? []].flat().flatMap((step) => Object(step).as ?? []));
  return CHANNELS.flatMap((name) => encodings.flatMap((encoding) => readChannel(name, encoding))).filter(
    ({ column }) => !made.includes(column),
  );
}

export const isAxis = ({ name }: Channel): boolean => AXES.includes(name);

export function canSelect(channel: Channel, selects: Selects): boolean {
  const { unit, period, isBinned, type } = channel;
  if (selects === 'values') return !isBinned && (unit === null || unit === 'yearmonthdate');
  if (!isAxis(channel)) return false;
  return selects === 'numbers' ? unit === null && type !== 'temporal' : period !== null && !isBinned;
}

/** The column's values in a chart's output, as the server wrote them. */
export function valuesOf(output: JsonObject, column: string): Json[] {
  const rows = layersOf(output).flatMap(({ data }) => Object(data).values ?? []);
  return [...new Set(rows.map((row): Json | undefined => row?.[column]))].filter((value) => value !== undefined);
}

/**
 * SQL takes the day of an instant in UTC, and Vega takes it where the reader is. A chart that sets days from instants is
 * therefore drawn in UTC, so that a bar and the rows which it selects are the same rows.
 */
export function withDaysInUtc(output: JsonObject, column: string): JsonObject {
  if (!valuesOf(output, column).some((value) => /T.*Z$/.test(String(value)))) return output;
  function inUtc(definition: Json, channel: string): Json {
    if (Array.isArray(definition)) return definition.map((each) => inUtc(each, channel));
    const { field, timeUnit, type, scale } = Object(definition);
    if (columnOf(field) !== column) return definition;
    const time = typeof timeUnit === 'string' ? { unit: timeUnit } : timeUnit;
    if (time) return /utc/.test(time.unit) ? definition : { ...Object(definition), timeUnit: { ...time, utc: true } };
    const isScaled = type === 'temporal' && AXES.includes(channel);
    return isScaled ? { ...Object(definition), scale: { ...scale, type: 'utc' } } : definition;
  }
  const rewrite = ({ encoding, layer, ...rest }: JsonObject): JsonObject => ({
    ...rest,
    ...(Array.isArray(layer) && { layer: layer.map((each) => rewrite(Object(each))) }),
    ...(encoding && {
      encoding: Object.fromEntries(Object.entries(encoding).map(([name, each]) => [name, inUtc(each, name)])),
    }),
  });
  return rewrite(output);
}
