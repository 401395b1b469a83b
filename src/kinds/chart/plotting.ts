// From the API's encodings of values to what Vega computes with.
import type { Json } from '../../canvas/json.js';
import { entryOf, type TypeTree } from '../../frames/exact/type-tree.js';
import { isObject } from './spec.js';
import type { FieldUses, Path, Use } from './uses.js';

export type Convert = (value: Json) => Json;

const FRACTIONAL = /^(?:FLOAT|DOUBLE|DECIMAL\(\d+, ?\d+\))$/;
const WIDE_INTEGER = /^(?:U?(?:BIG|HUGE)INT|BIGNUM)$/;
export const TIME_OF_DAY = /^TIME(?:_NS| WITH TIME ZONE)?$/;
export const WALL_TIME = /^TIMESTAMP(?:_[A-Z]+)?$/;
/** As in DuckDB's `epoch`. */
const SECONDS_IN: Readonly<Record<string, number>> = { year: 365.25 * 86_400, month: 30 * 86_400, day: 86_400 };

export const ofText =
  (convert: (text: string) => Json): Convert =>
  (value) =>
    typeof value === 'string' ? convert(value) : value;

const toNumber = ofText((text) => (Number.isFinite(Number(text)) ? Number(text) : null));

function toSeconds(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /(-?)(\d+):(\d+):([\d.]+)/.exec(text) ?? [];
  const clock = (sign ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  const parts = [...text.matchAll(/(-?\d+) (year|month|day)/g)];
  return parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (SECONDS_IN[unit] ?? 0), clock);
}

function isLabel({ definition, type, zone }: Use): boolean {
  const { aggregate, bin, op } = definition;
  return type !== 'quantitative' && !zone && !aggregate && !bin && !op;
}

function isMeasured({ definition, type, zone }: Use): boolean {
  const op = String(definition.aggregate ?? definition.op);
  if (/^(?:count|distinct|valid|missing)$/.test(op)) return false;
  return type === 'quantitative' || Boolean(zone || definition.bin) || /^(?:sum|mean|average|median|q[13])$/.test(op);
}

/** How the values of one simple type are plotted, if not as they are, and what the author should know of it. */
export function plotting(type: string, name: string, field: FieldUses): { convert: Convert; notice?: string } | null {
  if (FRACTIONAL.test(type)) return { convert: toNumber };
  // A wide integer that only labels things keeps every digit.
  if (WIDE_INTEGER.test(type)) return field.uses.length > 0 && field.uses.every(isLabel) ? null : { convert: toNumber };
  if (type === 'INTERVAL' && (field.uses.some(isMeasured) || field.isComputedWith)) {
    for (const { definition, zone } of field.uses) {
      if (!zone || definition.timeUnit || definition.type !== 'temporal') continue;
      // A length of time is no point on a calendar, and a format for one would not take a number.
      Object.assign(definition, { type: 'quantitative' });
      for (const each of [definition, definition.axis, definition.legend]) {
        if (isObject(each)) Reflect.deleteProperty(each, 'format');
      }
    }
    const notice = `"${name}" is an INTERVAL, and is drawn in seconds. For another unit, divide its epoch() in SQL.`;
    return { convert: ofText(toSeconds), notice };
  }
  const zone = field.zone === 'utc' ? 'Z' : '';
  if (TIME_OF_DAY.test(type) && field.zone) {
    const notice = `"${name}" is a time of day, and is drawn on 1 January 1970. The timeUnit "hoursminutes" hides the date.`;
    const convert = ofText((text) => `1970-01-01T${text.replace(/[+-].*/, '')}${zone}`);
    return field.uses.every((use) => use.definition.timeUnit) ? { convert } : { convert, notice };
  }
  if (TIME_OF_DAY.test(type) && field.uses.some(isMeasured)) {
    const notice = `"${name}" is a time of day, and is drawn in hours since midnight.`;
    return { convert: ofText((text) => toSeconds(text) / 3600), notice };
  }
  return WALL_TIME.test(type) && zone ? { convert: ofText((text) => text + zone) } : null;
}

/** Converts a value's parts, at any depth, with what `ofLeaf` gives for each. Null if there is nothing to convert. */
export function converter(
  type: TypeTree,
  path: Path,
  ofLeaf: (type: string, path: Path, isNested: boolean) => Convert | null,
  isNested = false,
): Convert | null {
  const eachItem = (convert: Convert | null): Convert | null =>
    convert && ((value) => (Array.isArray(value) ? value.map(convert) : value));
  if (type.kind === 'list') return eachItem(converter(type.item, path, ofLeaf, true));
  if (type.kind === 'map') return eachItem(converter(entryOf(type), path, ofLeaf, true));
  if (!('fields' in type)) return ofLeaf(type.text, path, isNested);
  const fields = new Map(
    type.fields.map(({ name, type: part }) => [
      name,
      converter(part, [...path, type.kind === 'union' ? 'value' : name], ofLeaf, true),
    ]),
  );
  if (![...fields.values()].some(Boolean)) return null;
  return (value) => {
    if (!isObject(value)) return value;
    const entries = Object.entries(value).map(([key, part]) => {
      const own = type.kind !== 'union' ? fields.get(key) : key === 'value' && fields.get(String(value.tag));
      return [key, own ? own(part) : part];
    });
    return Object.fromEntries(entries);
  };
}
