// The value of a range input for a place on an axis. Both ends of a range are included.

export type Period = 'year' | 'quarter' | 'month' | 'week' | 'day';
export type Span = readonly [from: string, to: string] | readonly [from: number, to: number];

const MONTHS_IN = { year: 12, quarter: 3, month: 1 };

function dayText(year: number, month: number, date: number): string {
  const day = new Date(0);
  day.setUTCFullYear(year, month, date);
  return day.toISOString().slice(0, -14);
}

/** The first and last days of the period around an instant. Weeks start on Sunday, as Vega's do. */
export function daysAround(time: number, period: Period, isUtc: boolean): Span {
  const at = new Date(time);
  const [year, month, date, weekday] = isUtc
    ? [at.getUTCFullYear(), at.getUTCMonth(), at.getUTCDate(), at.getUTCDay()]
    : [at.getFullYear(), at.getMonth(), at.getDate(), at.getDay()];
  if (period === 'day') return [dayText(year, month, date), dayText(year, month, date)];
  if (period === 'week') return [dayText(year, month, date - weekday), dayText(year, month, date - weekday + 6)];
  const first = month - (month % MONTHS_IN[period]);
  return [dayText(year, first, 1), dayText(year, first + MONTHS_IN[period], 0)];
}

/** The next number that there is, above or below. */
export function adjacent(value: number, direction: 1 | -1): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  const bits = new DataView(new ArrayBuffer(8));
  bits.setFloat64(0, value);
  bits.setBigInt64(0, bits.getBigInt64(0) + BigInt(Math.sign(value) * direction));
  return bits.getFloat64(0) + 0;
}

/** A bin leaves out its end, unless it is the last. Vega's edges carry rounding errors that its counts do not. */
export function binSpan(start: number, end: number, isLast: boolean): Span {
  const decimals = Math.min(Math.max(6 - Math.floor(Math.log10(end - start)), 0), 100);
  const round = (edge: number) =>
    Number.isInteger(edge) ? edge : Number(Number(edge.toFixed(decimals)).toPrecision(15)) + 0;
  return [round(start), isLast ? round(end) : adjacent(round(end), -1)];
}

/** The round numbers on each side of a value, with no more digits than a pixel tells apart. */
export function numbersAround(value: number, perPixel: number): Span {
  const power = Math.ceil(Math.log10(perPixel || 1));
  const steps = value / 10 ** power;
  return [Number(`${Math.floor(steps + 1e-9)}e${power}`), Number(`${Math.ceil(steps - 1e-9)}e${power}`)];
}

export function joinSpans(spans: readonly Span[]): Span {
  const ends = spans.flat().sort((a, b) => (a < b ? -1 : 1));
  return [ends[0], ends.at(-1)] as Span;
}

/** The end of a bin is the number just under a round one, and reads as `<20`. */
export function spanInWords(from: string | number | null, to: string | number | null): string {
  const above = typeof to === 'number' ? String(adjacent(to, 1)) : String(to);
  const isUnder = above.length + 5 < String(to).length;
  if (to === null) return from === null ? 'All' : `≥ ${from}`;
  if (from === null) return isUnder ? `< ${above}` : `≤ ${to}`;
  return from === to ? String(from) : `${from} – ${isUnder ? `<${above}` : to}`;
}
