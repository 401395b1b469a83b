// Polling by cursor: only the rows from the last value on are fetched, and they replace those with their keys.
import { join } from 'node:path';
import type { InputValue } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import { applyKeyed } from '../../frames/changes/keyed.js';
import { type Body, type Frame, type Frames, RunFailure, type Table } from '../../frames/frames.js';
import { fileBody, hidesRowNumber } from '../../frames/parts/body.js';
import { withBodies } from '../../frames/store/with-files.js';
import type { Dialect } from '../../sources/databases/dialect.js';
import type { Statement } from '../../sources/databases/driver.js';
import { fromCursor, hasLimit } from '../../sources/databases/polling.js';
import type { Run } from '../kind.js';
import type { Survey, surveyRows } from './cursor-task.js';
import type { Reading } from './read-source.js';

/** A node's query, ready to be sent to its source. */
export interface Query {
  readonly code: string;
  readonly dialect: Dialect;
  readonly inputs: ReadonlyMap<string, InputValue>;
  readonly statement: Statement;
  read(statement: Statement, scratch: string): Promise<Reading>;
}

export interface Cursor {
  readonly cursor: string;
  readonly key: readonly string[];
}

const ORDERED =
  /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(.*\)|FLOAT|DOUBLE|DATE|TIMESTAMP.*|VARCHAR|UUID)(?<!\])$/;
const SIZED = /^DECIMAL\(38,(\d+)\)$/;

const refused = (message: string): RunFailure => new RunFailure('EXECUTION', message);

function mustFind(columns: readonly Column[], name: string): Column {
  const found =
    columns.find((it) => it.name === name) ?? columns.find((it) => it.name.toLowerCase() === name.toLowerCase());
  if (!found) throw refused(`options.live names the column "${name}", which the query does not give. Select it.`);
  return found;
}

function survey(frames: Frames, body: Body, { cursor, key }: Cursor, signal: AbortSignal): Promise<Survey> {
  const { columns } = body;
  const input = { body, cursor: mustFind(columns, cursor), key: key.map((name) => mustFind(columns, name).name) };
  if (!ORDERED.test(input.cursor.type)) {
    throw refused(`The cursor "${cursor}" is of type ${input.cursor.type}. Choose a number or a time that only rises.`);
  }
  return frames.runTask<typeof surveyRows>('kinds/data/cursor-task.js#surveyRows', input, signal);
}

/** Refuses rows that could not be kept up to date by this cursor and key. */
export async function mustSuitCursor(
  frames: Frames,
  { code, dialect }: Query,
  table: Table,
  live: Cursor,
  signal: AbortSignal,
): Promise<void> {
  if (hasLimit(code, dialect)) {
    throw refused(
      'A cursor never takes rows away, so it cannot keep to a LIMIT. Limit in a SQL node, or drop the cursor.',
    );
  }
  if ((await survey(frames, fileBody(table), live, signal)).keyed) return;
  throw refused(
    `The key (${live.key.join(', ')}) is NULL or repeated in some rows. Name columns that tell every row apart.`,
  );
}

/** A type is chosen for the values at hand, so a few rows may come with fewer decimals than the whole. */
function holds(kept: Column, fresh: Column | undefined): boolean {
  const [room, need] = [kept, fresh].map((column) => Number(SIZED.exec(column?.type ?? '')?.[1]));
  return kept.name === fresh?.name && (kept.type === fresh.type || Number(need) <= Number(room));
}

/** The frame with the new rows in it, or null if all must be read again. */
export async function advanceCursor(
  frames: Frames,
  query: Query,
  frame: Frame,
  live: Cursor,
  { scratch, signal }: Run,
): Promise<{ frame: Frame; fetched: number } | null> {
  const { columns } = frame;
  if (hidesRowNumber(columns)) return null;
  const { last } = await withBodies(frames.store, [frame], signal, ([body]) =>
    survey(frames, body, { ...live, key: [] }, signal),
  );
  if (last === null) return null;
  const { name, type } = mustFind(columns, live.cursor);
  const value = type.includes('INT') && Number.isSafeInteger(Number(last)) ? Number(last) : last;
  const { table } = await query.read(fromCursor(query, name, value), join(scratch, 'new'));
  // The row that holds the last value should have come again, so it was deleted or moved back.
  if (table.rowCount === 0) return null;
  if (table.columns.length !== columns.length || !columns.every((it, at) => holds(it, table.columns[at]))) return null;
  await mustSuitCursor(frames, query, table, live, signal);
  const change = { key: live.key.map((it) => mustFind(columns, it).name), batches: [table] };
  try {
    return { frame: await applyKeyed(frames, frame, change, signal), fetched: table.rowCount };
  } catch (error) {
    if (/Conversion Error/.test((error as Error).message)) return null;
    throw error;
  }
}
