import type { Cell } from '../../engine/graph/cell.js';

/** The payload of a delivery's job. Jobs outlive a release, so a change here is a change of format. */
export interface Message {
  /** The same on every attempt, so that a receiver can drop repeats. */
  readonly id: string;
  readonly webhookId: string;
  readonly type: 'node.changed' | 'refresh.failed';
  readonly canvasId: string;
  readonly version: number;
  /** When that version was committed, in milliseconds since 1970. */
  readonly at: number;
  /** The node or the refresh, as JSON. Users' text passes through PostgreSQL unparsed, as it may hold a NUL. */
  readonly subject: string;
  /** The cells that failed, each as JSON. */
  readonly failed: readonly string[];
  /** How many attempts have been started. */
  readonly attempts: number;
}

function failure(state: string): object {
  const { id, spec, error } = JSON.parse(state) as Cell;
  return { id, name: spec.name, error };
}

export function bodyOf({ type, canvasId, version, at, subject, failed }: Message): string {
  const details =
    type === 'node.changed'
      ? { node: JSON.parse(subject) }
      : { refresh: JSON.parse(subject), failedNodes: failed.map(failure) };
  return JSON.stringify({ type, timestamp: new Date(at), data: { canvasId, version, ...details } });
}
