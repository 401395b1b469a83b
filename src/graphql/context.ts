import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Auth, Caller } from '../auth/auth.js';
import type { Role } from '../canvas/canvas.js';
import type { Database } from '../db/database.js';
import type { Engine } from '../engine/engine.js';
import type { Frames } from '../frames/frames.js';
import type { ModelSettings } from '../integrations/drafting/completion.js';
import type { KindServices } from '../kinds/kind.js';
import type { Sync } from '../sync/sync.js';
import type { Tables } from '../tables/tables.js';
import type { Loaders } from './loaders.js';

/** The parts of one running server. */
export interface Services {
  readonly settings: KindServices['settings'] & {
    readonly maxUploadBytes: number;
    readonly model: ModelSettings | undefined;
    readonly webhookHosts: readonly string[];
  };
  readonly log: Logger;
  readonly metrics: Registry;
  readonly db: Database;
  readonly auth: Auth;
  readonly frames: Frames;
  readonly sync: Sync;
  readonly engine: Engine;
  readonly tables: Tables;
}

/** One for each operation. */
export interface Context {
  readonly services: Services;
  /** Aborts when the caller goes away, the operation ends or the server drains. */
  readonly signal: AbortSignal;
  /** Replaced after each mutation and before each subscription event, so that nothing read earlier is served again. */
  readonly loaders: Loaders;
  /** Replaces `loaders`. A mutation that reads both before and after its write calls it in between. */
  forget(): void;
  /** Refuses with UNAUTHENTICATED. */
  caller(): Promise<Caller>;
  /** Refuses with UNAUTHENTICATED, NOT_FOUND or FORBIDDEN. */
  member(canvasId: string, least: Role): Promise<Caller>;
  /** As `member` for an editor, but a key that only writes rows passes for its own tables. */
  writer(canvasId: string, nodeId: string): Promise<Caller>;
  /** Refuses with UNAUTHENTICATED or FORBIDDEN. */
  admin(): Promise<Caller>;
  /**
   * The body of every subscription. Checks that the caller may view the canvas and counts against the limit on
   * subscriptions. Aborts `signal` when the subscriber leaves, and ends with an error when access is lost.
   */
  stream<T>(
    canvasId: string,
    open: (signal: AbortSignal, caller: Caller) => AsyncIterable<T>,
  ): Promise<AsyncIterable<T>>;
}
