import type { GraphQLFormattedError } from 'graphql';
import { type ErrorCode, Refusal } from '../canvas/errors.js';

function errorOf(code: unknown, message: string): Error {
  const isFault = typeof code !== 'string' || code === 'INTERNAL_SERVER_ERROR';
  return isFault ? new Error(message) : new Refusal(code as ErrorCode, message);
}

export function errorOfGraphQL([first]: readonly GraphQLFormattedError[]): Error {
  return errorOf(first?.extensions?.code, first?.message ?? 'The server gave an empty error.');
}

/** Only Millpond's own answer is a Refusal. A proxy's 404 says nothing of the canvas. */
export async function errorOfResponse(response: Response): Promise<Error> {
  const body = await response.json().catch(() => null);
  if (Array.isArray(body?.errors)) return errorOfGraphQL(body.errors);
  const { code, message = `The server answered ${response.status}.` } = body?.error ?? {};
  return errorOf(response.status < 500 ? code : undefined, message);
}
