// The API's JSON encodings of DuckDB's values. Runs in child processes only.
import {
  DuckDBArrayValue,
  DuckDBBlobValue,
  DuckDBDateValue,
  DuckDBGeometryValue,
  DuckDBListValue,
  DuckDBListVector,
  DuckDBMapValue,
  DuckDBStructValue,
  DuckDBStructVector,
  DuckDBTimestampMillisecondsValue,
  DuckDBTimestampNanosecondsValue,
  DuckDBTimestampSecondsValue,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  type DuckDBType,
  DuckDBTypeId,
  DuckDBUnionValue,
  type DuckDBValue,
  DuckDBVariantValue,
  type DuckDBVector,
} from '@duckdb/node-api';
import type { Json } from '../canvas/json.js';

/** Reads structs field by field, because DuckDB's own objects lose a field named `__proto__`. */
export function encodeItem(vector: DuckDBVector, index: number): Json {
  if (vector instanceof DuckDBStructVector) {
    if (!vector.isItemValid(index)) return null;
    const { entryNames } = vector.type;
    return Object.fromEntries(entryNames.map((name, field) => [name, encodeItem(vector.entryVectorAt(field), index)]));
  }
  if (vector instanceof DuckDBListVector) {
    const items = vector.getItemVector(index);
    return items && Array.from({ length: items.itemCount }, (_, item) => encodeItem(items, item));
  }
  return encodeValue(vector.getItem(index), vector.type);
}

/** The type tells a FLOAT from a DOUBLE; all else shows in the value. */
function encodeValue(value: DuckDBValue, type: DuckDBType | undefined): Json {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return String(value);
    return type?.typeId === DuckDBTypeId.FLOAT ? shortestFloat(value) : value;
  }
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value instanceof DuckDBDateValue) return value.isFinite ? isoDate(value.days) : infinity(value.days);
  if (value instanceof DuckDBTimestampValue) return isoTimestamp(value.micros, 6);
  if (value instanceof DuckDBTimestampTZValue) return isoTimestamp(value.micros, 6, 'Z');
  if (value instanceof DuckDBTimestampSecondsValue) return isoTimestamp(value.seconds, 0);
  if (value instanceof DuckDBTimestampMillisecondsValue) return isoTimestamp(value.millis, 3);
  if (value instanceof DuckDBTimestampNanosecondsValue) return isoTimestamp(value.nanos, 9);
  if (value instanceof DuckDBBlobValue || value instanceof DuckDBGeometryValue) {
    return Buffer.from(value.bytes).toString('base64');
  }
  return encodeNested(value, type);
}

function encodeNested(value: DuckDBValue, type: DuckDBType | undefined): Json {
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) {
    const itemType = type && 'valueType' in type ? type.valueType : undefined;
    return value.items.map((item) => encodeValue(item, itemType));
  }
  if (value instanceof DuckDBStructValue) {
    const struct = type?.typeId === DuckDBTypeId.STRUCT ? type : undefined;
    return Object.fromEntries(
      Object.entries(value.entries).map(([name, entry]) => [name, encodeValue(entry, struct?.typeForEntry(name))]),
    );
  }
  if (value instanceof DuckDBMapValue) {
    const map = type?.typeId === DuckDBTypeId.MAP ? type : undefined;
    return value.entries.map((entry) => ({
      key: encodeValue(entry.key, map?.keyType),
      value: encodeValue(entry.value, map?.valueType),
    }));
  }
  if (value instanceof DuckDBUnionValue) {
    const union = type?.typeId === DuckDBTypeId.UNION ? type : undefined;
    return { tag: value.tag, value: encodeValue(value.value, union?.memberTypeForTag(value.tag)) };
  }
  if (value instanceof DuckDBVariantValue) return encodeValue(value.value, value.type);
  return String(value);
}

/** 0.1, and not the 0.10000000149011612 that its 32 bits are as a double. */
function shortestFloat(value: number): number {
  // Printing would drop the sign of a zero.
  if (value === 0) return value;
  for (let digits = 6; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return Number(value.toPrecision(9));
}

function infinity(sign: number | bigint): string {
  return sign > 0 ? 'Infinity' : '-Infinity';
}

/** The Gregorian calendar repeats after 400 years, which brings any DuckDB date within the range of a Date. */
const DAYS_IN_400_YEARS = 146_097;

function isoDate(days: number): string {
  const cycles = Math.floor(days / DAYS_IN_400_YEARS);
  const date = new Date((days - cycles * DAYS_IN_400_YEARS) * 86_400_000);
  const year = date.getUTCFullYear() + cycles * 400;
  const yearText = year >= 0 && year <= 9999 ? pad(year, 4) : `${year < 0 ? '-' : '+'}${pad(Math.abs(year), 6)}`;
  return `${yearText}-${pad(date.getUTCMonth() + 1, 2)}-${pad(date.getUTCDate(), 2)}`;
}

const INFINITE_TICKS = 2n ** 63n - 1n;

/** `ticks` counts units of 10^-digits seconds since 1970. */
function isoTimestamp(ticks: bigint, digits: number, zone = ''): string {
  if (ticks === INFINITE_TICKS || ticks === -INFINITE_TICKS) return infinity(ticks);
  const perSecond = BigInt(10 ** digits);
  const fraction = ((ticks % perSecond) + perSecond) % perSecond;
  const seconds = Number((ticks - fraction) / perSecond);
  const days = Math.floor(seconds / 86_400);
  const inDay = seconds - days * 86_400;
  const time = `${pad(Math.floor(inDay / 3600), 2)}:${pad(Math.floor(inDay / 60) % 60, 2)}:${pad(inDay % 60, 2)}`;
  const decimals = fraction === 0n ? '' : `.${pad(fraction, digits).replace(/0+$/, '')}`;
  return `${isoDate(days)}T${time}${decimals}${zone}`;
}

function pad(value: number | bigint, width: number): string {
  return String(value).padStart(width, '0');
}
