// What each of the builder's controls does to a specification. Each changes its own keys, and passes the rest on.
import type { Column, Json, JsonObject } from '../../client/index.js';
import { BINS, COUNT, define, type Role, withTimeUnit } from './guess.js';
import { MEANING, occupy, omit, pick, release, withoutDefaults } from './place.js';
import {
  axesOf,
  type Channel,
  type ChartType,
  columnOf,
  definitionOf,
  formatPath,
  getIn,
  hasSortedSlices,
  isDiscrete,
  isUsed,
  measureChannelOf,
  type Source,
  type Stacking,
  setIn,
  stackingOf,
  stackingsFor,
  titlePath,
  typeOf,
} from './read.js';
import { isObject } from './rewrite-json.js';

const ADDITIVE = new Set<Json | undefined>([undefined, 'sum', 'count', 'valid', 'missing']);
const BY_CHANNEL = /^-?(x|y|color|size)$/;

export function setStacking(spec: JsonObject, stacking: Stacking | null): JsonObject {
  const { along, across } = axesOf(spec);
  const offset = ['encoding', `${along}Offset`];
  const series = pick(definitionOf(spec, 'color'), MEANING);
  const apart =
    stacking === 'grouped'
      ? setIn(spec, offset, { ...omit(definitionOf(spec, `${along}Offset`), MEANING), ...series })
      : setIn(spec, offset, stackingOf(spec) === 'grouped' ? undefined : getIn(spec, offset));
  if (!isUsed(definitionOf(spec, across))) return apart;
  const stack = stacking === 'percent' ? 'normalize' : stacking === 'overlaid' ? null : undefined;
  const stacked = setIn(apart, ['encoding', across, 'stack'], stack);
  // Marks that hide each other have to be seen through.
  const { opacity } = isObject(spec.mark) ? spec.mark : {};
  if (stacking === 'overlaid' && opacity === undefined) return setMark(stacked, 'opacity', SEE_THROUGH);
  return stacking !== 'overlaid' && opacity === SEE_THROUGH ? setMark(stacked, 'opacity', undefined) : stacked;
}

const SEE_THROUGH = 0.55;

export function setMark(spec: JsonObject, key: string, value: Json | undefined): JsonObject {
  if (isObject(spec.mark)) return setIn(spec, ['mark', key], value);
  if (value === undefined) return spec;
  return { ...spec, mark: key === 'type' ? value : { type: spec.mark ?? 'bar', [key]: value } };
}

export function sortSlices(spec: JsonObject, isOn: boolean): JsonObject {
  const theta = definitionOf(spec, 'theta');
  const order = { ...pick(theta, ['field', 'type', 'aggregate']), sort: 'descending' };
  return setIn(spec, ['encoding', 'order'], isOn && isUsed(theta) ? order : undefined);
}

/** Makes a change of channels, and brings along the parts that repeat them or name them. */
export function following(spec: JsonObject, change: (spec: JsonObject) => JsonObject): JsonObject {
  const [stacking, sortsSlices] = [stackingOf(spec), hasSortedSlices(spec)];
  const isDefault = stacking === null || stacking === 'stacked';
  const plain = isDefault ? spec : setStacking(spec, null);
  let next = change(sortsSlices ? sortSlices(plain, false) : plain);
  if (sortsSlices && typeOf(next) === 'pie') next = sortSlices(next, true);

  if (stackingOf(next)) {
    const possible = stackingsFor(next);
    const adds = (some: JsonObject) => ADDITIVE.has(definitionOf(some, axesOf(some).across).aggregate);
    // Averages on top of each other would show a total that means nothing.
    const misleads = isDefault && !adds(next) && (stacking === null || adds(spec));
    const apart = possible.includes('grouped') ? 'grouped' : 'overlaid';
    if (misleads || stacking === 'grouped') next = setStacking(next, apart);
    else if (!isDefault) next = setStacking(next, stacking);
  }
  for (const channel of ['x', 'y', 'color'] as const) {
    const definition = definitionOf(next, channel);
    const [, by] = BY_CHANNEL.exec(typeof definition.sort === 'string' ? definition.sort : '') ?? [];
    if (!by || (isDiscrete(definition) && by !== channel && isUsed(definitionOf(next, by)))) continue;
    next = setIn(next, ['encoding', channel, 'sort'], undefined);
  }
  // Vega-Lite cannot compile a line that has no encoding at all.
  return next.encoding ? next : { ...next, encoding: {} };
}

