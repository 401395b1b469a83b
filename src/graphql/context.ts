import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Auth, Caller, Guest } from '../auth/auth.js';
import type { SignInSettings } from '../auth/sign-in-settings.js';
import type { Role } from '../canvas/canvas.js';
import type { Database } from '../db/database.js';
import type { Engine } from '../engine/engine.js';
import type { Frames } from '../frames/frames.js';
import type { ModelSettings } from '../integrations/drafting/completion.js';
import type { KindServices } from '../kinds/kind.js';
import type { Sync } from '../sync/sync.js';
import type { Tables } from '../tables/tables.js';
import type { Reader } from './links/reader.js';
import type { Loaders } from './loaders.js';

/** The parts of one running server. */
export interface Services {
  readonly settings: KindServices['settings'] & {
    readonly maxUploadBytes: number;
    readonly model: ModelSettings | undefined;
    readonly signIn: SignInSettings;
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
  /** The server's address as the caller reached it. */
  readonly origin: string;
  /** Refuses with UNAUTHENTICATED, and a link's guest with FORBIDDEN. So do all the checks that build on it. */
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

  // These are for the fields that guards/open-to-links.ts opens.

  /** Null for a caller who is signed in. Refuses with UNAUTHENTICATED. */
  guest(): Promise<Guest | null>;
  /** As `member` for a viewer, but a guest passes too, and gets a reader that keeps to the link. */
  reader(canvasId: string): Promise<Reader>;
  /** As `stream`, but a guest passes too. */
  readerStream<T>(canvasId: string, open: (signal: AbortSignal) => AsyncIterable<T>): Promise<AsyncIterable<T>>;
}
