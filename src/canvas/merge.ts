import { diff3Merge, diffIndices } from 'node-diff3';

/** Comparing lines is quadratic. Past this many, a changed stretch counts as one edit. */
const MOST_LINES = 1500;

/** Replaces the base's lines from `start` up to `end`. */
interface Hunk {
  readonly start: number;
  readonly end: number;
  readonly lines: string[];
}

/** How many lines all the texts share at their start, and then at their end. */
function sharedEnds(first: string[], ...others: string[][]): [head: number, tail: number] {
  const shortest = Math.min(first.length, ...others.map((lines) => lines.length));
  let head = 0;
  let tail = 0;
  while (head < shortest && others.every((lines) => lines[head] === first[head])) head++;
  while (head + tail < shortest && others.every((lines) => lines.at(-1 - tail) === first.at(-1 - tail))) tail++;
  return [head, tail];
}

const affordable = (...texts: string[][]): boolean => texts.every((lines) => lines.length <= MOST_LINES);

function hunks(base: string[], edited: string[]): Hunk[] {
  const [head, tail] = sharedEnds(base, edited);
  const from = base.slice(head, base.length - tail);
  const to = edited.slice(head, edited.length - tail);
  const blocks = affordable(from, to)
    ? diffIndices(from, to).map(({ buffer1: [at, length], buffer2Content: lines }) => ({ at, length, lines }))
    : [{ at: 0, length: from.length, lines: to }];
  return blocks.flatMap(({ at, length, lines }): Hunk[] => {
    const start = head + at;
    if (length !== lines.length) return [{ start, end: start + length, lines }];
    return lines.flatMap((line, i) =>
      line === base[start + i] ? [] : [{ start: start + i, end: start + i + 1, lines: [line] }],
    );
  });
}

/** diff3 also calls edits to neighbouring lines a conflict. Here the earlier loses only lines that both changed. */
function settle(base: string[], earlier: string[], later: string[]): string[] {
  const winners = hunks(base, later);
  const changed = new Uint8Array(base.length);
  const inserted = new Map<number, string>();
  for (const { start, end, lines } of winners) {
    changed.fill(1, start, end);
    if (start === end) inserted.set(start, lines.join('\n'));
  }
  const survivors = hunks(base, earlier).filter(({ start, end, lines }) =>
    start === end ? inserted.get(start) !== lines.join('\n') : !changed.subarray(start, end).includes(1),
  );
  const parts: string[][] = [];
  let next = 0;
  for (const hunk of [...survivors, ...winners].sort((a, b) => a.start - b.start || a.end - b.end)) {
    parts.push(base.slice(next, hunk.start), hunk.lines);
    next = Math.max(next, hunk.end);
  }
  return [...parts, base.slice(next)].flat();
}

/** Merges two edits of `base` line by line. Where both changed a line, `later` wins. */
export function mergeCode(base: string, earlier: string, later: string): string {
  if (earlier === base || earlier === later) return later;
  if (later === base) return earlier;
  const [o, a, b] = [base.split('\n'), earlier.split('\n'), later.split('\n')];
  if (!affordable(o, a, b)) return settle(o, a, b).join('\n');
  return diff3Merge(a, o, b)
    .flatMap(({ ok = [], conflict }) => (conflict ? settle(conflict.o, conflict.a, conflict.b) : ok))
    .join('\n');
}
