import { diff3Merge } from 'node-diff3';
import { affordable, applyHunks, findHunks, type Hunk } from './hunks.js';

/** A name, a number, an operator such as `<=`, a run of blanks, or one character of a script that has no spaces. */
const WORD = /(?:(?![\p{sc=Han}\p{sc=Hira}\p{sc=Kana}])[\p{L}\p{M}\p{N}_])+(?:\.\d+)*|[<>=!]+|[ \t]+|./gsu;
/** How many words one merge may compare, which bounds its time. Lines past that collide whole. */
const MOST_WORDS = 6000;

/** What an edit overwrote of another, which its author had not seen. */
export interface Collision {
  /** The overwritten stretches. One that was a deletion is empty. */
  readonly lost: readonly string[];
  /** The merged code, had the other edit won those places. */
  readonly code: string;
}

interface Merging {
  readonly lost: string[];
  wordsLeft: number;
}

const isInsertion = ({ start, end }: Hunk): boolean => start === end;
const isSame = (a: Hunk, b: Hunk | undefined): boolean =>
  a.start === b?.start && a.end === b.end && a.pieces.join('\n') === b.pieces.join('\n');

function lineHunks(base: string[], edited: string[]): Hunk[] {
  return findHunks(base, edited).flatMap((hunk) => {
    const { start, end, pieces } = hunk;
    if (end - start !== pieces.length) return [hunk];
    return pieces.flatMap((line, i) =>
      line === base[start + i] ? [] : [{ start: start + i, end: start + i + 1, pieces: [line] }],
    );
  });
}

/** A phrase that was rewritten is one edit, though the blanks in it are as they were. */
function wordHunks(base: string[], edited: string[]): Hunk[] {
  const phrases: Hunk[] = [];
  for (const hunk of findHunks(base, edited)) {
    const last = phrases.at(-1);
    const gap = base.slice(last?.end, hunk.start);
    if (!last || /[^ \t]/.test(gap.join(''))) phrases.push(hunk);
    else phrases.splice(-1, 1, { start: last.start, end: hunk.end, pieces: [...last.pieces, ...gap, ...hunk.pieces] });
  }
  return phrases;
}

function mergeWords(texts: readonly string[], merging: Merging): string {
  const [base = [], earlier = [], later = []] = texts.map((text): string[] => text.match(WORD) ?? []);
  merging.wordsLeft -= Math.max(base.length, earlier.length, later.length);
  if (merging.wordsLeft < 0) {
    merging.lost.push(earlier.join(''));
    return later.join('');
  }
  const winners = wordHunks(base, later);
  // Words put in at one place would run together.
  const collide = (a: Hunk, b: Hunk): boolean =>
    (a.start < b.end && b.start < a.end) || (isInsertion(a) && isInsertion(b) && a.start === b.start);
  const survivors = wordHunks(base, earlier).filter((hunk) => {
    const rival = winners.find((winner) => collide(hunk, winner));
    if (rival && !isSame(hunk, rival)) merging.lost.push(hunk.pieces.join('').trim());
    return !rival;
  });
  return applyHunks(base, [...survivors, ...winners]).join('');
}

/** diff3 also calls edits to neighbouring lines a conflict. Here only lines that both changed are merged by word. */
function settle(base: string[], earlier: string[], later: string[], merging: Merging): string[] {
  const winners = lineHunks(base, later);
  const inserted = new Map(winners.filter(isInsertion).map((hunk) => [hunk.start, hunk]));
  const others = lineHunks(base, earlier).filter((hunk) => !isSame(hunk, inserted.get(hunk.start)));
  const all = [others, winners].flatMap((hunks, side) => hunks.map((hunk) => ({ ...hunk, side })));
  const clusters: { start: number; end: number; sides: Hunk[][] }[] = [];
  for (const hunk of all.sort((a, b) => a.start - b.start || a.end - b.end)) {
    let cluster = clusters.at(-1);
    if (!cluster || hunk.start >= cluster.end) {
      cluster = { start: hunk.start, end: hunk.end, sides: [[], []] };
      clusters.push(cluster);
    }
    cluster.end = Math.max(cluster.end, hunk.end);
    cluster.sides[hunk.side]?.push({ ...hunk, start: hunk.start - cluster.start, end: hunk.end - cluster.start });
  }
  const settled = clusters.map(({ start, end, sides }): Hunk => {
    const lines = base.slice(start, end);
    const [first = [], second = []] = sides.map((hunks) => applyHunks(lines, hunks));
    if (sides[0]?.length === 0 || first.join('\n') === second.join('\n')) return { start, end, pieces: second };
    if (sides[1]?.length === 0) return { start, end, pieces: first };
    // Lines that one author took out have no words to merge with.
    if (first.length === 0 || second.length === 0) {
      merging.lost.push(first.join('\n'));
      return { start, end, pieces: second };
    }
    const texts = [lines, first, second].map((each) => each.join('\n'));
    return { start, end, pieces: mergeWords(texts, merging).split('\n') };
  });
  return applyHunks(base, settled);
}

function merge(base: string, earlier: string, later: string): { code: string; lost: string[] } {
  const merging: Merging = { lost: [], wordsLeft: MOST_WORDS };
  const [o, a, b] = [base.split('\n'), earlier.split('\n'), later.split('\n')];
  const lines = affordable(o, a, b)
    ? diff3Merge(a, o, b).flatMap(({ ok = [], conflict }) =>
        conflict ? settle(conflict.o, conflict.a, conflict.b, merging) : ok,
      )
    : settle(o, a, b, merging);
  return { code: lines.join('\n'), lost: merging.lost };
}

/** Merges two edits of `base` word by word. Where both changed a word, `later` wins. */
export function mergeCode(base: string, earlier: string, later: string): { code: string; collision?: Collision } {
  if (earlier === base || earlier === later) return { code: later };
  if (later === base) return { code: earlier };
  const { code, lost } = merge(base, earlier, later);
  return lost.length === 0 ? { code } : { code, collision: { lost, code: merge(base, later, earlier).code } };
}
