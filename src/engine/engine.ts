import type { Bounds } from '../canvas/bounds.js';
import type { Json } from '../canvas/json.js';
import type { NodeError } from '../canvas/result.js';
import type { Frame } from '../frames/frames.js';
import type { EditHooks } from '../sync/sync.js';
import type { CanvasTransaction } from '../sync/transaction.js';

export type RefreshRequest = { readonly nodeIds: readonly string[] } | { readonly force: boolean };

/** What a node holds for one viewer. */
export interface Result {
  readonly frame: Frame | null;
  readonly outputId: string | null;
  /** The output itself, where the table of outputs may not have it. */
  readonly outputJson?: string | undefined;
  readonly error: NodeError | null;
}

export interface Evaluation extends Result {
  readonly executed: readonly string[];
}

/** Some nodes, under private values for some inputs, by name. */
export interface Viewing {
  readonly nodeIds: readonly string[];
  readonly inputs?: Json | undefined;
  /** Set for a link's guest. */
  readonly bounds?: Bounds | undefined;
}

/** The results of a viewing, all from one state of the canvas. */
export interface Settlement {
  /** By node id. While following, a result that has not changed is the same object, and a deleted node has none. */
  readonly results: ReadonlyMap<string, Result>;
  readonly executed: readonly string[];
}

/** What the API asks of the engine. Callers' roles are checked before. */
export interface Engine {
  readonly hooks: EditHooks;
  /** Starts a refresh and returns its id. */
  refresh(canvasId: string, request: RefreshRequest): Promise<string>;
  /** Resolves when the refresh is over. */
  finished(canvasId: string, refreshId: string, signal: AbortSignal): Promise<void>;
  cancel(canvasId: string, refreshId: string): Promise<void>;
  /** A private result can be read until the signal aborts, which in the end it must. */
  evaluate(canvasId: string, nodeId: string, inputs: Json | undefined, signal: AbortSignal): Promise<Evaluation>;
  /** Changes nothing on the shared canvas. The results can be read until the signal aborts, which in the end it must. */
  settle(canvasId: string, viewing: Viewing, signal: AbortSignal): Promise<Settlement>;
  /** The same for several viewings, all from one state. */
  settleAll(canvasId: string, viewings: readonly Viewing[], signal: AbortSignal): Promise<Settlement[]>;
  /**
   * Refuses a bad viewing at once. Then yields its results now and whenever they change, the same objects to all who
   * follow the same; a slow reader gets only the newest. Each can be read until the next is asked for.
   */
  follow(canvasId: string, viewing: Viewing, signal: AbortSignal): Promise<AsyncIterable<Settlement>>;
  /** Keeps the node active until the signal aborts. */
  watch(canvasId: string, nodeId: string, signal: AbortSignal): Promise<void>;
  /** The node's last good dataframe. */
  getFrame(canvasId: string, nodeId: string): Promise<Frame | null>;
  /** The node's last good output, if it is a chart or a text. */
  getOutput(canvasId: string, nodeId: string): Promise<{ id: string; value: Json } | null>;
  /** Runs `read`. If the frame's file has gone, has it computed again and refuses with CONFLICT for now. */
  reading<T>(canvasId: string, frame: Frame, read: () => Promise<T>): Promise<T>;
  /** Runs these nodes again when next wanted, because something that they read outside the canvas has changed. */
  expire(canvasId: string, nodeIds: readonly string[]): Promise<void>;
  /**
   * Rows have arrived for these nodes: they run again when wanted, and no run is stopped. For a transaction that does
   * nothing else to the graph. Their kind must be volatile, so that a restored node finds no older rows in the memo.
   */
  feed(tx: CanvasTransaction, nodeIds: readonly string[], reason: string): Promise<void>;
  /** Deletes what nothing has named for long enough, as of `now`. Workers do this by themselves. */
  collect(now: number): Promise<void>;
  close(): Promise<void>;
}
