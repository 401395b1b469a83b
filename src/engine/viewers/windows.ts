import { Refusal } from '../../canvas/errors.js';
import type { JsonObject } from '../../canvas/json.js';
import type { Column, NodeError } from '../../canvas/result.js';
import { type Frames, RunFailure } from '../../frames/frames.js';
import type { Range, RowQuery } from '../../frames/select/query.js';
import type { Engine, Result } from '../engine.js';

/** Some rows of a result. With an error there are none. */
export interface Window {
  readonly columns: readonly Column[];
  readonly rowCount: number;
  readonly error: NodeError | null;
  readonly rows: readonly JsonObject[];
  /** Each row as JSON. */
  readonly texts: readonly string[];
  /** Set when the node has a result, but the query cannot be answered from it. */
  readonly refusal?: Refusal;
}

export interface Framing extends Range {
  readonly canvasId: string;
  readonly query: RowQuery | null;
}

/** Null while a result whose file has gone is computed again. */
export type Pane = (result: Result) => Promise<Window | null>;

const failed = (error: NodeError): Window => ({ columns: [], rowCount: 0, error, rows: [], texts: [] });

function refused(refusal: Refusal): Window {
  const code = refusal.code === 'LIMIT_EXCEEDED' ? refusal.code : 'EXECUTION';
  return { ...failed({ code, message: refusal.message }), refusal };
}

/** Reads each window of a result once, for all who look through the same pane. */
export class Windows {
  private readonly panes = new Map<string, { readonly pane: Pane; readonly stop: AbortController; users: number }>();

  constructor(private readonly services: { readonly engine: Engine; readonly frames: Frames }) {}

  /** Reading stops when the signals of all its users have aborted. */
  open(framing: Framing, signal: AbortSignal): Pane {
    const key = JSON.stringify(framing);
    const shared = this.panes.get(key) ?? this.create(framing);
    this.panes.set(key, shared);
    shared.users++;
    const leave = (): void => {
      if (--shared.users > 0) return;
      this.panes.delete(key);
      shared.stop.abort();
    };
    if (signal.aborted) leave();
    else signal.addEventListener('abort', leave, { once: true });
    return shared.pane;
  }

  private create(framing: Framing): { pane: Pane; stop: AbortController; users: number } {
    const stop = new AbortController();
    const windows = new WeakMap<Result, Promise<Window | null>>();
    const pane: Pane = (result) => {
      const known = windows.get(result);
      if (known) return known;
      const window = this.read(result, framing, stop.signal);
      windows.set(result, window);
      const forget = (): boolean => windows.delete(result);
      window.then((read) => (read && !read.refusal) || forget(), forget);
      return window;
    };
    return { pane, stop, users: 0 };
  }

  private async read({ frame, error }: Result, framing: Framing, signal: AbortSignal): Promise<Window | null> {
    const { engine, frames } = this.services;
    const { canvasId, query, offset, limit } = framing;
    if (error) return failed(error);
    if (!frame) {
      return refused(new Refusal('BAD_INPUT', 'This node has no rows. Follow a chart or a text with watchResults.'));
    }
    try {
      const window = await engine.reading(canvasId, frame, () =>
        frames.window(frame, query, { offset, limit }, signal),
      );
      return { ...window, error: null, texts: window.rows.map((row) => JSON.stringify(row)) };
    } catch (thrown) {
      if (thrown instanceof Refusal) return thrown.code === 'CONFLICT' ? null : refused(thrown);
      if (thrown instanceof RunFailure) return failed({ code: thrown.code, message: thrown.message });
      throw thrown;
    }
  }
}
