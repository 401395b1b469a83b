import type { Sql } from '../../db/database.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import type { News } from '../parts.js';
import type { Message } from './message.js';

export const DELIVER_TASK = 'deliver_webhook';

/** Behind every run. */
const PRIORITY = 32_001;
const MOST_FAILURES_LISTED = 20;

// With no webhook this is one look-up in an index: PostgreSQL evaluates nothing that is joined to no row.
const QUEUE_NEWS = `
  SELECT graphile_worker.add_job('${DELIVER_TASK}', priority => ${PRIORITY}, payload => json_build_object(
    'id', 'msg_' || gen_random_uuid(), 'webhookId', w.id, 'type', e.type, 'canvasId', w.canvas_id,
    'version', $2::bigint, 'at', $3::bigint, 'subject', e.subject, 'failed', e.failed, 'attempts', 0))
  FROM webhook w CROSS JOIN LATERAL (
    SELECT 'node.changed' AS type, n.subject, '{}'::text[] AS failed
    FROM unnest($4::text[], $5::text[]) AS n(id, subject)
    WHERE 'NODE_CHANGED' = ANY(w.events) AND (w.node_ids = '{}' OR n.id = ANY(w.node_ids))
    UNION ALL
    SELECT 'refresh.failed', json_build_object('id', f.id, 'trigger', f.trigger)::text, ARRAY(
      SELECT r.state FROM step s JOIN result r ON r.canvas_id = f.canvas_id AND r.node_id = s.node_id
      WHERE s.refresh_id = f.id AND s.outcome = 'FAILED' ORDER BY s.node_id LIMIT ${MOST_FAILURES_LISTED})
    FROM refresh f
    WHERE 'REFRESH_FAILED' = ANY(w.events) AND f.id = ANY($6) AND f.status = 'ERROR'
    OFFSET 0
  ) e
  WHERE w.canvas_id = $1`;

/** Queues the messages with the commit that they tell of, so that neither exists without the other. Waits for nothing. */
export function queueNews(tx: CanvasTransaction, { changed, finished }: News): void {
  const subjects = changed.map(({ id, name, result: { dataframe, outputId } }) =>
    JSON.stringify({ id, name, dataframeId: dataframe?.id ?? null, rowCount: dataframe?.rowCount ?? null, outputId }),
  );
  tx.write(QUEUE_NEWS, [tx.canvas.id, tx.stamp(), tx.time, changed.map(({ id }) => id), subjects, finished]);
}

/** Replaces the message's waiting job, if it has one. */
export async function queueAgain(sql: Sql, message: Message, delayMs: number): Promise<void> {
  await sql.query(
    `SELECT FROM graphile_worker.add_job('${DELIVER_TASK}', $2::json, job_key => $1, priority => ${PRIORITY},
       run_at => now() + $3 * interval '1 ms')`,
    [message.id, JSON.stringify(message), delayMs],
  );
}

export async function unqueue(sql: Sql, message: Message): Promise<void> {
  await sql.query('SELECT FROM graphile_worker.remove_job($1)', [message.id]);
}
