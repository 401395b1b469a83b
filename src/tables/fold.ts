// Brings a table's dataframe up to date with its log. Any number of processes may try at once: files come before the
// commit that names them, and only one commit can move the head from where it was.
import { noSuchCanvas } from '../canvas/errors.js';
import type { NodeDocument } from '../canvas/node.js';
import type { Database } from '../db/database.js';
import { frameOfParts, storePart } from '../frames/changes/keep-edit.js';
import { applyKeyed, emptyFrame } from '../frames/changes/keyed.js';
import type { Batch } from '../frames/changes/keyed-task.js';
import type { Frames } from '../frames/frames.js';
import { partsOf } from '../frames/parts/files.js';
import { withBodies, withStored } from '../frames/store/with-files.js';
import { type Checked, type Contents, createHead, getHead, type Head, moveHead, type TableId } from './head.js';
import { isSameLayout, type Layout } from './layout.js';
import type { reshape } from './reshape-task.js';
import { readRetention } from './retention.js';

export interface TableParts {
  readonly db: Database;
  readonly frames: Frames;
}

export interface Wanted {
  /** The layout that the rows must have afterwards. Without it they keep theirs. */
  readonly layout?: Layout | undefined;
  /** The node's, for its retention. */
  readonly options?: NodeDocument['options'] | undefined;
  /** The time as of which rows expire, if not the present. */
  readonly now?: number;
}

/** Opens the files of those writes that have one. */
export function withBatches<T>(
  frames: Frames,
  writes: readonly Checked[],
  signal: AbortSignal | undefined,
  use: (batches: Batch[]) => Promise<T>,
): Promise<T> {
  const files = writes.flatMap((write) => ('frame' in write ? partsOf(write.frame) : []));
  return withStored(frames.store, files, signal, (paths) => {
    const left = [...paths];
    return use(
      writes.map((write) => ('text' in write ? write : { rowCount: write.rowCount, path: left.shift() ?? '' })),
    );
  });
}

async function foldWrites(
  frames: Frames,
  head: Head,
  { options = null, now = Date.now() }: Wanted,
  signal?: AbortSignal,
): Promise<Contents> {
  const { layout, hidden, writes } = head;
  const { retention } = readRetention({ options }, layout, now);
  if (writes.length === 0 && !retention) return head;
  const frame = await withBatches(frames, writes, signal, (batches) =>
    applyKeyed(frames, head.frame, { key: layout.key, batches, retention, hidden }, signal),
  );
  return { layout, hidden, frame };
}

/** Throws RunFailure if the rows do not fit. */
async function reshaped(
  frames: Frames,
  { frame, hidden }: Contents,
  layout: Layout,
  signal?: AbortSignal,
): Promise<Contents> {
  if (frame.rowCount === 0) return { layout, hidden: [], frame: emptyFrame(layout.columns) };
  const { path, release } = frames.reserve();
  try {
    const stored = { ...frame, columns: [...frame.columns, ...hidden] };
    const made = await withBodies(frames.store, [stored], signal, ([body]) =>
      frames.runTask<typeof reshape>('tables/reshape-task.js#reshape', { body, layout, path }, signal),
    );
    const parts = made.part ? [await storePart(frames, made.part, signal)] : [];
    return { layout, hidden: made.hidden, frame: frameOfParts(layout.columns, frame.rowCount, { parts }) };
  } finally {
    await release();
  }
}

/**
 * The table with every write that was acknowledged before the call. Null if it was never made and no layout is
 * given. Throws MissingFile, or RunFailure if the rows do not fit the layout.
 */
export async function foldTable(
  { db, frames }: TableParts,
  table: TableId,
  wanted: Wanted,
  signal?: AbortSignal,
): Promise<(Contents & { readonly writeCount: number; readonly commitCount: number }) | null> {
  const { layout } = wanted;
  for (let created = false; ; ) {
    signal?.throwIfAborted();
    const head = await getHead(db, table);
    if (!head) {
      if (created) throw noSuchCanvas();
      if (!layout) return null;
      await db.transaction(async (tx) =>
        createHead(tx, table, { layout, hidden: [], frame: emptyFrame(layout.columns) }),
      );
      created = true;
      continue;
    }
    const fits = !layout || isSameLayout(layout, head.layout);
    const waiting = head.written > head.folded;
    const next =
      fits || waiting
        ? await foldWrites(frames, head, fits ? wanted : {}, signal)
        : await reshaped(frames, head, layout, signal);
    const moved = (!waiting && next.frame === head.frame) || (await moveHead(db, table, head, next));
    if (moved && fits) return { ...next, writeCount: head.written - head.folded, commitCount: head.writes.length };
  }
}
