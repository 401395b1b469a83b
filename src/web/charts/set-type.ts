// Turns a chart into one of another type that shows the same columns, as far as that type can.
import type { Column, JsonObject } from '../../client/index.js';
import { isNumeric } from '../results/format.js';
import { COUNT, define, type Role, sortColumns } from './guess.js';
import { MEANING, occupy, omit, pick, release, withoutDefaults } from './place.js';
import {
  axesOf,
  CHANNELS,
  type Channel,
  type ChartType,
  columnOf,
  definitionOf,
  formatPath,
  getIn,
  isDiscrete,
  isUsed,
  MARKS,
  measureChannelOf,
  type Source,
  setIn,
  typeOf,
} from './read.js';
import { isSame } from './rewrite-json.js';
import { following, setMark, sortSlices, swapAxes } from './write.js';

/** A definition, and the channel that it comes from if it is not new. */
interface Part {
  readonly definition: JsonObject;
  readonly from?: Channel;
}

type Parts = Partial<Record<Channel, Part | undefined>>;

function arrange(spec: JsonObject, type: ChartType, source: Source): Parts {
  const was = typeOf(spec);
  const { along, across } = axesOf(spec);
  const { times, numbers, labels } = sortColumns(source);
  const at = (from: Channel): Part | undefined =>
    isUsed(definitionOf(spec, from)) ? { from, definition: definitionOf(spec, from) } : undefined;
  const columnIn = (part: Part | undefined) => part && columnOf(part.definition, source);
  const fresh = (column: Column | undefined, role: Role) => column && { definition: define(column, role, source) };
  const recast = (part: Part | undefined, role: Role) => {
    const made = fresh(columnIn(part), role);
    return made ? { ...part, ...made } : part;
  };
  const ifNumber = (part: Part | undefined) => (isNumeric(columnIn(part)?.type ?? '') ? part : undefined);
  const besides = (columns: Column[], ...parts: (Part | undefined)[]) =>
    columns.find((column) => parts.every((part) => columnIn(part) !== column));
  const hasSteps = (part: Part | undefined) =>
    part && (isDiscrete(part.definition) || part.definition.bin || part.definition.timeUnit);

  const place = at(was === 'pie' ? 'color' : was === 'heatmap' ? 'x' : along);
  const second = at(was === 'heatmap' ? 'y' : 'color');
  const series = was === 'pie' || second?.definition.bin ? undefined : second;
  const amount = at(measureChannelOf(spec));
  const isRaw = was === 'scatter' && !amount?.definition.aggregate;
  const measure = (isRaw ? recast(amount, 'measure') : amount) ?? { definition: COUNT };
  const label = (...taken: (Part | undefined)[]) => besides([...labels, ...times, ...numbers], ...taken);

  if (type === 'histogram') {
    const values = (was === 'heatmap' && ifNumber(place)) || ifNumber(amount) || ifNumber(place);
    return { x: recast(values, 'bins') ?? fresh(numbers[0], 'bins') ?? place, y: { definition: COUNT }, color: series };
  }
  if (type === 'scatter') {
    const y =
      ifNumber(was === 'heatmap' ? second : undefined) ??
      ifNumber(amount) ??
      fresh(besides(numbers, place), 'coordinate');
    const x = ifNumber(place) ?? fresh(besides(numbers, y), 'coordinate') ?? place;
    const color = series ?? (x !== place && place && isDiscrete(place.definition) ? place : undefined);
    return { x: recast(x, 'coordinate'), y: recast(y, 'coordinate') ?? amount, color, size: at('size') };
  }
  if (type === 'heatmap') {
    const cell = (part: Part | undefined) => (hasSteps(part) ? part : recast(part, 'cell'));
    if (isRaw) return { x: cell(at('x')), y: cell(at('y')), color: { definition: COUNT } };
    return { x: cell(place), y: cell(series) ?? fresh(label(place, measure), 'cell'), color: measure };
  }
  if (type === 'pie') {
    const slices = [place, series].find((part) => part && isDiscrete(part.definition));
    return { theta: measure, color: slices ?? fresh(labels[0], 'series') ?? recast(place, 'series') };
  }
  // Bars that count bins would still be a histogram.
  const isSpent =
    !place || was === 'histogram' || (type === 'bar' && place.definition.bin && !measure.definition.field);
  const other =
    isSpent && fresh(besides(type === 'bar' ? [...labels, ...times] : [...times, ...labels], series), 'place');
  const x = other || (was === 'scatter' ? recast(place, 'place') : place);
  const y = isSpent && ifNumber(place) ? recast(place, 'measure') : measure;
  const staysPut = was !== 'pie' && was !== 'heatmap';
  return { [staysPut ? along : 'x']: x, [staysPut ? across : 'y']: y, color: series };
}

function rearrange(spec: JsonObject, type: ChartType, source: Source): JsonObject {
  const parts = arrange(spec, type, source);
  let next = spec;
  for (const channel of CHANNELS) {
    const [part, old] = [parts[channel], definitionOf(spec, channel)];
    if (part?.from !== channel) next = release(next, channel);
    else if (part.definition !== old) {
      const rest = omit(withoutDefaults(old), [...MEANING, 'title']);
      next = setIn(next, ['encoding', channel], { ...part.definition, ...rest });
    }
  }
  for (const channel of CHANNELS) {
    const { definition, from } = parts[channel] ?? {};
    if (!definition || from === channel) continue;
    const isAsItWas = from && isSame(definition, definitionOf(spec, from));
    next = occupy(next, channel, isAsItWas ? pick(definition, [...MEANING, 'title']) : definition);
    const format = isAsItWas && getIn(spec, formatPath(from));
    // An axis or a legend of null is hidden, and a format would show it.
    if (format && getIn(next, formatPath(channel).slice(0, -1)) !== null)
      next = setIn(next, formatPath(channel), format);
  }
  return setMark(next, 'type', MARKS[type]);
}

export function setType(spec: JsonObject, type: ChartType, source: Source): JsonObject {
  if (typeOf(spec) === type) return spec;
  const next = following(spec, (plain) => {
    const liesDown = axesOf(plain).along === 'y' && (type === 'line' || type === 'area');
    return rearrange(liesDown && typeOf(plain) !== 'heatmap' ? swapAxes(plain) : plain, type, source);
  });
  return type === 'pie' && getIn(next, ['encoding', 'order']) === undefined ? sortSlices(next, true) : next;
}
