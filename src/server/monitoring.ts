import type { ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { collectDefaultMetrics } from 'prom-client';
import { QUEUE_STALLED } from '../engine/running/take-jobs.js';
import type { Services } from '../graphql/context.js';
import { sendJson } from './exchange.js';

const HEALTH_TIMEOUT_MS = 3000;

/** `/healthz` and `/metrics`, by path. Neither needs a token, and neither tells anything of a canvas. */
export function createMonitoring({ db, metrics }: Services): Map<string, (response: ServerResponse) => Promise<void>> {
  collectDefaultMetrics({ register: metrics });

  // Callers share one probe, so that they cannot use up the pool.
  let probe: Promise<boolean> | undefined;
  async function reachesDatabase(): Promise<boolean> {
    try {
      await db.query('SELECT 1');
      return true;
    } catch {
      return false;
    } finally {
      probe = undefined;
    }
  }

  /** A process that runs no nodes has no such gauge. */
  async function queueIsStalled(): Promise<boolean> {
    return (await metrics.getSingleMetric(QUEUE_STALLED)?.get())?.values[0]?.value === 1;
  }

  async function health(response: ServerResponse): Promise<void> {
    probe ??= reachesDatabase();
    const reached = await Promise.race([probe, delay(HEALTH_TIMEOUT_MS, false, { ref: false })]);
    if (!reached) sendJson(response, 503, { status: 'PostgreSQL does not answer' });
    else if (await queueIsStalled()) sendJson(response, 503, { status: 'The job queue does not answer' });
    else sendJson(response, 200, { status: 'ok' });
  }

  async function report(response: ServerResponse): Promise<void> {
    // A gauge that reads the database fails while it is away, which is when the other metrics are wanted most.
    const parts = await Promise.all(
      metrics.getMetricsAsArray().map(({ name }) => metrics.getSingleMetricAsString(name).catch(() => '')),
    );
    response.writeHead(200, { 'content-type': metrics.contentType }).end(`${parts.filter(Boolean).join('\n\n')}\n`);
  }

  return new Map([
    ['/healthz', health],
    ['/metrics', report],
  ]);
}
