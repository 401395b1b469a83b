import type { Sql, Transaction } from '../../db/database.js';

export const RUN_TASK = 'run_node';
export const EVALUATE_TASK = 'evaluate';

/**
 * Queues a run for each node, given with the number of its canvas's jobs ahead of it. That number is the job's
 * priority, so a canvas's first job goes before another's thousandth.
 */
export function queueRuns(tx: Transaction, canvasId: string, jobs: ReadonlyMap<string, number>): void {
  tx.write(
    `SELECT count(*) FROM graphile_worker.add_jobs(ARRAY(
       SELECT ('${RUN_TASK}', json_build_object('canvasId', $1::text, 'nodeId', id), NULL, NULL, NULL,
               $1 || '/' || id, least(ahead, 32000), NULL)::graphile_worker.job_spec
       FROM unnest($2::text[], $3::int[]) AS job(id, ahead)))`,
    [canvasId, [...jobs.keys()], [...jobs.values()]],
  );
}

export function queueEvaluation(tx: Transaction, id: string, ahead: number): void {
  tx.write(
    `SELECT FROM graphile_worker.add_job('${EVALUATE_TASK}', json_build_object('id', $1::text),
       max_attempts => 1, job_key => $1, priority => least($2::int, 32000))`,
    [id, ahead],
  );
}

/**
 * SQL that is true while a job with this key can still be expected to start. graphile-worker keeps a dead worker's
 * jobs locked for hours, so one that has been locked for longer than a lease counts as lost.
 */
export function jobIsComing(key: string, leaseMs: string): string {
  return `EXISTS (
    SELECT FROM graphile_worker.jobs j WHERE j.key = ${key} AND CASE
      WHEN j.locked_at IS NULL THEN j.attempts < j.max_attempts
      ELSE j.locked_at > now() - ${leaseMs} * interval '1 ms' END)`;
}

export async function queueDepth(db: Sql): Promise<number> {
  const [row] = await db.query<{ depth: number }>(
    `SELECT count(*) AS depth FROM graphile_worker.jobs
     WHERE locked_at IS NULL AND attempts < max_attempts AND run_at <= now()`,
  );
  return row?.depth ?? 0;
}
