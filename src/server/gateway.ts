import type { Services } from '../graphql/context.js';
import type { Streams } from '../graphql/guards/streams.js';
import type { Operations } from '../graphql/operations.js';
import type { TypedOperations } from '../graphql/typed/typed-operations.js';
import type { RateLimit } from './rate-limit.js';

/** What the routes, GraphQL over HTTP and GraphQL over WebSocket share, so that a limit counts across all three. */
export interface Gateway {
  readonly services: Services;
  readonly operations: Operations;
  readonly typed: TypedOperations;
  readonly streams: Streams;
  readonly rateLimit: RateLimit;
}

/** The canvas whose typed schema is served at this path. */
export const typedCanvasAt = (path: string): string | undefined => /^\/canvases\/([^/]+)\/graphql$/.exec(path)?.[1];
