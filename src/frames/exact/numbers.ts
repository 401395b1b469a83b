// Reads JSON as DuckDB's numbers. Each reader gives text that casts to the type with no rounding, or throws Unfit.
import type { Json } from '../../canvas/json.js';
import { Unfit } from './unfit.js';

const BITS = { TINYINT: 8n, SMALLINT: 16n, INTEGER: 32n, BIGINT: 64n, HUGEINT: 128n };

/** The least and the greatest value of each type of integer. */
export const INTEGER_RANGES: ReadonlyMap<string, readonly [bigint, bigint]> = new Map(
  Object.entries(BITS).flatMap(([name, bits]): [string, [bigint, bigint]][] => [
    [name, [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n]],
    [`U${name}`, [0n, 2n ** bits - 1n]],
  ]),
);

const NUMERAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d{1,3}))?$/i;
/** A double keeps any numeral of this many digits. */
const SURE_DIGITS = 15;

interface Digits {
  readonly sign: string;
  /** With no zeros before it. */
  readonly whole: string;
  /** With no zeros after it. */
  readonly fraction: string;
}

function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

function getDigits(value: Json): Digits | null {
  const match = typeof value === 'number' || typeof value === 'string' ? NUMERAL.exec(String(value)) : null;
  if (!match) return null;
  const [, sign, before = '', after = '', exponent = 0] = match;
  const point = before.length + Number(exponent);
  const padded = '0'.repeat(Math.max(0, -point)) + (before + after).padEnd(point, '0');
  const whole = padded.slice(0, Math.max(0, point)).replace(/^0+/, '');
  const fraction = withoutTrailingZeros(padded.slice(Math.max(0, point)));
  if (typeof value === 'number' && !Number.isSafeInteger(value)) {
    const sure = fraction !== '' && (whole + fraction).replace(/^0+/, '').length <= SURE_DIGITS;
    if (!sure) throw new Unfit('a string for a number of this many digits, since JSON may have rounded it');
  }
  return { sign: sign === '-' && (whole || fraction) ? '-' : '', whole, fraction };
}

/** With no range, an integer of any size. */
export function readInteger(value: Json, range?: readonly [bigint, bigint]): string {
  const digits = typeof value === 'number' && !Number.isInteger(value) ? null : getDigits(value);
  if (digits && !digits.fraction) {
    const text = digits.sign + (digits.whole || '0');
    if (!range || (text.length <= 40 && BigInt(text) >= range[0] && BigInt(text) <= range[1])) return text;
  }
  throw new Unfit(range ? `a whole number from ${range[0]} to ${range[1]}` : 'a whole number');
}

export function readDecimal(value: Json, width: number, scale: number): string {
  const digits = getDigits(value);
  if (!digits || digits.whole.length > width - scale || digits.fraction.length > scale) {
    throw new Unfit(`a number with at most ${width - scale} digits before the point and ${scale} after it`);
  }
  return `${digits.sign}${digits.whole || '0'}${digits.fraction && `.${digits.fraction}`}`;
}

/** A numeral stands for the nearest value of the type, as `0.1` does in any language. */
export function readFloat(value: Json, single: boolean): string {
  if (value === 'NaN' || value === 'Infinity' || value === '-Infinity') return value;
  const number = typeof value === 'string' && NUMERAL.test(value) ? Number(value) : value;
  if (typeof number === 'number') {
    const nearest = single ? Math.fround(number) : number;
    const inRange = Number.isFinite(nearest) && (nearest !== 0 || number === 0);
    if (inRange) return Object.is(number, -0) ? '-0.0' : String(number);
  }
  throw new Unfit('a number within its range, "NaN", "Infinity" or "-Infinity"');
}
