import type { CanvasDocument } from '../canvas/canvas.js';
import type { NodeDocument } from '../canvas/node.js';
import type { NodeResult } from '../canvas/result.js';

// Whoever holds one of these has passed the check for viewing.

export type CanvasView = CanvasDocument & { readonly version: number; readonly updatedAt: Date };

export interface NodeView {
  readonly canvasId: string;
  readonly node: NodeDocument;
  readonly result: NodeResult;
  /** The canvas's version when the node, its result or its log last changed. */
  readonly version: number;
}
