import { keyword, type Token } from './tokens.js';

export interface Insertion {
  readonly at: number;
  readonly text: string;
}

const PIVOT = new Set(['pivot', 'pivot_wider']);
const ENDS_CLAUSES = new Set(['group', 'order', 'limit', 'offset', 'union', 'except', 'intersect', ';']);
const STARTS_QUERY = new Set(['select', 'from', 'with', 'values', 'table', 'pivot', 'unpivot']);
const OPENS = new Set(['(', '[', '{']);
const CLOSES = new Set([')', ']', '}']);

/**
 * DuckDB gives no tree for a PIVOT that finds its columns in the data. These insertions give each such PIVOT a list of
 * values, and change nothing about what it refers to. The edited text is only ever parsed.
 */
export function fixPivotValues(tokens: readonly Token[]): Insertion[] {
  const word = (index: number): string => {
    // After a dot or AS, a keyword is a name.
    const named = tokens[index]?.kind === 'word' && ['.', 'as'].includes(keyword(tokens[index - 1]));
    return named ? '' : keyword(tokens[index]);
  };

  /** The indexes from `start` on that are inside no further brackets, up to the bracket that closes around them. */
  function* level(start: number): Generator<number> {
    for (let index = start, depth = 0; index < tokens.length; index++) {
      if (CLOSES.has(word(index)) && --depth < 0) return;
      if (depth === 0) yield index;
      if (OPENS.has(word(index))) depth++;
    }
  }

  /** `t PIVOT (sum(v) FOR k IN …)` always lists its values. */
  function isStandardForm(pivot: number): boolean {
    return word(pivot + 1) === '(' && [...level(pivot + 2)].some((index) => word(index) === 'for');
  }

  /** The comma-separated entries after the last ON. Any earlier ON belongs to a join. */
  function entriesOf(pivot: number): number[][] {
    let entries: number[][] = [];
    let listing = false;
    for (const index of level(pivot + 1)) {
      if (ENDS_CLAUSES.has(word(index))) break;
      if (word(index) === 'on') [entries, listing] = [[[]], true];
      else if (word(index) === 'using') listing = false;
      else if (listing && word(index) === ',') entries.push([]);
      else if (listing) entries.at(-1)?.push(index);
    }
    return entries;
  }

  function insertAfter(index: number | undefined, text: string): Insertion[] {
    const token = tokens[index ?? -1];
    return token ? [{ at: token.end, text }] : [];
  }

  function fix(entry: number[]): Insertion[] {
    // An IN that stands before an END is part of a CASE.
    const found = entry.findLast((index) => word(index) === 'in' || word(index) === 'end');
    if (found === undefined || word(found) === 'end') return insertAfter(entry.at(-1), ' IN (NULL) ');
    // In a second pair of parentheses, a subquery is a list of one value.
    const subquery = word(found + 1) === '(' && STARTS_QUERY.has(word(found + 2));
    return subquery ? [...insertAfter(found, '('), ...insertAfter(entry.at(-1), ')')] : [];
  }

  const pivots = [...tokens.keys()].filter((index) => PIVOT.has(word(index)) && !isStandardForm(index));
  return pivots
    .flatMap(entriesOf)
    .flatMap(fix)
    .sort((a, b) => a.at - b.at);
}
