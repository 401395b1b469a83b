import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Caller } from '../auth/auth.js';
import type { Role } from '../canvas/canvas.js';
import type { Services } from '../graphql/context.js';
import type { Reader } from '../graphql/links/reader.js';

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly query: URLSearchParams;
  /** The decoded `:name` parts of the path. */
  readonly params: Readonly<Record<string, string>>;
  readonly canvasId: string;
  readonly caller: Caller;
  readonly role: Role;
  readonly services: Services;
  /** Aborts when the connection closes or the server drains. */
  readonly signal: AbortSignal;
  /** The body as JSON, under the limit on bodies. */
  json(): Promise<unknown>;
  /** The body of an event stream. Counts against the limit on subscriptions, and throws when access is lost. */
  stream<T>(open: (signal: AbortSignal) => AsyncIterable<T>): AsyncIterable<T>;
}

/** What a route is given in place of a caller, for a guest whose link lists `:nodeId`. */
export type GuestExchange = Omit<Exchange, 'caller' | 'role' | 'json' | 'stream'> & { readonly reader: Reader };

/** A route under `/canvases/:id/`. The caller is signed in and has `role` before `handle` is called. */
export interface CanvasRoute {
  readonly method: 'GET' | 'POST';
  /** The rest of the path, such as `nodes/:nodeId/data.csv`. */
  readonly path: string;
  readonly role: Role;
  /** It writes rows to `:nodeId`, which is all that some keys may do. */
  readonly writesRows?: boolean;
  /** Returns a value to send as JSON, or undefined after answering by itself. A Refusal becomes its 4xx status. */
  handle(exchange: Exchange): Promise<unknown>;
  /** Answers a link's guest, with results from `reader` alone. Without it the route is closed to links. */
  handleGuest?(exchange: GuestExchange): Promise<undefined>;
}
