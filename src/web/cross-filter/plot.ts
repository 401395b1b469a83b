// What can be selected on a chart that has been drawn: its stops, read from Vega's scene and scales.
import type { View } from 'vega';
import type { Json, JsonObject } from '../../client/index.js';
import { isScalar, type Scalar } from '../results/control.js';
import type { Binding } from './binding.js';
import { type Channel, canSelect, channelsOf, isAxis, valuesOf } from './channel.js';
import { binSpan, daysAround, numbersAround, type Span } from './spans.js';

/** In pixels from the corner of the axes. */
export interface Box {
  readonly x: readonly [number, number];
  readonly y: readonly [number, number];
}

/** As much of an item of Vega's scene as is used here. */
export interface Item {
  x?: number;
  y?: number;
  fillOpacity?: number | undefined;
  strokeOpacity?: number | undefined;
  bounds: { x1: number; y1: number; x2: number; y2: number };
  datum?: Record<string, unknown>;
  items?: Mark[];
}

interface Mark {
  marktype: string;
  role: string;
  items: Item[];
}

/** The least that can be selected: the marks of one value, bin or period, or a pixel of an axis that has none. */
export interface Stop {
  readonly box: Box;
  readonly items: readonly Item[];
  /** The column's values that it stands for. None if they cannot be told exactly. */
  readonly values: readonly Scalar[];
  readonly span: Span | null;
}

export interface Plot {
  readonly view: View;
  readonly axis: 'x' | 'y' | null;
  /** In order along the axis. */
  readonly stops: readonly Stop[];
  /** Whether the stops are pixels. */
  readonly isSmooth: boolean;
  /** Whether a selection is shown by fading the other marks. A line cannot be faded in part. */
  readonly fades: boolean;
}

type Drawn = { item: Item; type: string; box: Box };

const isPath = ({ type }: Drawn) => type === 'line' || type === 'area' || type === 'trail';

function* drawnIn(mark: Mark, left: number, top: number): Generator<Drawn> {
  for (const item of mark.items) {
    const [x, y] = [left + (item.x ?? 0), top + (item.y ?? 0)];
    if (mark.marktype === 'group') {
      for (const inner of item.items ?? []) if (!/axis|legend|title/.test(inner.role)) yield* drawnIn(inner, x, y);
      continue;
    }
    const drawn: Drawn = { item, type: mark.marktype, box: { x: [x, x], y: [y, y] } };
    const { x1, x2, y1, y2 } = item.bounds;
    yield isPath(drawn) || x1 > x2 ? drawn : { ...drawn, box: { x: [left + x1, left + x2], y: [top + y1, top + y2] } };
  }
}

export function around(boxes: readonly Box[]): Box {
  const along = (axis: 'x' | 'y') =>
    boxes.reduce<[number, number]>(
      ([least, most], { [axis]: [from, to] }) => [Math.min(least, from), Math.max(most, to)],
      [Infinity, -Infinity],
    );
  return { x: along('x'), y: along('y') };
}

/** Vega-Lite names a binned or truncated field by putting its bins or its unit before the column's name. */
function fieldIn(datum: object, { column, unit, isBinned, endColumn }: Channel): string {
  const prefix = isBinned && !endColumn ? /^bin_/ : unit ? /^(utc)?year/ : null;
  return (prefix && Object.keys(datum).find((key) => prefix.test(key) && key.endsWith(`_${column}`))) ?? column;
}

/** From a mark's value back to the column's. Vega has made instants of days and times, in one zone or the other. */
function finderOf(written: readonly Json[], { unit }: Channel): (drawn: unknown) => Scalar[] {
  const exact = new Set<unknown>(written);
  // Vega tells groups apart by their text, so these two share a mark.
  const nulls = [null, 'null'].filter((value) => exact.has(value));
  const byTime = new Map<number, string[]>();
  for (const text of written.filter((value) => typeof value === 'string')) {
    const isDay = /^\d{4}-\d\d-\d\d$/.test(text);
    if (!isDay && !/^\d{4}-\d\d-\d\dT/.test(text)) continue;
    // A day's mark may stand for times that the output does not list.
    if (unit && !isDay) return () => [];
    for (const time of new Set([text, isDay ? `${text}T00:00:00` : text].map(Date.parse))) {
      byTime.set(time, [...(byTime.get(time) ?? []), text]);
    }
  }
  return (drawn) => {
    // Past 2^53, the chart was given only the nearest number.
    if (typeof drawn === 'number' && Number.isInteger(drawn) && !Number.isSafeInteger(drawn)) return [];
    if (String(drawn) === 'null') return nulls;
    return exact.has(drawn) && isScalar(drawn) ? [drawn] : (byTime.get(Number(drawn)) ?? []);
  };
}

