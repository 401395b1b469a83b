import type { Column } from '../../canvas/result.js';
import { builder } from '../builder.js';
import type { CanvasView, NodeView } from '../views.js';

// Types that several subjects add fields to, or return.

export const CanvasRef = builder.objectRef<CanvasView>('Canvas');
export const NodeRef = builder.objectRef<NodeView>('CanvasNode');
export const PageInfoRef = builder.objectRef<{ hasNextPage: boolean; endCursor: string | null }>('PageInfo');
export const ColumnRef = builder.objectRef<Column>('Column');
