// A shared run of a node that polls. It keeps its rows for the next, and says when that is due.
import type { Polling } from '../../canvas/live.js';
import { writeFrame } from '../../frames/frame-rows.js';
import { type Frame, type Frames, RunFailure } from '../../frames/frames.js';
import { makeFolder } from '../../frames/scratch.js';
import { orderCounts, orderingOf } from '../../sources/databases/polling.js';
import type { KindServices, Product, Run } from '../kind.js';
import { advanceCursor, mustSuitCursor, type Query } from './cursor.js';
import { getFrame, getLiveRow, hashOf, idOf, THIS_ROW } from './live-rows.js';
import type { RemoteFile } from './remote.js';

/** The gap doubles with each failure, up to this or the node's own. */
const LONGEST_GAP_SECONDS = 300;

const UNSORTED = 'A cursor puts new and changed rows last, whatever the ORDER BY says. Sort in a SQL node.';

type Polled = { readonly frame: Frame; readonly notices: readonly string[]; readonly how?: string };

/** `resumes` says that `last` was made by this query, and that no refresh has asked for a new start. */
async function fetchRows(
  frames: Frames,
  run: Run,
  { cursor, key = [] }: Polling,
  query: Query,
  last: Polled | undefined,
  resumes: boolean,
): Promise<Polled> {
  const { code, dialect } = query;
  if (cursor && last && resumes) {
    await makeFolder(run.scratch);
    const next = await advanceCursor(frames, query, last.frame, { cursor, key }, run);
    const how = `it fetched ${next?.fetched} ${next?.fetched === 1 ? 'row' : 'rows'} by its cursor`;
    if (next) return { frame: next.frame, notices: last.notices, how };
  }
  const { table, notices } = await query.read(query.statement, run.scratch);
  if (cursor) await mustSuitCursor(frames, query, table, { cursor, key }, run.signal);
  const ordered = !resumes || orderCounts(code, dialect, table.columns);
  const frame = await frames.save(table, last?.frame ?? null, ordered, run.signal);
  return { frame, notices: cursor && orderingOf(code, dialect).length > 0 ? [...notices, UNSORTED] : notices };
}

export async function poll(
  { db, frames }: KindServices,
  run: Run,
  live: Polling,
  prepare: () => Promise<Query | RemoteFile>,
): Promise<Product> {
  const row = await getLiveRow(db, run.canvasId, run.node.id);
  const since = performance.now();
  try {
    const query = await prepare();
    const isFile = 'href' in query;
    if (!row) return await (isFile ? query.read() : query.read(query.statement, run.scratch));
    const basis = hashOf(run.epoch, isFile ? query.href : query.statement);
    const kept = await getFrame(db, row.frameId);
    const last =
      kept && (await frames.store.holds(kept)) ? { frame: kept, notices: JSON.parse(row.notices) } : undefined;
    const resumes = basis === row.basis;
    const polled = await (isFile
      ? query.update(last?.frame ?? null, !resumes)
      : fetchRows(frames, run, live, query, last, resumes));
    await db.transaction(async (tx) => {
      writeFrame(tx, polled.frame);
      tx.write(
        `UPDATE live_node SET basis = $4, frame_id = $5, notices = $6, failures = 0, problem = NULL,
           current_at = now() - $7 * interval '1 ms', next_at = now() - $7 * interval '1 ms' + every * interval '1 s'
         WHERE ${THIS_ROW}`,
        [...idOf(row), basis, polled.frame.id, JSON.stringify(polled.notices), performance.now() - since],
      );
    });
    return polled;
  } catch (thrown) {
    const error = run.signal.reason ?? thrown;
    // A run that was stopped says nothing of its source.
    if (row && (error instanceof RunFailure || !run.signal.aborted)) {
      await db.query(
        `UPDATE live_node SET failures = failures + 1, problem = $4, next_at = now() +
           least(every * 2 ^ least(failures + 1, 20), greatest(every, ${LONGEST_GAP_SECONDS})) * interval '1 s'
         WHERE ${THIS_ROW}`,
        [...idOf(row), error instanceof RunFailure ? error.message.replaceAll('\0', '') : 'The last poll failed.'],
      );
    }
    throw thrown;
  }
}
