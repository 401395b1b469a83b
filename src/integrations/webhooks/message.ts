import type { JsonObject } from '../../canvas/json.js';
import type { NodeError } from '../../canvas/result.js';
import type { Cell } from '../../engine/graph/cell.js';

/** The payload of a delivery's job. Jobs outlive a release, so a change here is a change of format. */
export interface Message {
  /** The same on every attempt, so that a receiver can drop repeats. */
  readonly id: string;
  readonly webhookId: string;
  readonly type: 'node.changed' | 'refresh.failed' | 'alert.fired' | 'alert.resolved';
  readonly canvasId: string;
  readonly version: number;
  /** When that version was committed, in milliseconds since 1970. */
  readonly at: number;
  /** The node or the refresh, as JSON. Users' text passes through PostgreSQL unparsed, as it may hold a NUL. */
  readonly subject: string;
  /** The cells that failed, each as JSON. */
  readonly failed: readonly string[];
  /** The cell of an alert that fired, as JSON, until its rows have been read. */
  readonly cell?: string | null | undefined;
  /** Those rows, as JSON. */
  readonly rows?: string;
  /** How many attempts have been started. */
  readonly attempts: number;
}

interface FailedNode {
  readonly id: string;
  readonly name: string;
  readonly error: NodeError | null;
}

export interface Payload {
  readonly type: Message['type'];
  readonly timestamp: Date;
  readonly data: {
    readonly canvasId: string;
    readonly version: number;
    readonly node?: { readonly name: string; readonly rowCount: number | null };
    readonly rows?: readonly JsonObject[];
    readonly refresh?: JsonObject;
    readonly failedNodes?: readonly FailedNode[];
  };
}

function failure(state: string): FailedNode {
  const { id, spec, error } = JSON.parse(state) as Cell;
  return { id, name: spec.name, error };
}

export function payloadOf({ type, canvasId, version, at, subject, failed, rows }: Message): Payload {
  const details =
    type === 'refresh.failed'
      ? { refresh: JSON.parse(subject), failedNodes: failed.map(failure) }
      : { node: JSON.parse(subject), rows: rows && JSON.parse(rows) };
  return { type, timestamp: new Date(at), data: { canvasId, version, ...details } };
}
