import { randomUUID } from 'node:crypto';
import { GraphQLError } from 'graphql';
import type { Logger } from 'pino';
import { Refusal } from '../canvas/errors.js';

export interface MaskedFault {
  readonly code: 'INTERNAL_SERVER_ERROR';
  readonly message: string;
  readonly errorId: string;
}

/** Logs a fault of the server's, and returns all that the caller may know of it. */
export function maskFault(err: unknown, log: Logger): MaskedFault {
  const errorId = randomUUID();
  log.error({ err, errorId }, 'a request failed');
  return { code: 'INTERNAL_SERVER_ERROR', message: `Internal error. The server's log has it as ${errorId}.`, errorId };
}

/** Gives every error a code, and masks those that are not the caller's mistake. */
export function presentError(error: unknown, log: Logger): GraphQLError {
  const located = error instanceof GraphQLError ? error : undefined;
  const restate = (message: string, extensions: object): GraphQLError =>
    new GraphQLError(message, {
      source: located?.source,
      positions: located?.positions,
      path: located?.path,
      extensions: { ...located?.extensions, ...extensions },
    });

  let cause = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;
  if (cause instanceof Refusal) return restate(cause.message, { code: cause.code });
  // An error with no path was raised before any resolver ran: the document or its variables are at fault.
  if (located && (cause instanceof GraphQLError || (!located.path && located.nodes))) {
    return restate(located.message, { code: located.extensions.code ?? 'BAD_INPUT' });
  }
  const { message, ...extensions } = maskFault(cause, log);
  return restate(message, extensions);
}
