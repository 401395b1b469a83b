// Finds rows that sum other rows. Arithmetic and shape decide, since a label may be in any language, or missing.
import { isFigure } from './header.js';

/** A value of a typed column of numbers, any other value as text, or nothing. */
export type Value = number | string | null;
export type Values = readonly Value[];

/** How many rows may be a footer. */
const FOOTER_ROWS = 12;

/** Totals that do not add up, as in a filtered export, can be told only by their label. */
const LABEL = /^\s*((grand |sub)?total(s|e|es)?|sum|summe|gesamt|totaal|итого|合計|合计)\s*:?\s*$/i;

const amount = (value: Value | undefined): number => (typeof value === 'number' && Number.isFinite(value) ? value : 0);
const hasAmounts = (row: Values): boolean => row.some((value) => typeof value === 'number');
const minus = (sums: readonly number[], row: Values): number[] => sums.map((sum, at) => sum - amount(row[at]));
const significantDigits = (value: number): number => value.toExponential().replace(/e.*|\D/g, '').length;

/** Whether `total` is `sum`, give or take the rounding of each term as it is shown. */
function addsUp(total: number, sum: number, terms: readonly number[]): boolean {
  const error = Math.abs(total - sum) / Math.abs(total);
  if (!(error < 0.002)) return false;
  const scale = Math.max(...[total, ...terms].map((term) => String(term).split('.')[1]?.length ?? 0));
  return error < 1e-9 || Math.abs(total - sum) <= (Math.sqrt(terms.length) * 10 ** -scale) / 1.4;
}

/** It lacks a value where the others all have one, or has a word where they all have figures. */
function standsOut(row: Values, others: readonly Values[]): boolean {
  return row.some((value, at) => {
    if (value === null) return others.every((other) => other[at] !== null);
    const isWord = typeof value === 'string' && !isFigure(value);
    return isWord && others.every((other) => typeof other[at] === 'string' && isFigure(other[at]));
  });
}

/**
 * How well a row passes for the total of rows whose columns add up to `sums`. `others` are those rows, or the nearest
 * of them. It is `possible` where the arithmetic might be chance, as with 10, 20 and 30.
 */
function judge(row: Values, sums: readonly number[], others: readonly Values[]): 'sure' | 'possible' | null {
  let [matches, misses, counters, striking] = [0, 0, 0, false];
  for (const [at, value] of row.entries()) {
    const total = amount(value);
    if (total === 0) continue;
    const terms = others.map((other) => amount(other[at])).filter((term) => term !== 0);
    if (terms.length < 2) continue;
    if (!addsUp(total, sums[at] ?? 0, terms)) misses++;
    else if (terms.length === 2 && Math.abs(total) === 3) counters++;
    else {
      matches++;
      const towers = terms.length > 3 && terms.every((term) => Math.abs(term) < Math.abs(total));
      striking ||= towers || significantDigits(total) > 2;
    }
  }
  if (matches + counters === 0) return null;
  if (striking || standsOut(row, others)) return 'sure';
  const texts = [...row.entries()].filter((entry): entry is [number, string] => typeof entry[1] === 'string');
  const hasOwnLabel = texts.some(([at, text]) => !isFigure(text) && others.every((other) => other[at] !== text));
  const isDated = texts.some(([, text]) => isFigure(text));
  return matches > 0 && !isDated && (hasOwnLabel || matches > Math.max(1, misses)) ? 'possible' : null;
}

function isLabelled(row: Values): boolean {
  const [label, ...rest] = row.filter((value) => value !== null);
  const allFigures = rest.every((value) => typeof value === 'number' || isFigure(value));
  return LABEL.test(String(label)) && rest.length > 0 && allFigures;
}

/** The place in `tail`, a table's last rows, where a footer starts with totals. `sums` are of the whole table. */
export function findFooter(tail: readonly Values[], sums: readonly number[]): number | undefined {
  let above = sums;
  let found: number | undefined;
  for (let at = tail.length - 1; at >= Math.max(1, tail.length - FOOTER_ROWS); at--) {
    const row = tail[at] as Values;
    above = minus(above, row);
    const others = tail.slice(0, at).filter(hasAmounts);
    // Above a grand total, subtotals count every row a second time.
    const halves = above.map((sum) => sum / 2);
    const overSubtotals = others.length > 3 && judge(row, halves, others) === 'sure';
    const verdict = overSubtotals || isLabelled(row) ? 'sure' : judge(row, above, others);
    // Tax or an average may follow totals, but rows like the others may not be advised away.
    const following = tail.slice(at + 1).filter(hasAmounts);
    const endsTable = following.length <= 3 || following.every((other) => standsOut(other, others));
    if (verdict === 'sure' ? endsTable : verdict && following.length === 0) found = at;
  }
  return found;
}

/** Whether a table's first row sums all the others. `head` is its first rows. */
export function startsWithTotals([first, ...others]: readonly Values[], sums: readonly number[]): boolean {
  return first !== undefined && judge(first, minus(sums, first), others) !== null;
}

/** Among a table's first rows, those that each sum the run of rows since the one before, if there are several. */
export function findSubtotals(head: readonly Values[]): Values[] {
  const found: Values[] = [];
  let run: Values[] = [];
  let sums: number[] = [];
  for (const row of head.filter(hasAmounts)) {
    const repeatsOnly = run.length === 1 && found.length > 0 && row.every((value, at) => amount(value) === sums[at]);
    const isSum = row.some((value, at) => amount(value) === 0 || Math.abs(amount(value) / (sums[at] ?? 0) - 1) < 0.002);
    if (repeatsOnly || (isSum && judge(row, sums, run))) {
      found.push(row);
      [run, sums] = [[], []];
    } else {
      run.push(row);
      sums = row.map((value, at) => (sums[at] ?? 0) + amount(value));
    }
  }
  return found.length > 1 ? found : [];
}
