import { ChangeSet } from '@codemirror/state';
import { diffIndices } from 'node-diff3';

/** The changes that turn one text into another, small enough that a caret in untouched text stays where it is. */
export function diffText(before: string, after: string): ChangeSet {
  const lines = before.split(/(?<=\n)/);
  const starts = [0];
  for (const line of lines) starts.push((starts.at(-1) ?? 0) + line.length);

  const changes = diffIndices(lines, after.split(/(?<=\n)/)).map((hunk) => {
    const removed = hunk.buffer1Content.join('');
    const added = hunk.buffer2Content.join('');
    const shortest = Math.min(removed.length, added.length);
    let head = 0;
    while (head < shortest && removed[head] === added[head]) head++;
    let tail = 0;
    while (tail < shortest - head && removed.at(-1 - tail) === added.at(-1 - tail)) tail++;
    const start = starts[hunk.buffer1[0]] ?? 0;
    return { from: start + head, to: start + removed.length - tail, insert: added.slice(head, added.length - tail) };
  });
  return ChangeSet.of(changes, before.length, '\n');
}
