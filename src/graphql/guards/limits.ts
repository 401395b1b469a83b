import { Refusal } from '../../canvas/errors.js';

export { TooBusy } from '../../canvas/errors.js';

/** The limits on one request. They are the same over HTTP and WebSocket. docs/reference/security.md explains each. */
export const LIMITS = {
  bodyBytes: 16 * 2 ** 20,
  tokens: 100_000,
  nesting: 64,
  depth: 20,
  aliases: 1000,
  aliasLength: 128,
  fields: 20_000,
  repeats: 100_000,
  cost: 3_000_000,
  answerBytes: 128 * 2 ** 20,
} as const;

export const overLimit = (message: string): Refusal => new Refusal('LIMIT_EXCEEDED', message);

export const tooCostly = (): Refusal =>
  overLimit(
    `The query is over the limit on cost, ${LIMITS.cost}. Nested lists multiply: ask for each node's parents once, and join them by id.`,
  );
