// Nothing enters a table's log that could fail to fold, since its writer has by then been told that it is kept.
import { Refusal } from '../canvas/errors.js';
import type { Json } from '../canvas/json.js';
import { frameOfParts, storePart } from '../frames/changes/keep-edit.js';
import { type Frames, RunFailure } from '../frames/frames.js';
import type { BodyFormat, castRows, readBody } from './body-task.js';
import { printRows } from './check-rows.js';
import type { Checked } from './head.js';
import type { Layout } from './layout.js';

export type Given =
  | { readonly rows: readonly Json[]; readonly deletes: readonly Json[] }
  /** A file that stays where it is until the write is answered. */
  | { readonly format: BodyFormat; readonly path: string };

/** The types of which DuckDB takes every value that `readExact` does. Any other is tried on DuckDB itself. */
const SURE =
  /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(\d+,\d+\)|FLOAT|DOUBLE|BOOLEAN|VARCHAR|BLOB|UUID|DATE|TIME|TIMESTAMP( WITH TIME ZONE)?)$/;
/** Near the ends of the calendar DuckDB's reading of a time can overflow. */
const FAR_YEAR = /"\d{5,7}-\d\d-\d\d/;

async function check(frames: Frames, layout: Layout, given: Given, signal?: AbortSignal): Promise<Checked> {
  const { columns } = layout;
  if ('rows' in given) {
    const text = printRows(layout, given.rows, given.deletes);
    if (!columns.every(({ type }) => SURE.test(type)) || FAR_YEAR.test(text)) {
      const input = { columns, text, deletes: given.deletes.length };
      await frames.runTask<typeof castRows>('tables/body-task.js#castRows', input, signal);
    }
    return { text, rowCount: given.rows.length + given.deletes.length };
  }
  const { path: target, release } = frames.reserve();
  try {
    const read = await frames.runTask<typeof readBody>(
      'tables/body-task.js#readBody',
      { ...given, layout, target },
      signal,
    );
    if ('text' in read) return read;
    const parts = [await storePart(frames, read, signal)];
    return { rowCount: read.rowCount, frame: frameOfParts(columns, read.rowCount, { parts }) };
  } finally {
    await release();
  }
}

/** Refuses with BAD_INPUT, naming the row and the column, or with LIMIT_EXCEEDED. */
export function checkRows(frames: Frames, layout: Layout, given: Given, signal?: AbortSignal): Promise<Checked> {
  return check(frames, layout, given, signal).catch((error) => {
    if (!(error instanceof RunFailure && error.code === 'LIMIT_EXCEEDED')) throw error;
    throw new Refusal(
      'LIMIT_EXCEEDED',
      'The server has too little memory or disk for these rows. Send fewer at a time.',
    );
  });
}
