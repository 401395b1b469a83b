import type { Json } from '../canvas/json.js';
import type { NodeError } from '../canvas/result.js';
import type { Frame } from '../frames/frames.js';
import type { EditHooks } from '../sync/sync.js';

export type RefreshRequest = { readonly nodeIds: readonly string[] } | { readonly force: boolean };

export interface Evaluation {
  readonly frame: Frame | null;
  readonly outputId: string | null;
  readonly error: NodeError | null;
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
  evaluate(canvasId: string, nodeId: string, inputs: Json | undefined, signal: AbortSignal): Promise<Evaluation>;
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
  /** Deletes what nothing has named for long enough, as of `now`. Workers do this by themselves. */
  collect(now: number): Promise<void>;
  close(): Promise<void>;
}
