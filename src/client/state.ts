import type { ExperimentalNoIndexDiff } from 'replicache';
import type { CanvasDocument } from '../canvas/canvas.js';
import type { Refusal } from '../canvas/errors.js';
import { CANVAS_PREFIX, NODE_PREFIX, REJECTION_PREFIX, RESULT_PREFIX, type Rejection } from '../canvas/keys.js';
import type { NodeDocument } from '../canvas/node.js';
import type { Presence } from '../canvas/presence.js';
import type { NodeResult } from '../canvas/result.js';

/** A snapshot. A part that did not change is the same object as in the snapshot before. */
export interface CanvasState {
  readonly canvas: CanvasDocument;
  /** By id, with this client's edits in place whether or not the server has them yet. */
  readonly nodes: ReadonlyMap<string, NodeDocument>;
  /** By node id. A node has none until the server has seen it. */
  readonly results: ReadonlyMap<string, NodeResult>;
  /** This client's edits that the server refused, each under a key of its own. They have been undone. */
  readonly rejections: ReadonlyMap<string, Rejection>;
  /** The other sessions that have the canvas open. */
  readonly peers: readonly Presence[];
  readonly connection: 'connecting' | 'online' | 'offline' | 'closed';
  /** How many edits the server has not yet confirmed. */
  readonly pending: number;
  /** Why the server closed the canvas: the token is no longer good, or the canvas is gone for this user. */
  readonly refusal: Refusal | null;
}

export type Contents = Pick<CanvasState, 'nodes' | 'results' | 'rejections'> & { readonly canvas?: CanvasDocument };

export const NO_CONTENTS: Contents = { nodes: new Map(), results: new Map(), rejections: new Map() };

function patch<Value>(map: ReadonlyMap<string, Value>, prefix: string, diff: ExperimentalNoIndexDiff) {
  const changes = diff.filter(({ key }) => key.startsWith(prefix));
  if (changes.length === 0) return map;
  const next = new Map(map);
  for (const change of changes) {
    const id = change.key.slice(prefix.length);
    if (change.op === 'del') next.delete(id);
    else next.set(id, change.newValue as Value);
  }
  return next;
}

export function applyDiff(contents: Contents, diff: ExperimentalNoIndexDiff): Contents {
  const settings = diff.find(({ key }) => key.startsWith(CANVAS_PREFIX));
  return {
    canvas: settings && settings.op !== 'del' ? (settings.newValue as CanvasDocument) : contents.canvas,
    nodes: patch(contents.nodes, NODE_PREFIX, diff),
    results: patch(contents.results, RESULT_PREFIX, diff),
    rejections: patch(contents.rejections, REJECTION_PREFIX, diff),
  };
}