function roleOf(spec: JsonObject, channel: Channel): Role {
  const type: ChartType | null = typeOf(spec);
  if (type === 'scatter' && channel !== 'color') return 'coordinate';
  if (channel === 'size' || channel === measureChannelOf(spec)) return 'measure';
  if (channel === 'color') return 'series';
  return type === 'histogram' ? 'bins' : type === 'heatmap' ? 'cell' : 'place';
}

const sortOfValue = (definition: JsonObject) =>
  definition.timeUnit || definition.type === 'temporal' ? 'time' : isDiscrete(definition) ? 'label' : 'number';

/** A format is kept for as long as it suits the values. */
function redefine(spec: JsonObject, channel: Channel, definition: JsonObject): JsonObject {
  const suits = sortOfValue(definition) === sortOfValue(definitionOf(spec, channel));
  return following(spec, (plain) => {
    const rest = omit(withoutDefaults(definitionOf(plain, channel)), MEANING);
    const next = setIn(plain, ['encoding', channel], { ...definition, ...rest });
    return suits ? next : setIn(next, formatPath(channel), undefined);
  });
}

export function setColumn(
  spec: JsonObject,
  channel: Channel,
  column: Column | 'count' | null,
  source: Source,
): JsonObject {
  if (column === null) return following(spec, (plain) => release(plain, channel));
  const old = definitionOf(spec, channel);
  let definition = column === 'count' ? COUNT : define(column, roleOf(spec, channel), source);
  if (channel !== 'x' && channel !== 'y') definition = omit(definition, ['axis', 'scale']);
  if (!isUsed(old)) return following(spec, (plain) => occupy(plain, channel, definition));

  // Another column of the same sort is grouped as the last one was.
  const { aggregate, timeUnit, bin } = old;
  if (column !== 'count' && definition.aggregate !== 'distinct') {
    if (definition.aggregate && aggregate && aggregate !== 'count' && aggregate !== 'distinct')
      definition = { ...definition, aggregate };
    if (definition.bin && bin) definition = { ...definition, bin };
    if (sortOfValue(definition) === 'time' && typeof timeUnit === 'string')
      definition = { ...definition, ...withTimeUnit(timeUnit.replace('utc', ''), column), ...pick(old, ['type']) };
  }
  // A title of the old column would mislabel the new one.
  const title = titlePath(spec, channel);
  return redefine(getIn(spec, title) === null ? spec : setIn(spec, title, undefined), channel, definition);
}

/** `how` is an aggregate, `bins`, `each` for a category of each number, or empty for the values as they are. */
export function setAggregate(spec: JsonObject, channel: Channel, how: string, isNumber: boolean): JsonObject {
  const old = definitionOf(spec, channel);
  const meaning: JsonObject =
    how === 'each' || (!how && !isNumber)
      ? { type: isNumber && channel !== 'color' ? 'ordinal' : 'nominal' }
      : { type: 'quantitative', ...(how === 'bins' ? { bin: BINS } : how && { aggregate: how }) };
  const keepsScale = meaning.type === old.type && !meaning.bin;
  return redefine(spec, channel, { ...pick(old, keepsScale ? ['field', 'scale'] : ['field']), ...meaning });
}

export function setTimeUnit(spec: JsonObject, channel: Channel, unit: string, source: Source): JsonObject {
  const old = definitionOf(spec, channel);
  const meaning = unit ? withTimeUnit(unit, columnOf(old, source)) : { type: 'temporal' };
  return redefine(spec, channel, {
    ...pick(old, ['field']),
    ...meaning,
    ...(unit && channel === 'color' && { type: 'nominal' }),
  });
}

export function setBins(spec: JsonObject, channel: Channel, maxbins: number): JsonObject {
  return setIn(spec, ['encoding', channel, 'bin', 'maxbins'], maxbins);
}

export function setTitle(spec: JsonObject, channel: Channel | undefined, text: string): JsonObject {
  const path = titlePath(spec, channel);
  // A title with settings of its own must have a text.
  return setIn(spec, path, text || (path.at(-1) === 'text' ? '' : undefined));
}

const otherAxis = (name: string): string =>
  name.replace(
    /^(-?)([xy])(2|Offset)?$/,
    (_, sign, axis, suffix = '') => `${sign}${axis === 'x' ? 'y' : 'x'}${suffix}`,
  );

export function swapAxes(spec: JsonObject): JsonObject {
  if (!isObject(spec.encoding)) return spec;
  const entries = Object.entries(spec.encoding).map(([channel, definition]) => {
    const sort = getIn(definition, ['sort']);
    const turned =
      isObject(definition) && typeof sort === 'string' ? { ...definition, sort: otherAxis(sort) } : definition;
    return [otherAxis(channel), turned];
  });
  return { ...spec, encoding: Object.fromEntries(entries) };
}
