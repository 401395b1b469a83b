import type { Sql } from '../../db/database.js';
import type { News } from '../../engine/dependencies.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import type { Message } from './message.js';

export const DELIVER_TASK = 'deliver_webhook';

/** Behind every run. */
const PRIORITY = 32_001;
const MOST_FAILURES_LISTED = 20;

/** SQL that queues a message for the webhook `w`, where `$2` and `$3` are the version and its time. */
const addJob = (type: string, subject: string, failed = "'[]'::json", cell = 'NULL'): string => `
  graphile_worker.add_job('${DELIVER_TASK}', priority => ${PRIORITY}, payload => json_build_object(
    'id', 'msg_' || gen_random_uuid(), 'webhookId', w.id, 'type', ${type}, 'canvasId', w.canvas_id,
    'version', $2::bigint, 'at', $3::bigint, 'subject', ${subject}, 'failed', ${failed}, 'cell', ${cell}, 'attempts', 0))`;

const QUEUE_CHANGES = `
  SELECT ${addJob("'node.changed'", 'n.subject')}
  FROM webhook w, unnest($4::text[], $5::text[]) AS n(id, subject)
  WHERE w.canvas_id = $1 AND w.disabled_at IS NULL
    AND 'NODE_CHANGED' = ANY(w.events) AND (w.node_ids = '{}' OR n.id = ANY(w.node_ids))`;

/** `$4` are the changed tables and `$6` those of them with rows. Both parts see the webhooks as they were before. */
const QUEUE_ALERTS = `
  WITH crossed AS (
    SELECT w.id AS webhook_id, n.id, n.subject, n.id = ANY($6) AS fires
    FROM webhook w, unnest($4::text[], $5::text[]) AS n(id, subject)
    WHERE w.canvas_id = $1 AND 'ALERT' = ANY(w.events) AND w.disabled_at IS NULL AND n.id = ANY(w.node_ids)
      AND (n.id = ANY($6::text[])) <> (n.id = ANY(w.firing_node_ids))
  ), noted AS (
    UPDATE webhook w SET firing_node_ids = ARRAY(
      SELECT id FROM unnest(w.node_ids) AS id WHERE id = ANY($6) OR id = ANY(w.firing_node_ids) AND id <> ALL($4))
    WHERE w.id IN (SELECT webhook_id FROM crossed)
  )
  SELECT ${addJob("CASE WHEN c.fires THEN 'alert.fired' ELSE 'alert.resolved' END", 'c.subject', undefined, 'r.state')}
  FROM crossed c JOIN webhook w ON w.id = c.webhook_id
    LEFT JOIN result r ON c.fires AND r.canvas_id = $1 AND r.node_id = c.id`;

const FAILED_CELLS = `ARRAY(
  SELECT r.state FROM step s JOIN result r ON r.canvas_id = f.canvas_id AND r.node_id = s.node_id
  WHERE s.refresh_id = f.id AND s.outcome = 'FAILED' ORDER BY s.node_id LIMIT ${MOST_FAILURES_LISTED})`;

const QUEUE_FAILURES = `
  SELECT ${addJob("'refresh.failed'", "json_build_object('id', f.id, 'trigger', f.trigger)::text", FAILED_CELLS)}
  FROM webhook w, refresh f
  WHERE w.canvas_id = $1 AND w.disabled_at IS NULL
    AND 'REFRESH_FAILED' = ANY(w.events) AND f.id = ANY($4) AND f.status = 'ERROR'`;

function subjectOf({ id, name, result: { dataframe, outputId } }: News['changed'][number]): string {
  return JSON.stringify({
    id,
    name,
    dataframeId: dataframe?.id ?? null,
    rowCount: dataframe?.rowCount ?? null,
    outputId,
  });
}

/**
 * Queues the messages with the commit that they tell of, so that neither exists without the other. The statements
 * travel with the commit's own, and for a canvas with no webhook they find no row to work on.
 */
export function queueNews(tx: CanvasTransaction, { changed, finished }: News): void {
  const commit = [tx.canvas.id, tx.stamp(), tx.time];
  const listed = (nodes: News['changed']): string[][] => [nodes.map(({ id }) => id), nodes.map(subjectOf)];
  const tables = changed.filter(({ result }) => result.dataframe);
  const withRows = tables.filter(({ result }) => result.dataframe?.rowCount).map(({ id }) => id);
  if (changed.length > 0) tx.write(QUEUE_CHANGES, [...commit, ...listed(changed)]);
  if (tables.length > 0) tx.write(QUEUE_ALERTS, [...commit, ...listed(tables), withRows]);
  if (finished.length > 0) tx.write(QUEUE_FAILURES, [...commit, finished]);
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
