// The formats of placeholders, columns and big numbers. The server and the page both use this, and so agree.
import type { Json } from './json.js';

/** Takes a value as `rows` encodes it. Gives null for one of another sort, such as text for a currency. */
export type ValueFormat = (value: Json) => string | null;

const LOCALE = 'en-US';
const MOST_DECIMALS = 20;
const WRITTEN = /^([a-z]+)(?:\s+(\d+))?$/;
const NUMERAL = /^-?\d+(\.\d+)?$/;
const MOMENT = /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(T\d\d:\d\d:\d\d)?(?:\.\d+)?(Z)?$/;
const NOT_FINITE = /^(NaN|-?Infinity)$/;

/** At most so many decimals, but never so few that a small number passes for zero. */
const upTo = (decimals: number): Intl.NumberFormatOptions => ({
  maximumFractionDigits: decimals,
  maximumSignificantDigits: 2,
  roundingPriority: 'morePrecision',
});

const NUMBERS = new Map<string, [style: Intl.NumberFormatOptions, decimals: number]>([
  ['number', [{}, 2]],
  ['percent', [{ style: 'percent' }, 1]],
  ['compact', [{ notation: 'compact' }, 1]],
]);

const DAY = { year: 'numeric', month: 'short', day: 'numeric' } as const;
const CLOCK = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
const TIMES = new Map<string, Intl.DateTimeFormatOptions>([
  ['date', DAY],
  ['month', { year: 'numeric', month: 'short' }],
  ['datetime', { ...DAY, ...CLOCK }],
  ['time', { ...CLOCK, second: '2-digit' }],
]);

function numberFormat(options: Intl.NumberFormatOptions): ValueFormat {
  const intl = new Intl.NumberFormat(LOCALE, { signDisplay: 'negative', ...options });
  return (value) => {
    if (typeof value === 'number') return intl.format(value);
    if (typeof value !== 'string') return null;
    // Intl reads a numeral as the exact decimal that it is, with no double in between.
    if (NUMERAL.test(value)) return intl.format(value as `${number}`);
    return NOT_FINITE.test(value) ? value : null;
  };
}

function timeFormat(options: Intl.DateTimeFormatOptions): ValueFormat {
  const intl = new Intl.DateTimeFormat(LOCALE, { ...options, timeZone: 'UTC' });
  return (value) => {
    if (typeof value !== 'string') return null;
    const [, day, clock = 'T00:00:00', zone] = MOMENT.exec(value) ?? [];
    if (!day) return NOT_FINITE.test(value) ? value : null;
    const moment = new Date(`${day}${clock}Z`);
    // Intl would drop the era of an early year, and Date rolls 30 February over.
    if (!(moment.getUTCFullYear() > 0) || !moment.toISOString().startsWith(day)) return value;
    return intl.format(moment) + (zone && options.hour ? ' UTC' : '');
  };
}

/** Reads `number`, `percent 1`, `USD 0`, `date` and the like. Null if it is no format. */
export function parseFormat(written: string): ValueFormat | null {
  const [, name = '', digits] = WRITTEN.exec(written.trim().toLowerCase()) ?? [];
  if (Number(digits) > MOST_DECIMALS) return null;
  const fixed = digits ? { minimumFractionDigits: Number(digits), maximumFractionDigits: Number(digits) } : null;
  const time = TIMES.get(name);
  if (time) return fixed ? null : timeFormat(time);
  const number = NUMBERS.get(name);
  if (number) return numberFormat({ ...number[0], ...(fixed ?? upTo(number[1])) });
  const currency = name.toUpperCase();
  const isCurrency = Intl.supportedValuesOf('currency').includes(currency);
  return isCurrency ? numberFormat({ style: 'currency', currency, ...fixed }) : null;
}
