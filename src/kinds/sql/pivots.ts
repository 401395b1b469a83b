import { type Edit, keyword, type Token } from './tokens.js';

const PIVOT = new Set(['pivot', 'pivot_wider']);
const ENDS_CLAUSES = new Set(['group', 'order', 'limit', 'offset', 'union', 'except', 'intersect', ';']);
const STARTS_QUERY = new Set(['select', 'from', 'with', 'values', 'table', 'pivot', 'unpivot']);
const OPENS = new Set(['(', '[', '{']);
const CLOSES = new Set([')', ']', '}']);

/**
 * DuckDB gives no tree for a PIVOT that finds its columns in the data. These edits give each such PIVOT a list of
 * values, and change nothing about what it refers to. The edited text is only ever parsed.
 */
export function fixPivotValues(tokens: readonly Token[]): Edit[] {
  const word = (index: number): string => (keyword(tokens[index - 1]) === '.' ? '' : keyword(tokens[index]));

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

  /** The comma-separated entries after the last ON, and the USING after them. Any earlier ON belongs to a join. */
  function clausesOf(pivot: number): { entries: number[][]; using?: number } {
    let clauses: { entries: number[][]; using?: number } = { entries: [] };
    for (const index of level(pivot + 1)) {
      if (ENDS_CLAUSES.has(word(index))) break;
      if (word(index) === 'on') clauses = { entries: [[]] };
      else if (clauses.using !== undefined || clauses.entries.length === 0) continue;
      else if (word(index) === 'using') clauses.using = index;
      else if (word(index) === ',') clauses.entries.push([]);
      else clauses.entries.at(-1)?.push(index);
    }
    return clauses;
  }

  function insertAfter(index: number | undefined, text: string): Edit[] {
    const token = tokens[index ?? -1];
    return token ? [{ start: token.end, end: token.end, text }] : [];
  }

  function fix(pivot: number): Edit[] {
    const { entries, using } = clausesOf(pivot);
    const edits: Edit[] = [];
    for (const entry of entries) {
      // An IN that stands before an END is part of a CASE.
      const found = entry.findLast((index) => word(index) === 'in' || word(index) === 'end');
      if (found === undefined || word(found) === 'end') {
        edits.push(...insertAfter(entry.at(-1), ' IN (NULL) '));
      } else if (word(found + 1) === '(' && STARTS_QUERY.has(word(found + 2))) {
        // Only the aggregates may hold a subquery, so it and all that follows become aggregates.
        const token = tokens[using ?? -1];
        if (token) edits.push({ start: token.start, end: token.end, text: ','.padEnd(token.text.length) });
        return [...edits, ...insertAfter(found, ' (NULL) USING ')];
      }
    }
    return edits;
  }

  return [...tokens.keys()].filter((index) => PIVOT.has(word(index)) && !isStandardForm(index)).flatMap(fix);
}
