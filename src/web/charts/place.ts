// Puts definitions into channels without losing what the builder has no control for.
import type { JsonObject } from '../../client/index.js';
import { LEVEL_LABELS, NOT_FROM_ZERO } from './guess.js';
import { type Channel, definitionOf, formatPath, getIn, isUsed, setIn } from './read.js';
import { isObject, isSame } from './rewrite-json.js';

/** What is shown, and how it is grouped. */
export const MEANING = ['field', 'type', 'aggregate', 'timeUnit', 'bin'];

export const pick = (from: JsonObject, keys: readonly string[]): JsonObject =>
  Object.fromEntries(Object.entries(from).filter(([key]) => keys.includes(key)));

export const omit = (from: JsonObject, keys: readonly string[]): JsonObject =>
  Object.fromEntries(Object.entries(from).filter(([key]) => !keys.includes(key)));

/** Without the defaults that came with the column. */
export function withoutDefaults(definition: JsonObject): JsonObject {
  const { scale, axis } = definition;
  return omit(definition, [isSame(scale, NOT_FROM_ZERO) ? 'scale' : '', isSame(axis, LEVEL_LABELS) ? 'axis' : '']);
}

/** The parts of a definition that only code can have put there. */
function handWritten(definition: JsonObject): JsonObject {
  const { sort, bin, stack } = definition;
  const own = ['field', 'type', 'aggregate', 'timeUnit', 'title'];
  if (!isObject(bin) || isSame(Object.keys(bin), ['maxbins'])) own.push('bin');
  if (typeof sort === 'string') own.push('sort');
  if (stack !== 'center') own.push('stack');
  const rest = setIn(setIn(omit(definition, own), ['axis', 'format'], undefined), ['legend', 'format'], undefined);
  return withoutDefaults(rest);
}

/** Vega-Lite ignores `usermeta`. */
const shelfOf = (channel: Channel, { field }: JsonObject) => [
  'usermeta',
  'setAside',
  `${channel} ${field ?? ''}`.trim(),
];

/** Empties a channel. What was written by hand there is set aside, until the channel shows that field again. */
export function vacate(spec: JsonObject, channel: Channel): JsonObject {
  const definition = definitionOf(spec, channel);
  const kept = handWritten(definition);
  const emptied = setIn(setIn(spec, formatPath(channel), undefined), ['encoding', channel], undefined);
  return Object.keys(kept).length ? setIn(emptied, shelfOf(channel, definition), kept) : emptied;
}

/** Fills a channel that is empty, or holds only a constant such as `{"value": "red"}`. */
export function occupy(spec: JsonObject, channel: Channel, definition: JsonObject): JsonObject {
  const shelf = shelfOf(channel, definition);
  const kept = getIn(spec, shelf);
  // A constant is shelved as a count's parts are, under no field, and cannot stand beside a count.
  const fits = isObject(kept) && !('value' in kept || 'datum' in kept);
  const cleared = vacate(fits ? setIn(spec, shelf, undefined) : spec, channel);
  const guided = channel === 'x' || channel === 'y' ? definition : omit(definition, ['axis']);
  return setIn(cleared, ['encoding', channel], { ...guided, ...(fits && kept) });
}

/** Empties a channel, and gives it back the constant that it had before it showed a field. */
export function release(spec: JsonObject, channel: Channel): JsonObject {
  if (!isUsed(definitionOf(spec, channel))) return spec;
  const [emptied, shelf] = [vacate(spec, channel), shelfOf(channel, {})];
  const kept = getIn(emptied, shelf);
  if (!isObject(kept) || !('value' in kept || 'datum' in kept)) return emptied;
  return setIn(setIn(emptied, shelf, undefined), ['encoding', channel], kept);
}
