// Merges small parts in the background. A merged part keeps masked rows, so every position stays as it was, and a
// later frame can have it in place of the small ones. One that no frame takes is collected like any stray file.
import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { LRUCache } from 'lru-cache';
import type { Column } from '../../canvas/result.js';
import { type Frame, type Frames, frameKey, type Part, type Store } from '../frames.js';
import { withStored } from '../store/with-files.js';
import type { assemble } from './assemble.js';

/** A part of this many rows is merged no further. */
const FULL_ROWS = 1_000_000;
const LEAST_MERGED = 8;
/** A part joins a merge only if those after it have this many times its rows, so that a row is rewritten seldom. */
const GROWTH = 3;
/** With more small parts than this, an edit waits for the merges. */
const MOST_SMALL = 32;
/** Well within the time that collection leaves a file which nothing names. */
const OFFERED_MS = 10 * 60_000;

interface Merge {
  readonly keys: readonly string[];
  readonly ended: Promise<void>;
  part?: Part;
}

/** For each store, by the key of every part that a merge reads. */
const known = new WeakMap<Store, LRUCache<string, Merge>>();

function mergesOf({ store }: Frames): LRUCache<string, Merge> {
  const merges = known.get(store) ?? new LRUCache<string, Merge>({ max: 20_000, ttl: OFFERED_MS });
  known.set(store, merges);
  return merges;
}

const rowsIn = (parts: readonly Part[]): number => parts.reduce((sum, { rowCount }) => sum + rowCount, 0);

/** The first stretch of neighbours that is worth merging. */
export function pickMerge(parts: readonly Part[], isFree: (part: Part) => boolean): readonly Part[] | null {
  for (const [from, first] of parts.entries()) {
    const run: Part[] = [];
    for (const part of parts.slice(from)) {
      if (part.rowCount >= FULL_ROWS || !isFree(part) || rowsIn(run) >= FULL_ROWS) break;
      run.push(part);
    }
    const rows = rowsIn(run);
    if (rows >= FULL_ROWS || (run.length >= LEAST_MERGED && rows >= first.rowCount * (GROWTH + 1))) return run;
  }
  return null;
}

function greatestOf(parts: readonly Part[]): string | undefined {
  if (parts.some(({ greatestKey }) => greatestKey === undefined)) return undefined;
  return String(parts.map(({ greatestKey }) => BigInt(greatestKey ?? 0)).reduce((a, b) => (a - b > 0n ? a : b)));
}

async function merge(frames: Frames, parts: readonly Part[], columns: readonly Column[]): Promise<Part> {
  const { path, release } = frames.reserve();
  try {
    await withStored(frames.store, parts, undefined, (paths) => {
      const files = parts.map(({ rowCount }, index) => ({ path: paths[index] as string, rowCount }));
      const body = { columns, parts: files, mask: null };
      return frames.runTask<typeof assemble>('frames/parts/assemble.js#assemble', { body, path, isPart: true });
    });
    const [key, { size }] = [frameKey(randomUUID()), await stat(path)];
    await frames.store.put(key, path);
    return { key, bytes: size, rowCount: rowsIn(parts), greatestKey: greatestOf(parts) };
  } finally {
    await release();
  }
}

/** `columns` are all that the parts must keep. A merge that fails is tried again after a later edit. */
export function startMerging(frames: Frames, parts: readonly Part[], columns: readonly Column[]): void {
  const merges = mergesOf(frames);
  const keys = parts.map(({ key }) => key);
  const run = pickMerge(parts, ({ key }) => findMerge(keys, merges.get(key)) < 0);
  if (!run) return;
  const started: Merge = {
    keys: run.map(({ key }) => key),
    ended: merge(frames, run, columns).then(
      (part) => {
        started.part = part;
      },
      () => {
        for (const key of started.keys) merges.delete(key);
      },
    ),
  };
  for (const key of started.keys) merges.set(key, started);
}

/** Where the merge's parts start among these, or -1 if they are not all there. */
function findMerge(keys: readonly string[], merge: Merge | undefined): number {
  const from = keys.indexOf(merge?.keys[0] ?? '');
  return from >= 0 && merge?.keys.every((key, index) => keys[from + index] === key) ? from : -1;
}

/** The same frame with the merged parts that are ready, as the base for its next edit. */
export async function withMerged(frames: Frames, frame: Frame): Promise<Frame> {
  if (!frame.parts) return frame;
  const merges = mergesOf(frames);
  const parts = [...frame.parts];
  const crowded = parts.filter(({ rowCount }) => rowCount < FULL_ROWS).length > MOST_SMALL;
  for (const merge of new Set(parts.flatMap(({ key }) => merges.get(key) ?? []))) {
    const keys = parts.map(({ key }) => key);
    const from = findMerge(keys, merge);
    if (from >= 0 && crowded) await merge.ended;
    if (from < 0 || !merge.part) continue;
    if (await frames.store.has(merge.part.key)) parts.splice(from, merge.keys.length, merge.part);
    else for (const key of merge.keys) merges.delete(key);
  }
  return { ...frame, parts };
}
