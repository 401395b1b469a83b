import type { Services } from '../graphql/context.js';
import type { Streams } from '../graphql/guards/streams.js';
import type { Operations } from '../graphql/operations.js';
import type { RateLimit } from './rate-limit.js';

/** What the routes, GraphQL over HTTP and GraphQL over WebSocket share, so that a limit counts across all three. */
export interface Gateway {
  readonly services: Services;
  readonly operations: Operations;
  readonly streams: Streams;
  readonly rateLimit: RateLimit;
}