function stopsOfMarks(drawn: readonly Drawn[], output: JsonObject, channel: Channel, { selects }: Binding): Stop[] {
  const groups = new Map<unknown, { end: unknown; marks: Drawn[] }>();
  for (const mark of drawn) {
    const datum = mark.item.datum ?? {};
    const field = fieldIn(datum, channel);
    const value = datum[field] instanceof Date ? Number(datum[field]) : datum[field];
    if (value === undefined) continue;
    const group = groups.get(value) ?? { end: datum[channel.endColumn ?? `${field}_end`], marks: [] };
    group.marks.push(mark);
    groups.set(value, group);
  }

  const find = selects === 'values' ? finderOf(valuesOf(output, channel.column), channel) : () => [];
  const last = Math.max(...[...groups.values()].map(({ end }) => Number(end)).filter(Number.isFinite));
  function spanOf(value: unknown, end: unknown): Span | null {
    if (selects === 'days' && typeof value === 'string') {
      return /^\d{4}-\d\d-\d\d/.test(value) ? [value.slice(0, 10), value.slice(0, 10)] : null;
    }
    if (typeof value !== 'number' || !Number.isFinite(value) || selects === 'values') return null;
    if (selects === 'days') return daysAround(value, channel.period ?? 'day', channel.isUtc);
    return channel.isBinned && typeof end === 'number' ? binSpan(value, end, end === last) : [value, value];
  }
  return [...groups].map(([value, { end, marks }]) => ({
    box: around(marks.map(({ box }) => box)),
    items: marks.map(({ item }) => item),
    values: find(value),
    span: spanOf(value, end),
  }));
}

function stopsOfPixels(view: View, axis: 'x' | 'y', { isUtc }: Channel, { selects }: Binding): Stop[] {
  const scale = view.scale(axis);
  const stops = new Map<string, Stop>();
  for (let at = 0; at <= view.signal(axis === 'x' ? 'width' : 'height'); at++) {
    const value = Number(scale.invert(at));
    if (!Number.isFinite(value)) continue;
    const span =
      selects === 'days'
        ? daysAround(value, 'day', isUtc)
        : numbersAround(value, Math.abs(scale.invert(at + 1) - value));
    const from = stops.get(span.join())?.box[axis][0] ?? at;
    stops.set(span.join(), { box: { x: [from, at], y: [from, at] }, items: [], values: [], span });
  }
  return [...stops.values()];
}

/** A line's points have no width, so each is given the room halfway to its neighbours. */
function touching(stops: readonly Stop[], axis: 'x' | 'y'): Stop[] {
  return stops.map((stop, at) => {
    const [from, to] = stop.box[axis];
    const [before, after] = [stops[at - 1]?.box[axis][1] ?? from, stops[at + 1]?.box[axis][0] ?? to];
    return { ...stop, box: { ...stop.box, [axis]: [(before + from) / 2, (to + after) / 2] } };
  });
}

/** Null if the chart does not show the binding's column in a way that its input can take. */
export function readPlot(view: View, output: JsonObject, binding: Binding): Plot | null {
  const { column, selects } = binding;
  const channel = channelsOf(output).find((each) => each.column === column && canSelect(each, selects));
  if (!channel) return null;
  const axis = isAxis(channel) ? (channel.name as 'x' | 'y') : null;
  const drawn = [...drawnIn((view.scenegraph() as unknown as { root: Mark }).root, 0, 0)];
  if (axis && Object(output.resolve).scale?.[axis] === 'independent') return null;
  const isBanded = axis === null || 'bandwidth' in view.scale(axis);
  const isSmooth =
    selects !== 'values' &&
    !isBanded &&
    !channel.unit &&
    !channel.isBinned &&
    drawn.every(({ type }) => type !== 'rect');

  const found =
    axis && isSmooth ? stopsOfPixels(view, axis, channel, binding) : stopsOfMarks(drawn, output, channel, binding);
  const stops = found.filter(({ span }) => selects === 'values' || span);
  if (axis) stops.sort((a, b) => a.box[axis][0] - b.box[axis][0]);
  const fades = axis === null || (!isSmooth && !drawn.some(isPath));
  return { view, axis, stops: axis && !fades ? touching(stops, axis) : stops, isSmooth, fades };
}
