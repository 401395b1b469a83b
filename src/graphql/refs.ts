import type { CanvasDocument } from '../canvas/canvas.js';
import type { NodeDocument } from '../canvas/node.js';
import type { Column, NodeResult } from '../canvas/result.js';
import { builder } from './builder.js';

// Types that several subjects add fields to, or return. Whoever holds one of these has passed the check for viewing.

export type CanvasView = CanvasDocument & { readonly version: number; readonly updatedAt: Date };

export interface NodeView {
  readonly canvasId: string;
  readonly node: NodeDocument;
  readonly result: NodeResult;
  /** The canvas's version when the node, its result or its log last changed. */
  readonly version: number;
}

export const CanvasRef = builder.objectRef<CanvasView>('Canvas');
export const NodeRef = builder.objectRef<NodeView>('CanvasNode');
export const PageInfoRef = builder.objectRef<{ hasNextPage: boolean; endCursor: string | null }>('PageInfo');
export const ColumnRef = builder.objectRef<Column>('Column');
