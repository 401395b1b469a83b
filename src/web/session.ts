// The page's side of the routes under /auth/.
import { errorOfResponse } from '../client/failures.js';

export interface Issued {
  readonly token: string;
  readonly userId: string;
  readonly admin: boolean;
  readonly expiresIn: number;
}

export interface SignInOptions {
  readonly provider: boolean;
  readonly invitations: boolean;
}

const ANSWER_WITHIN_MS = 30_000;
/** The part of a token's life for which it is used. The rest is for requests on their way. */
const USED_PART = 0.75;

async function ask<Answer>(route: string, init: RequestInit = {}): Promise<Answer> {
  const response = await fetch(`/auth/${route}`, { ...init, signal: AbortSignal.timeout(ANSWER_WITHIN_MS) });
  if (!response.ok) throw await errorOfResponse(response);
  return response.json();
}

export const getSignInOptions = (): Promise<SignInOptions> => ask('options');

export function postAuth<Answer>(route: string, body: object, token?: string): Promise<Answer> {
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  return ask(route, { method: 'POST', headers, body: JSON.stringify(body), keepalive: true });
}

/** Gives a token that is still good, and renews it when asked after that. Callers share one renewal. */
export function renewing(renew: () => Promise<Issued>): () => Promise<string> {
  let current: Promise<string> | undefined;
  let until = 0;
  return () => {
    // Unlike a timer, the clock runs on while the computer sleeps.
    const now = Date.now();
    if (current && now < until) return current;
    until = Infinity;
    current = renew().then(
      ({ token, expiresIn }) => {
        until = now + expiresIn * 1000 * USED_PART;
        return token;
      },
      (error) => {
        until = 0;
        throw error;
      },
    );
    return current;
  };
}
