// Reads JSON as DuckDB's dates and times. Each reader gives text that casts to the type with no rounding, or throws Unfit.
import type { Json } from '../../canvas/json.js';
import { Unfit } from './unfit.js';

const DAY = String.raw`(\d{4}|[-+]\d{4,7})-(\d\d)-(\d\d)`;
const CLOCK = String.raw`(\d\d):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,18}))?)?`;
const ZONE = String.raw`(Z|[-+]\d\d(?::?[0-5]\d(?::[0-5]\d)?)?)`;
const DATE = new RegExp(`^${DAY}$`);
const TIME = new RegExp(`^${CLOCK}${ZONE}?$`, 'i');
const TIMESTAMP = new RegExp(`^${DAY}(?:[T ]${CLOCK}${ZONE}?)?$`, 'i');
const INTERVAL =
  /^(?=.)(-?\d{1,19} (year|month|week|day|hour|minute|second|millisecond|microsecond)s?( (?=.)|$)){0,9}(-?\d{1,10}:[0-5]\d:[0-5]\d(\.\d{1,6})?)?$/i;

const DAYS_IN_400_YEARS = 146_097;
/** The greatest count of days, or of ticks, stands for infinity. */
const INFINITE_DAYS = 2 ** 31 - 1;
const INFINITE_TICKS = 2n ** 63n - 1n;

const isInfinite = (value: Json): value is string => value === 'Infinity' || value === '-Infinity';
const match = (pattern: RegExp, value: Json): (string | undefined)[] =>
  (typeof value === 'string' && pattern.exec(value)?.slice(1)) || [];

/** Days since 1970, or null if the calendar has no such day. It repeats after 400 years, so a Date can tell. */
function getDays(year: number, month: number, day: number): number | null {
  const cycles = Math.floor((year - 2000) / 400);
  const date = new Date(Date.UTC(year - cycles * 400, month - 1, day));
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? date.getTime() / 86_400_000 + cycles * DAYS_IN_400_YEARS : null;
}

/** ISO 8601's year 0 is 1 BC. */
function dayText(year: number, month: string | undefined, day: string | undefined): string {
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}-${month}-${day}${year > 0 ? '' : ' (BC)'}`;
}

function offsetSeconds(zone = 'Z'): number {
  const [hours = 0, minutes = 0, seconds = 0] = zone.match(/\d\d/g)?.map(Number) ?? [];
  return (zone.startsWith('-') ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

function mustFit(fraction: string, digits: number): string {
  if (/[1-9]/.test(fraction.slice(digits))) throw new Unfit(`a time with at most ${digits} digits after the second`);
  return fraction.slice(0, digits);
}

export function readDate(value: Json): string {
  if (isInfinite(value)) return value;
  const [year, month, day] = match(DATE, value);
  const days = getDays(Number(year), Number(month), Number(day));
  if (days === null || Math.abs(days) >= INFINITE_DAYS) throw new Unfit('a date such as "2024-03-01"');
  return dayText(Number(year), month, day);
}

/** A date alone is its midnight, and a time with no offset is in UTC. `digits` is the type's, after the second. */
export function readTimestamp(value: Json, digits: number, zoned: boolean): string {
  if (isInfinite(value)) return value;
  const [year, month, day, hours = '00', minutes = '00', seconds = '00', written = '', zone] = match(TIMESTAMP, value);
  const days = getDays(Number(year), Number(month), Number(day));
  const offset = offsetSeconds(zone);
  if (days === null || Number(hours) > 23 || Math.abs(offset) >= 86_400) {
    throw new Unfit(`a time such as "2024-03-01T12:00:00${zoned ? 'Z' : ''}"`);
  }
  if (!zoned && offset !== 0) throw new Unfit('a time with no offset, since it has no time zone');
  const fraction = mustFit(written, digits);
  // DuckDB reads the coarser types by way of microseconds.
  const places = Math.max(digits, 6);
  const whole = days * 86_400 + Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds) - offset;
  const ticks = BigInt(whole) * 10n ** BigInt(places) + BigInt(fraction.padEnd(places, '0'));
  if (ticks >= INFINITE_TICKS || ticks <= -INFINITE_TICKS) throw new Unfit('a time within its range of years');
  const clock = `${hours}:${minutes}:${seconds}${fraction && `.${fraction}`}`;
  return `${dayText(Number(year), month, day)} ${clock}${zoned ? (offset === 0 ? '+00' : zone) : ''}`;
}

export function readTime(value: Json, digits: number, zoned: boolean): string {
  const [hours, minutes, seconds = '00', written = '', zone] = match(TIME, value);
  const inDay = Number(hours) < 24 || (hours === '24' && Number(minutes + seconds + written) === 0);
  const offset = offsetSeconds(zone);
  if (!inDay || (zoned ? Math.abs(offset) >= 16 * 3600 : zone !== undefined)) {
    throw new Unfit(`a time of day such as "12:00:00${zoned ? '+02' : ''}"`);
  }
  const fraction = mustFit(written, digits);
  return `${hours}:${minutes}:${seconds}${fraction && `.${fraction}`}${zoned ? (offset === 0 ? '+00' : zone) : ''}`;
}

export function readInterval(value: Json): string {
  if (typeof value === 'string' && INTERVAL.test(value)) return value;
  throw new Unfit('an interval such as "1 year 2 months 3 days 04:05:06.5"');
}
