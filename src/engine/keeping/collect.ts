import type { Sql } from '../../db/database.js';
import { FRAME_FILES } from '../../frames/frame-rows.js';
import type { Runtime } from '../runtime.js';

const HOUR_MS = 3_600_000;
const KEPT_REFRESHES = 100;
const KEPT_UPLOAD_MS = 30 * 24 * HOUR_MS;

/** Longer than any run, so that a file outlives every run or private answer that could still know of it. */
export function graceMs({ settings }: Runtime): number {
  return Math.max(HOUR_MS, 2 * settings.runTimeoutMs);
}

const NAMED = `SELECT unnest(holds) AS id, canvas_id FROM result UNION ALL SELECT holds, canvas_id FROM memo
  UNION ALL SELECT frame_id, canvas_id FROM written_table UNION ALL SELECT frame_id, canvas_id FROM table_write
  UNION ALL SELECT unnest(ARRAY[frame_id, shown_id]), canvas_id FROM live_node`;

/** A row goes only if two collections, a grace period apart, both find nothing that names it. */
async function sweep<Row>(db: Sql, table: string, match: string, cutoff: Date, returning = 'id'): Promise<Row[]> {
  const named = `EXISTS (SELECT FROM (${NAMED}) n WHERE ${match})`;
  await db.query(`UPDATE ${table} t SET unnamed_since = NULL WHERE unnamed_since IS NOT NULL AND ${named}`);
  const gone = await db.query<Row>(
    `DELETE FROM ${table} t WHERE unnamed_since < $1 AND NOT ${named} RETURNING ${returning}`,
    [cutoff],
  );
  await db.query(`UPDATE ${table} t SET unnamed_since = now() WHERE unnamed_since IS NULL AND NOT ${named}`);
  return gone;
}

/**
 * Deletes the files under `prefix` that the query `known` does not return, if they are `freed` or else old: those of a
 * run that died before its commit. A file is named within the grace period or never, so the answer cannot go stale.
 */
async function sweepStore(
  { db, frames }: Runtime,
  prefix: 'frames/' | 'files/',
  known: string,
  cutoff: Date,
  freed: ReadonlySet<string> = new Set(),
): Promise<void> {
  const kept = new Set((await db.query<{ key: string }>(known)).map((row) => row.key));
  for await (const { key, modifiedAt } of frames.store.list(prefix)) {
    if (!kept.has(key) && (modifiedAt < cutoff || freed.has(key))) await frames.store.delete(key);
  }
}

async function collectRecords(db: Sql, now: number, cutoff: Date): Promise<void> {
  await db.query('DELETE FROM watch WHERE until < $1', [cutoff]);
  await db.query('DELETE FROM evaluation WHERE wanted_until < $1', [cutoff]);
  await db.query(
    `DELETE FROM refresh WHERE id IN (
       SELECT id FROM (SELECT id, finished_at, row_number() OVER (PARTITION BY canvas_id ORDER BY started_at DESC) AS n
                       FROM refresh) ranked
       WHERE n > ${KEPT_REFRESHES} AND finished_at < $1)`,
    [cutoff],
  );
  // An upload waits long for its node, since the mutation that names it may sit in a client that is offline.
  await db.query(
    `DELETE FROM file f WHERE created_at < $1
       AND NOT EXISTS (SELECT FROM node WHERE canvas_id = f.canvas_id AND file_id = f.id)
       AND NOT EXISTS (SELECT FROM revision WHERE canvas_id = f.canvas_id AND file_id = f.id)`,
    [new Date(now - KEPT_UPLOAD_MS)],
  );
  // graphile-worker draws a 32-bit task id each time that jobs are added, though it adds no task.
  await db.query(
    `SELECT setval(pg_get_serial_sequence('graphile_worker._private_tasks', 'id'), max(id) + 1000)
     FROM graphile_worker._private_tasks`,
  );
}

/** A view counts for nothing in the memo's budget, so it stays there only while something else keeps its files. */
async function forgetLoneViews(db: Sql): Promise<void> {
  await db.query(
    `WITH views AS (SELECT id, files FROM dataframe WHERE bytes = 0 AND body LIKE '%"view":{%'),
       kept AS (SELECT unnest(${FRAME_FILES}) AS key FROM dataframe WHERE id IN (
         SELECT unnest(holds) FROM result UNION (SELECT holds FROM memo EXCEPT SELECT id FROM views)))
     DELETE FROM memo WHERE holds IN (
       SELECT id FROM views, unnest(files) AS f(key) WHERE NOT EXISTS (SELECT FROM kept WHERE kept.key = f.key))`,
  );
}

/** Deletes what nothing names any more. Any number of processes may do this at once. */
export async function collect(runtime: Runtime, now: number): Promise<void> {
  const { db, memo, sync } = runtime;
  const cutoff = new Date(now - graceMs(runtime));
  await collectRecords(db, now, cutoff);
  for (const canvasId of await memo.overfull(db)) await sync.withCanvas(canvasId, async (tx) => memo.trim(tx));
  await forgetLoneViews(db);

  await sweep(db, 'output', 'n.id = t.id AND n.canvas_id = t.canvas_id', cutoff);
  const gone = await sweep<{ files: string[] }>(db, 'dataframe', 'n.id = t.id', cutoff, `${FRAME_FILES} AS files`);
  const freed = new Set(gone.flatMap(({ files }) => files));
  await sweepStore(runtime, 'frames/', `SELECT DISTINCT unnest(${FRAME_FILES}) AS key FROM dataframe`, cutoff, freed);
  await sweepStore(runtime, 'files/', 'SELECT blob AS key FROM file', cutoff);
}
