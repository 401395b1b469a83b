import type { Task } from 'graphile-worker';
import type { Logger } from 'pino';
import { Counter, type Registry } from 'prom-client';
import type { Database } from '../../db/database.js';
import type { Webhook } from '../../db/generated/client.js';
import type { Frames } from '../../frames/frames.js';
import { withRows } from './alerts.js';
import type { Message } from './message.js';
import { getLapse } from './owners.js';
import { type Failure, post, TIME_LIMIT_MS } from './post.js';
import { DELIVER_TASK, queueAgain, unqueue } from './queue.js';
import { getSecret } from './secret.js';

const RETRY_SECONDS = [5, 30, 300, 1800, 7200, 18_000, 36_000];
const MOST_OPEN_FOR_WEBHOOK = 16;
/** Messages that find their receiver busy come back this far apart, so that a backlog does not churn the queue. */
const SPACING_MS = 20;
const FINISH_MS = 2000;
const UNREADABLE = 'The secret cannot be decrypted, since the encryption key has changed. Make the webhook again.';

/** Attempts overlap, so a later one neither shortens a pause nor hides why the webhook was disabled. */
const RECORD = `
  UPDATE webhook SET last_error = $2, last_attempt_at = now(), disabled_at = CASE WHEN $3 THEN now() END,
    paused_until = greatest(paused_until, CASE WHEN $4::float8 > 0 THEN now() + $4 * interval '1 ms' END)
  WHERE id = $1 AND disabled_at IS NULL`;

export interface WebhookSender {
  readonly tasks: Readonly<Record<string, Task>>;
  close(): Promise<void>;
}

interface Parts {
  readonly db: Database;
  readonly frames: Frames;
  readonly log: Logger;
  readonly metrics: Registry;
  readonly settings: { readonly encryptionKey: Buffer; readonly webhookHosts: readonly string[] };
}

/** One webhook's requests in this process. */
interface Line {
  readonly open: Map<AbortController, Promise<void>>;
  deferredUntil: number;
}

/**
 * A job never waits for a receiver, since its worker is one that nodes need. It queues the next attempt, starts the
 * request and ends; a request that succeeds takes that attempt back. So a process that dies loses no message either.
 */
export function createWebhookSender({ db, frames, log, metrics, settings }: Parts): WebhookSender {
  const lines = new Map<string, Line>();
  const outcomes = new Counter({
    name: 'millpond_webhook_attempts_total',
    help: 'Attempts to deliver a webhook message, by outcome.',
    labelNames: ['outcome'],
    registers: [metrics],
  });
  let abandoned = false;

  async function attempt(webhook: Webhook, queued: Message, controller: AbortController): Promise<void> {
    const message = await withRows(frames, queued);
    const next = { ...message, attempts: message.attempts + 1 };
    const secret = getSecret(settings.encryptionKey, webhook);
    const lapse = await getLapse(db, settings.webhookHosts, webhook);
    const failure: Failure | null =
      lapse || secret === null ? { reason: lapse ?? UNREADABLE } : await post(webhook, secret, message, controller);
    if (abandoned && failure) return;
    const { reason: lastError = null, gone = false, pauseMs = 0 } = failure ?? {};
    const retrySeconds = failure && !gone ? RETRY_SECONDS[message.attempts] : undefined;
    await (retrySeconds ? queueAgain(db, next, Math.max(retrySeconds * 1000, pauseMs)) : unqueue(db, message));
    await db.query(RECORD, [webhook.id, lastError, gone, pauseMs]);
    const outcome = !lastError ? 'delivered' : retrySeconds ? 'failed' : 'dropped';
    outcomes.inc({ outcome });
    if (outcome === 'dropped') log.warn({ webhookId: webhook.id, lastError }, 'gave up on a webhook message');
  }

  async function deliver(message: Message): Promise<void> {
    const webhook = await db.prisma.webhook.findUnique({ where: { id: message.webhookId } });
    if (!webhook || webhook.disabledAt || message.attempts > RETRY_SECONDS.length) return;
    const pauseMs = (webhook.pausedUntil?.getTime() ?? 0) - Date.now();
    if (pauseMs > 0) return queueAgain(db, message, pauseMs);
    const line = lines.get(webhook.id) ?? { open: new Map(), deferredUntil: 0 };
    lines.set(webhook.id, line);
    if (line.open.size >= MOST_OPEN_FOR_WEBHOOK) {
      line.deferredUntil = Math.max(line.deferredUntil, Date.now() + 1000) + SPACING_MS;
      return queueAgain(db, message, line.deferredUntil - Date.now());
    }

    const insured = queueAgain(db, { ...message, attempts: message.attempts + 1 }, 2 * TIME_LIMIT_MS);
    const controller = new AbortController();
    const request = insured
      .then(() => attempt(webhook, message, controller))
      .catch((err) => log.warn({ err, webhookId: webhook.id }, 'could not record a webhook attempt'))
      .finally(() => {
        line.open.delete(controller);
        if (line.open.size === 0) lines.delete(webhook.id);
      });
    line.open.set(controller, request);
    await insured;
  }

  return {
    tasks: { [DELIVER_TASK]: (payload) => deliver(payload as Message) },
    async close() {
      const open = [...lines.values()].flatMap((line) => [...line.open]);
      const timer = setTimeout(() => {
        abandoned = true;
        for (const [controller] of open) controller.abort();
      }, FINISH_MS);
      await Promise.all(open.map(([, request]) => request));
      clearTimeout(timer);
    },
  };
}
