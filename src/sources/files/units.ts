// What stands beside a number that the option `types` asked for: a sign, a scale or a unit.
import { excerpt } from './job.js';

/** As powers of ten. Case matters, since m is as likely to be metres. */
const SCALES = new Map(Object.entries({ k: 3, K: 3, M: 6, mn: 6, Mio: 6, B: 9, bn: 9, Mrd: 9 }));
export const CURRENCY = '[$¢-¥฿₠-₿￥]';

/** SQL for a value without its number. */
export function unitOf(value: string): string {
  return `regexp_replace(${value}, '[-−–－+()0-9０-９.,．，''’ \u00a0\u202f\u2009]', '', 'g')`;
}

const wordOf = (value: string): string => `regexp_replace(${unitOf(value)}, '${CURRENCY}', '', 'g')`;

/** SQL for whether an amount is marked as a debit. */
export function isDebit(value: string): string {
  return `upper(${wordOf(value)}) = 'DR'`;
}

/** SQL for the exponent that a value's scale stands for, or ''. After a space, B and K are bytes and kelvins. */
export function exponentOf(value: string): string {
  const cases = [...SCALES].map(([word, power]) => `WHEN '${word}' THEN 'e${power}'`);
  return `CASE WHEN regexp_matches(${value}, '[^0-9][BK]') THEN '' ELSE CASE ${wordOf(value)} ${cases.join(' ')} ELSE '' END END`;
}

/** What became of a column's units, unless dropping them lost nothing. */
export function explainUnits(units: readonly string[], scaled: readonly string[]): string | undefined {
  const [only = '', ...others] = units;
  if (others.length === 0 && new RegExp(`^(${CURRENCY}|%|)$`).test(only)) return undefined;
  const word = (unit: string): string => unit.replace(new RegExp(CURRENCY, 'g'), '');
  const effects = units.filter(Boolean).map((unit) => {
    if (/^[CD]R$/i.test(word(unit))) return `${excerpt(unit)} was read as ${/D/i.test(unit) ? 'negative' : 'positive'}`;
    const power = scaled.includes(unit) && SCALES.get(word(unit));
    return `${excerpt(unit)} was ${power ? `read as times ${(10 ** power).toLocaleString('en')}` : 'dropped'}`;
  });
  return effects.join(', ');
}
