import { closest, distance } from 'fastest-levenshtein';

const MOST_LISTED = 20;

/** The candidate that `word` is likely a misspelling of. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  if (candidates.length === 0 || word.length > 200) return undefined;
  const lower = candidates.map((candidate) => candidate.toLowerCase());
  const best = closest(word.toLowerCase(), lower);
  return distance(word.toLowerCase(), best) <= Math.ceil(word.length / 3) ? candidates[lower.indexOf(best)] : undefined;
}

export function missingColumn(node: string, column: string, columns: readonly string[]): string {
  const guess = nearest(column, columns);
  const listed = columns.slice(0, MOST_LISTED).join(', ') + (columns.length > MOST_LISTED ? ', …' : '');
  return `"${node}" has no column "${column}". ${guess ? `Did you mean "${guess}"?` : `Its columns are ${listed}.`}`;
}
