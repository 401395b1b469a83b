import type { ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { collectDefaultMetrics } from 'prom-client';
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

  async function health(response: ServerResponse): Promise<void> {
    probe ??= reachesDatabase();
    const healthy = await Promise.race([probe, delay(HEALTH_TIMEOUT_MS, false, { ref: false })]);
    sendJson(response, healthy ? 200 : 503, { status: healthy ? 'ok' : 'PostgreSQL does not answer' });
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
