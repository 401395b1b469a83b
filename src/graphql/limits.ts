import { Refusal } from '../canvas/errors.js';

/** The limits on one request. They are the same over HTTP and WebSocket. */
export const LIMITS = {
  bodyBytes: 16 * 2 ** 20,
  tokens: 50_000,
  depth: 20,
  aliases: 1000,
  cost: 2_000_000,
} as const;

export const overLimit = (message: string): Refusal => new Refusal('LIMIT_EXCEEDED', message);
