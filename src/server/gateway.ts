import type { GraphQLSchema } from 'graphql';
import type { Services } from '../graphql/context.js';
import type { Streams } from '../graphql/streams.js';
import type { RateLimit } from './rate-limit.js';

/** What the routes, GraphQL over HTTP and GraphQL over WebSocket share, so that a limit counts across all three. */
export interface Gateway {
  readonly services: Services;
  readonly schema: GraphQLSchema;
  readonly streams: Streams;
  readonly rateLimit: RateLimit;
}
