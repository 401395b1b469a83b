// What the builder's controls show of a Vega-Lite specification. The code is their only state.
import type { Column, Json, JsonObject } from '../../client/index.js';
import { isObject } from './rewrite-json.js';

export const MARKS = {
  bar: 'bar',
  line: 'line',
  area: 'area',
  scatter: 'point',
  histogram: 'bar',
  heatmap: 'rect',
  pie: 'arc',
} as const;

export type ChartType = keyof typeof MARKS;
export const CHANNELS = ['x', 'y', 'color', 'size', 'theta'] as const;
export type Channel = (typeof CHANNELS)[number];
export type Stacking = 'stacked' | 'percent' | 'grouped' | 'overlaid';
export type Path = readonly string[];

/** The node that a chart reads. */
export interface Source {
  readonly columns: readonly Column[];
  readonly rowCount: number;
}

/** The most marks that a chart draws. */
export const MOST_MARKS = 10_000;

export function getIn(value: Json | undefined, path: Path): Json | undefined {
  return path.reduce((at, key) => (isObject(at) && Object.hasOwn(at, key) ? at[key] : undefined), value);
}

/** A copy with `value` at `path`. Undefined removes it, and with it any object that it leaves empty. */
export function setIn(owner: JsonObject, [key = '', ...rest]: Path, value: Json | undefined): JsonObject {
  const old = getIn(owner, [key]);
  if (value === undefined && getIn(owner, [key, ...rest]) === undefined) return owner;
  const next = rest.length ? setIn(isObject(old) ? old : {}, rest, value) : value;
  const isEmptied = rest.length > 0 && Object.keys(next ?? {}).length === 0;
  if (next !== undefined && !isEmptied) return { ...owner, [key]: next };
  return Object.fromEntries(Object.entries(owner).filter(([name]) => name !== key));
}

/** The specification, or in words why the builder cannot show it. Blank code is an empty specification. */
export function readSpec(code: string): JsonObject | string {
  let spec: Json;
  try {
    spec = JSON.parse(code.trim() || '{}');
  } catch {
    return 'The code is not valid JSON. Mend it, and the controls come back.';
  }
  if (!isObject(spec)) return 'The code is not a Vega-Lite specification.';
  const views = ['layer', 'facet', 'repeat', 'concat', 'hconcat', 'vconcat'].find((key) => key in spec);
  return views ? `This chart has several views (“${views}”), so it is changed in its code.` : spec;
}

/** Vega-Lite reads dots and brackets in a field as a path. */
export const fieldOf = ({ name }: Column): string => name.replace(/[.[\]\\'"]/g, '\\$&');

export function definitionOf(spec: JsonObject, channel: string): JsonObject {
  const definition = getIn(spec, ['encoding', channel]);
  return isObject(definition) ? definition : {};
}

export const columnOf = ({ field }: JsonObject, { columns }: Source): Column | undefined =>
  columns.find((column) => fieldOf(column) === field || column.name === field);

export const isUsed = ({ field, aggregate }: JsonObject): boolean => field !== undefined || aggregate === 'count';

export const isMeasure = ({ aggregate, type, bin }: JsonObject): boolean =>
  Boolean(aggregate) || (type === 'quantitative' && !bin);

export const isDiscrete = (definition: JsonObject): boolean =>
  isUsed(definition) &&
  (definition.type
    ? definition.type === 'nominal' || definition.type === 'ordinal'
    : !definition.aggregate && !definition.bin && !definition.timeUnit);

/** The axis along which the marks are laid out, and the one that measures them. */
export function axesOf(spec: JsonObject): { along: 'x' | 'y'; across: 'x' | 'y' } {
  const [x, y] = [definitionOf(spec, 'x'), definitionOf(spec, 'y')];
  const isSideways = x.aggregate ? !y.aggregate : isMeasure(x) && isUsed(y) && !isMeasure(y);
  return isSideways ? { along: 'y', across: 'x' } : { along: 'x', across: 'y' };
}

/** Null for a mark that the builder has no type for. */
export function typeOf(spec: JsonObject): ChartType | null {
  const mark = getIn(spec, ['mark', 'type']) ?? spec.mark;
  const { along, across } = axesOf(spec);
  const countsBins = definitionOf(spec, along).bin && definitionOf(spec, across).aggregate === 'count';
  if (mark === 'bar' && countsBins) return 'histogram';
  if (mark === 'circle' || mark === 'square') return 'scatter';
  return (Object.keys(MARKS) as ChartType[]).find((type) => MARKS[type] === mark) ?? null;
}

/** The channel whose values give the marks their length, colour or angle. */
export function measureChannelOf(spec: JsonObject): Channel {
  const type = typeOf(spec);
  return type === 'pie' ? 'theta' : type === 'heatmap' ? 'color' : axesOf(spec).across;
}

/** Null where there is nothing to stack. */
export function stackingOf(spec: JsonObject): Stacking | null {
  const series = definitionOf(spec, 'color');
  if (!['bar', 'area', 'histogram'].includes(typeOf(spec) ?? '') || !series.field || series.aggregate) return null;
  const { along, across } = axesOf(spec);
  if (definitionOf(spec, `${along}Offset`).field === series.field) return 'grouped';
  const { stack } = definitionOf(spec, across);
  return stack === 'normalize' ? 'percent' : stack === null || stack === false ? 'overlaid' : 'stacked';
}

export function stackingsFor(spec: JsonObject): Stacking[] {
  const along = definitionOf(spec, axesOf(spec).along);
  const hasBands = typeOf(spec) === 'bar' && (isDiscrete(along) || along.timeUnit);
  return ['stacked', 'percent', ...(hasBands ? (['grouped'] as const) : []), 'overlaid'];
}

/** Where a channel's format is. An angle has no axis or legend, and shows only in tooltips. */
export function formatPath(channel: Channel): Path {
  if (channel === 'theta') return ['config', 'tooltipFormat', 'numberFormat'];
  return ['encoding', channel, channel === 'x' || channel === 'y' ? 'axis' : 'legend', 'format'];
}

/** Where a title is: an axis's or a legend's own wins over its channel's. With no channel, the chart's. */
export function titlePath(spec: JsonObject, channel?: Channel): Path {
  if (!channel) return isObject(spec.title) ? ['title', 'text'] : ['title'];
  const ofGuides = ['axis', 'legend'].map((guide) => ['encoding', channel, guide, 'title']);
  return ofGuides.find((path) => getIn(spec, path) !== undefined) ?? ['encoding', channel, 'title'];
}

/** A pie's slices are largest first when its `order` repeats its angle. */
export function hasSortedSlices(spec: JsonObject): boolean {
  const [order, theta] = [definitionOf(spec, 'order'), definitionOf(spec, 'theta')];
  return (
    isUsed(theta) && order.sort === 'descending' && order.field === theta.field && order.aggregate === theta.aggregate
  );
}
