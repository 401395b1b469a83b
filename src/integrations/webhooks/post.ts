import { Webhook as Signer } from 'standardwebhooks';
import type { Webhook } from '../../db/generated/client.js';
import { type Message, payloadOf } from './message.js';
import { forSlack } from './slack.js';

export const TIME_LIMIT_MS = 10_000;

const LONGEST_PAUSE_MS = 24 * 3_600_000;
/** Standard Webhooks takes these to mean that the receiver is overloaded. */
const OVERLOADED = [429, 502, 504];
const OVERLOADED_PAUSE_MS = 5000;

export interface Failure {
  readonly reason: string;
  /** The receiver wants no more messages. */
  readonly gone?: boolean;
  /** How long the receiver wants to be left alone. */
  readonly pauseMs?: number;
}

/** `Retry-After` is a number of seconds or an HTTP date, of which one form leaves out that it is in GMT. */
function pauseOf({ status, headers }: Response): number {
  const text = headers.get('retry-after') ?? '';
  const ms = /^\d+(\.\d+)?$/.test(text)
    ? Number(text) * 1000
    : Date.parse(text.replace(/( GMT)?$/, ' GMT')) - Date.now();
  if (ms > 0) return Math.min(ms, LONGEST_PAUSE_MS);
  return OVERLOADED.includes(status) ? OVERLOADED_PAUSE_MS : 0;
}

function failureOf(response: Response): Failure {
  const { status } = response;
  if (status === 410) return { reason: 'The receiver answered 410, so the webhook is disabled.', gone: true };
  const isRedirect = status >= 300 && status < 400;
  const reason = `The receiver answered ${status}${isRedirect ? ', and redirects are not followed' : ''}.`;
  return { reason, pauseMs: pauseOf(response) };
}

/** Makes one attempt. Resolves to null if the receiver took the message. */
export async function post(
  { url, format }: Webhook,
  secret: string,
  message: Message,
  controller: AbortController,
): Promise<Failure | null> {
  const payload = payloadOf(message);
  const body = JSON.stringify(format === 'SLACK' ? forSlack(payload) : payload);
  const now = new Date();
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'Millpond',
    'webhook-id': message.id,
    'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
    'webhook-signature': new Signer(secret).sign(message.id, now, body),
  };
  const timer = setTimeout(() => controller.abort(), TIME_LIMIT_MS);
  try {
    const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal: controller.signal });
    await response.body?.cancel().catch(() => {});
    return response.ok ? null : failureOf(response);
  } catch (error) {
    if (controller.signal.aborted)
      return { reason: `The receiver did not answer within ${TIME_LIMIT_MS / 1000} seconds.` };
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    return { reason: `The receiver could not be reached (${cause.code ?? cause.message}).` };
  } finally {
    clearTimeout(timer);
  }
}
