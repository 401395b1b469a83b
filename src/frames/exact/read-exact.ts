// Reads a value in the API's encodings as one of DuckDB's types: the reverse of values.ts. A cast would round, cut or
// guess where this refuses.
import { Refusal } from '../../canvas/errors.js';
import type { Json, JsonObject } from '../../canvas/json.js';
import { INTEGER_RANGES, readDecimal, readFloat, readInteger } from './numbers.js';
import { readDate, readInterval, readTime, readTimestamp } from './times.js';
import type { Field, TypeTree } from './type-tree.js';
import { Unfit } from './unfit.js';

/**
 * A value that is known to fit its type. That of a type with no parts is text which casts to it, but for a GEOMETRY
 * (to the BLOB of its WKB) and a VARIANT (to JSON). A list holds its items, a struct its fields in order, a map its
 * pairs, and a union its tag and its value.
 */
export type Exact = null | string | readonly Exact[];

function readMatching(value: Json, pattern: RegExp, expected: string): string {
  if (typeof value === 'string' && pattern.test(value)) return value;
  throw new Unfit(expected);
}

function readText(value: Json): string {
  if (typeof value !== 'string') throw new Unfit('a string');
  if (/\p{Surrogate}/u.test(value)) throw new Unfit('valid Unicode, with no lone surrogate');
  return value;
}

function readBoolean(value: Json): string {
  if (typeof value !== 'boolean') throw new Unfit('true or false');
  return String(value);
}

function readJsonText(value: Json): string {
  try {
    const text = readText(value);
    JSON.parse(text);
    return text;
  } catch {
    throw new Unfit('a string that holds JSON');
  }
}

function readBytes(value: Json): string {
  const bytes = Buffer.from(typeof value === 'string' ? value : '', 'base64');
  if (bytes.toString('base64') !== value) throw new Unfit('base64');
  return bytes.toString('hex').replace(/../g, '\\x$&');
}

const SIMPLE: Readonly<Record<string, (value: Json) => string>> = {
  BOOLEAN: readBoolean,
  VARCHAR: readText,
  JSON: readJsonText,
  VARIANT: (value) => JSON.stringify(value),
  BLOB: readBytes,
  GEOMETRY: readBytes,
  BIT: (value) => readMatching(value, /^[01]+$/, 'a string of 0s and 1s'),
  UUID: (value) => readMatching(value, /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i, 'a UUID, with its hyphens'),
  BIGNUM: (value) => readInteger(value),
  FLOAT: (value) => readFloat(value, true),
  DOUBLE: (value) => readFloat(value, false),
  DATE: readDate,
  INTERVAL: readInterval,
  TIME: (value) => readTime(value, 6, false),
  TIME_NS: (value) => readTime(value, 9, false),
  'TIME WITH TIME ZONE': (value) => readTime(value, 6, true),
  TIMESTAMP_S: (value) => readTimestamp(value, 0, false),
  TIMESTAMP_MS: (value) => readTimestamp(value, 3, false),
  TIMESTAMP: (value) => readTimestamp(value, 6, false),
  TIMESTAMP_NS: (value) => readTimestamp(value, 9, false),
  'TIMESTAMP WITH TIME ZONE': (value) => readTimestamp(value, 6, true),
};

function readSimple(value: Json, name: string): string {
  const range = INTEGER_RANGES.get(name);
  if (range) return readInteger(value, range);
  const read = SIMPLE[name];
  if (!read) throw new Unfit('only null');
  return read(value);
}

function listed(names: readonly string[]): string {
  const first = names.slice(0, 10).map((name) => JSON.stringify(name));
  return `${first.join(', ')}${names.length > first.length ? ', …' : ''}`;
}

function mustBeArray(value: Json, length: number | null): readonly Json[] {
  if (Array.isArray(value) && (length === null || value.length === length)) return value;
  throw new Unfit(length === null ? 'an array' : `an array of ${length} items`);
}

/** The values of these keys, in order. One that is left out is null. */
function mustBeObject(value: Json, keys: readonly string[]): Json[] {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  if (!isObject || Object.keys(value).some((key) => !keys.includes(key))) {
    throw new Unfit(`an object with the keys ${listed(keys)}`);
  }
  return keys.map((key) => (Object.hasOwn(value, key) ? ((value as JsonObject)[key] ?? null) : null));
}

function readMap(value: Json, keyType: TypeTree, valueType: TypeTree): Exact {
  const pairs = mustBeArray(value, null).map((entry) => {
    const [key = null, item = null] = mustBeObject(entry, ['key', 'value']);
    return [readExact(key, keyType), readExact(item, valueType)];
  });
  const keys = new Set(pairs.flatMap(([key]) => (key === null ? [] : [JSON.stringify(key)])));
  if (keys.size < pairs.length) throw new Unfit('entries whose keys differ and are not null');
  return pairs;
}

function readUnion(value: Json, fields: readonly Field[]): Exact {
  const [tag, held = null] = mustBeObject(value, ['tag', 'value']);
  const member = fields.find(({ name }) => name === tag);
  if (!member) throw new Unfit(`one of the tags ${listed(fields.map(({ name }) => name))}`);
  return [member.name, readExact(held, member.type)];
}

/** Throws Unfit. */
export function readExact(value: Json, type: TypeTree): Exact {
  if (value === null) return null;
  switch (type.kind) {
    case 'simple':
      return readSimple(value, type.name);
    case 'decimal':
      return readDecimal(value, type.width, type.scale);
    case 'enum':
      if (typeof value === 'string' && type.labels.includes(value)) return value;
      throw new Unfit(`one of ${listed(type.labels)}`);
    case 'list':
      return mustBeArray(value, type.length).map((item) => readExact(item, type.item));
    case 'map':
      return readMap(value, type.key, type.value);
    case 'union':
      return readUnion(value, type.fields);
    case 'struct': {
      const names = type.fields.map(({ name }) => name);
      const values = mustBeObject(value, names);
      return type.fields.map((field, index) => readExact(values[index] ?? null, field.type));
    }
  }
}

const shortened = (text: string): string => (text.length > 80 ? `${text.slice(0, 80)}…` : text);

/** The same, but refuses with BAD_INPUT. `place` is what has the type, such as `column "price"`. */
export function mustReadExact(value: Json, type: TypeTree, place: string): Exact {
  try {
    return readExact(value, type);
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    const misfit = `The value ${shortened(JSON.stringify(value))} does not fit ${place}`;
    throw new Refusal('BAD_INPUT', `${misfit}, of type ${shortened(type.text)}. Give ${error.message}.`);
  }
}
