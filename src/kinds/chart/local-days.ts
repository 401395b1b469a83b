// A day has no zone, but Vega knows only instants. Once a field is parsed as the viewer's midnight, the parts of the
// specification that take it for text or for a time in UTC are rewritten, so that all of them mean the same day.
import type { Json, JsonObject } from '../../canvas/json.js';
import { strings } from './fields.js';
import { asList, isObject, properties } from './spec.js';
import { type FieldUses, isPredicate, type Use, zoneOfMention } from './uses.js';

export const DAY_FORMAT = '%Y-%m-%d';
export const BARE_DAY = /^\d{4}-\d\d-\d\d$/;
/** JavaScript reads a bare date in UTC, and one with a time in the local zone. */
export const MIDNIGHT = 'T00:00:00';

const AFTER_TEXT =
  /(?:['"]\s*(?:[<>=!]+|\+)|\bdatum(?:\.\w+|\[[^\]]*\])+\s*[<>=!]+|['"]\s*\]\s*,|\b(?:slice|substring|split|length|indexof|replace|toString|timeParse|utcParse)\s*\()\s*$/;
const BEFORE_TEXT = /^\s*(?:(?:[<>=!]+|\+)\s*['"]|[<>=!]+\s*datum\b)/;
/** Where a channel's format goes. Null is the channel itself. */
const GUIDES: Readonly<Record<string, string | null>> = {
  ...{ x: 'axis', y: 'axis', row: 'header', column: 'header', facet: 'header', text: null, tooltip: null },
  ...Object.fromEntries(
    ['color', 'fill', 'stroke', 'shape', 'size', 'opacity', 'strokeDash'].map((c) => [c, 'legend']),
  ),
};

const member = (name: string): string => `datum[${JSON.stringify(name)}]`;
const asText = (value: string): string => `(isValid(${value}) ? timeFormat(toDate(${value}), '${DAY_FORMAT}') : null)`;

/** Bare days become local, and nothing is left in UTC. */
function localise(value: Json, key = ''): Json {
  if (Array.isArray(value)) return value.map((each) => localise(each, key));
  if (isObject(value)) {
    const entries = Object.entries(value).filter(([name]) => name !== 'utc');
    return Object.fromEntries(entries.map(([name, each]) => [name, localise(each, name)]));
  }
  if (typeof value !== 'string' || key === 'field' || key === 'title') return value;
  if (key === 'timeUnit' || key === 'unit') return value.replace('utc', '');
  if (key === 'labelExpr') return value.replaceAll('utcFormat', 'timeFormat');
  if (value === 'utc' && (key === 'type' || key === 'formatType')) return 'time';
  return BARE_DAY.test(value) ? value + MIDNIGHT : value;
}

function alignUse({ definition, channel, type, zone }: Use, isDay: boolean): void {
  if (zone || isPredicate(definition)) {
    for (const [key, value] of Object.entries(definition)) {
      if (key !== 'condition') Object.assign(definition, { [key]: localise(value, key) });
    }
  }
  if (!isDay || definition.timeUnit) return;
  // With a unit, Vega-Lite compares the times and not the objects that hold them.
  if (isPredicate(definition)) Object.assign(definition, { timeUnit: 'yearmonthdate' });
  const guide = GUIDES[channel ?? ''];
  if (zone || guide === undefined || type === 'quantitative' || definition.aggregate) return;
  const own = guide === null ? definition : definition[guide];
  Object.assign(definition, { type: type ?? 'nominal', timeUnit: 'yearmonthdate' });
  if (!('title' in definition) && typeof definition.field === 'string')
    Object.assign(definition, { title: definition.field });
  if (own === null) return;
  const formatted = { format: DAY_FORMAT, ...(isObject(own) ? own : {}) };
  Object.assign(definition, guide === null ? formatted : { [guide]: formatted });
}

/** A lookup matches by text, and what it brings in is not parsed. */
function alignLookup(transform: Json, field: FieldUses): Json[] {
  if (!isObject(transform) || typeof transform.lookup !== 'string' || !isObject(transform.from)) return [transform];
  const brought = strings(transform.as ?? transform.from.fields).filter(field.isNamedBy);
  const parsed = brought.map((as) => ({
    calculate: `isString(${member(as)}) ? timeParse(slice(${member(as)}, 0, 10), '${DAY_FORMAT}') : ${member(as)}`,
    as,
  }));
  if (!field.isNamedBy(transform.lookup)) return [transform, ...parsed];
  const as = `${transform.lookup.replace(/\W/g, '_')}_as_text`;
  const key = /[.[]/.test(transform.lookup.replace(/\\./g, ''))
    ? `datum.${transform.lookup}`
    : member(transform.lookup.replace(/\\(.)/g, '$1'));
  return [{ calculate: asText(key), as }, Object.assign(transform, { lookup: as }), ...parsed];
}

/** `isDay` is false for other times with no zone, which Vega already reads as the viewer's. */
export function alignWithViewer(spec: JsonObject, field: FieldUses, isDay: boolean): void {
  const align = (expression: string): string =>
    field.rewrite(expression, (mention) => {
      const { text, before, after } = mention;
      const zone = zoneOfMention(mention);
      if (zone === 'utc') {
        const wall = '%Y-%m-%dT%H:%M:%S.%L';
        return `utcParse(timeFormat(toDate(${text}), '${wall}'), '${wall}')`;
      }
      if (zone) return `toDate(${text})`;
      return isDay && (AFTER_TEXT.test(before) || BEFORE_TEXT.test(after)) ? asText(text) : text;
    });
  const all = [...properties(spec)];
  for (const { key, owner } of all) {
    const value = owner[key];
    if (key === 'labelExpr') continue;
    if (typeof value === 'string') Object.assign(owner, { [key]: align(value) });
    if (Array.isArray(value) && (key === 'and' || key === 'or')) {
      Object.assign(owner, { [key]: value.map((each) => (typeof each === 'string' ? align(each) : each)) });
    }
  }
  for (const use of field.uses) alignUse(use, isDay);
  for (const { key, owner } of all) {
    if (!isDay || key !== 'transform') continue;
    Object.assign(owner, { transform: asList(owner.transform).flatMap((each) => alignLookup(each, field)) });
  }
}
