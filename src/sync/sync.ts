import type { Caller } from '../auth/auth.js';
import type { RefreshMode } from '../canvas/canvas.js';
import type { NodeDocument } from '../canvas/node.js';
import type { Presences } from './presence.js';
import type { PullResult } from './pull.js';
import type { CanvasTransaction, WithCanvas, WithOne } from './transaction.js';

/** The net effect of one commit's mutations. */
export interface Edits {
  /** One for each node touched. Null is "absent or deleted". */
  readonly nodes: readonly { readonly before: NodeDocument | null; readonly after: NodeDocument | null }[];
  /** The mode before, if it changed. The new one is in `tx.canvas`. */
  readonly previousMode: RefreshMode | null;
  /** The `nodeIds` of each `refreshNodes` mutation. */
  readonly refreshes: readonly (readonly string[])[];
}

/** What sync needs of an engine. */
export interface EditHooks {
  /** Called before the lock is taken with code that is likely to be written, so that it is parsed by then. */
  prepare(node: NodeDocument): Promise<void>;
  /** The reader's code with its references to `from` changed to `to`. */
  rewrite(reader: NodeDocument, from: string, to: string): Promise<string>;
  /** Called once in each transaction, after the nodes are written, so that an edit and its dirt commit together. */
  invalidate(tx: CanvasTransaction, edits: Edits): Promise<void>;
}

export interface Pokes {
  /** Whether anything in this process follows the canvas. */
  hasSubscribers(canvasId: string): boolean;
  /**
   * Yields the canvas's version now and after commits on any server; a slow reader gets only the newest.
   * Ends when the signal aborts, and refuses with NOT_FOUND once the canvas is deleted.
   */
  subscribe(canvasId: string, signal?: AbortSignal): AsyncIterableIterator<number>;
}

export interface Mutation {
  readonly name: string;
  readonly args: unknown;
}

export interface Sync {
  readonly withCanvas: WithCanvas;
  readonly withOne: WithOne;
  readonly pokes: Pokes;
  readonly presences: Presences;
  /**
   * Runs mutators for a caller that is not a Replicache client and whose role has been checked: all of them or, with
   * a Refusal, none. A name that is taken is a CONFLICT.
   */
  mutate(caller: Caller, canvasId: string, mutations: readonly Mutation[]): Promise<void>;
  /** Checks the role and takes the body of a Replicache push. Resolves to the canvas's version, once durable. */
  push(caller: Caller, canvasId: string, body: unknown): Promise<number>;
  /** Takes the body of a Replicache pull. */
  pull(caller: Caller, canvasId: string, body: unknown): Promise<PullResult>;
  /** Checks the client group, and gives the function that opens its stream of pull results. */
  changes(
    caller: Caller,
    canvasId: string,
    groupId: string | null,
    cookie: unknown,
  ): Promise<(signal: AbortSignal) => AsyncIterable<PullResult>>;
  close(): Promise<void>;
}
