import type { Column } from '../../canvas/result.js';
import type { Frame, Frames } from '../frames.js';
import { partsOf } from '../parts/files.js';
import { withMerged } from '../parts/merge.js';
import { withBodies } from '../store/with-files.js';
import { frameOfParts, keepEdit } from './keep-edit.js';
import type { Batch, editByKey, Retention } from './keyed-task.js';

export interface KeyedChange {
  /** The same for every change of one frame and those made from it. With none, rows are only appended. */
  readonly key: readonly string[];
  /** In order: a later row replaces or deletes an earlier one with its key. No key may hold NULL. */
  readonly batches: readonly Batch[];
  readonly retention?: Retention;
  /** Columns that the parts keep though the frame does not show them. */
  readonly hidden?: readonly Column[];
}

export function emptyFrame(columns: readonly Column[]): Frame {
  return frameOfParts(columns, 0, { parts: [] });
}

/**
 * The frame with these rows written, which knows its change since `frame`; or `frame` itself if no row differs. A
 * replaced row moves to the end. No column may be called `file_row_number`. Throws MissingFile.
 */
export async function applyKeyed(
  frames: Frames,
  frame: Frame,
  { key, batches, retention = {}, hidden = [] }: KeyedChange,
  signal?: AbortSignal,
): Promise<Frame> {
  const [base, scratch] = [await withMerged(frames, frame), frames.reserve()];
  const columns = [...frame.columns, ...hidden];
  try {
    const { edit, greatestKey } = await withBodies(frames.store, [{ ...base, columns }], signal, ([body]) => {
      const greatestKeys = partsOf(base).map((part) => part.greatestKey);
      const input = { body, shown: frame.columns.length, greatestKeys, key, batches, retention, folder: scratch.path };
      return frames.runTask<typeof editByKey>('frames/changes/keyed-task.js#editByKey', input, signal);
    });
    const added = edit.added && { ...edit.added, greatestKey };
    const next = await keepEdit(frames, base, { ...edit, added }, signal, columns);
    return next === base ? frame : next;
  } finally {
    void scratch.release();
  }
}
