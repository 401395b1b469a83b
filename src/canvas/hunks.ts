import { diffIndices } from 'node-diff3';

/** Comparing is quadratic. Past this many lines or words, a changed stretch counts as one edit. */
const MOST_PIECES = 1500;

/** Replaces the base's pieces, which are lines or words, from `start` up to `end`. */
export interface Hunk {
  readonly start: number;
  readonly end: number;
  readonly pieces: readonly string[];
}

export const affordable = (...texts: string[][]): boolean => texts.every((pieces) => pieces.length <= MOST_PIECES);

/** How many pieces the texts share at their start, and then at their end. */
function sharedEnds(one: string[], other: string[]): [head: number, tail: number] {
  const shortest = Math.min(one.length, other.length);
  let head = 0;
  let tail = 0;
  while (head < shortest && one[head] === other[head]) head++;
  while (head + tail < shortest && one.at(-1 - tail) === other.at(-1 - tail)) tail++;
  return [head, tail];
}

export function findHunks(base: string[], edited: string[]): Hunk[] {
  const [head, tail] = sharedEnds(base, edited);
  const from = base.slice(head, base.length - tail);
  const to = edited.slice(head, edited.length - tail);
  if (!affordable(from, to)) return [{ start: head, end: head + from.length, pieces: to }];
  return diffIndices(from, to).map(({ buffer1: [at, length], buffer2Content: pieces }) => ({
    start: head + at,
    end: head + at + length,
    pieces,
  }));
}

/** Of two insertions at one place, the first in `hunks` comes first. */
export function applyHunks(base: readonly string[], hunks: readonly Hunk[]): string[] {
  const parts: (readonly string[])[] = [];
  let next = 0;
  for (const hunk of hunks.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    parts.push(base.slice(next, hunk.start), hunk.pieces);
    next = Math.max(next, hunk.end);
  }
  return [...parts, base.slice(next)].flat();
}
