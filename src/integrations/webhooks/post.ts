import { Webhook as Signer } from 'standardwebhooks';
import { bodyOf, type Message } from './message.js';

export const TIME_LIMIT_MS = 10_000;

/** Makes one attempt. Resolves to null if the receiver took the message, and otherwise to the reason. */
export async function post(
  url: string,
  secret: string,
  message: Message,
  controller: AbortController,
): Promise<string | null> {
  const body = bodyOf(message);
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
    if (response.ok) return null;
    const isRedirect = response.status >= 300 && response.status < 400;
    return `The receiver answered ${response.status}${isRedirect ? ', and redirects are not followed' : ''}.`;
  } catch (error) {
    if (controller.signal.aborted) return `The receiver did not answer within ${TIME_LIMIT_MS / 1000} seconds.`;
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    return `The receiver could not be reached (${cause.code ?? cause.message}).`;
  } finally {
    clearTimeout(timer);
  }
}
