import type { NodeKind } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import type { Frames } from '../../frames/frames.js';
import { type Layout, readLayout } from '../../tables/layout.js';
import type { NodeView } from '../views.js';

export interface TableSurface {
  readonly id: string;
  readonly name: string;
  readonly description: string | null;
  readonly columns: readonly Column[];
}

export type WritableSurface = TableSurface & Layout;

export interface InputSurface {
  readonly name: string;
  readonly description: string | null;
  /** Null where the present value does not tell. */
  readonly type: 'string' | 'number' | 'boolean' | null;
  readonly list: boolean;
}

/** All that a typed schema is built from, and all that it can reach. */
export interface Surface {
  readonly canvasId: string;
  readonly tables: readonly TableSurface[];
  readonly writable: readonly WritableSurface[];
  /** Those that the caller may set. */
  readonly inputs: readonly InputSurface[];
  /** It holds only what one link shows. Any other schema is closed to guests. */
  readonly forLink: boolean;
}

const TABLELESS: readonly NodeKind[] = ['INPUT', 'CHART', 'TEXT'];

export const givesTable = ({ node }: NodeView): boolean => !TABLELESS.includes(node.kind);

export function inputSurface({ node: { name, description, value } }: NodeView): InputSurface {
  const types = new Set([value].flat().flatMap((item) => (item === null ? [] : [typeof item])));
  const [type] = types.size === 1 ? types : [null];
  return { name, description, type: type as InputSurface['type'], list: Array.isArray(value) };
}

async function writableSurface(frames: Frames, { node }: NodeView): Promise<WritableSurface[]> {
  const reading = await readLayout(frames, node.code);
  const { id, name, description } = node;
  return 'layout' in reading ? [{ id, name, description, ...reading.layout }] : [];
}

/** A node is left out until its columns are known. `fresh` has newer columns than the nodes' results, by id. */
export async function surfaceOf(
  frames: Frames,
  canvasId: string,
  nodes: readonly NodeView[],
  fresh: ReadonlyMap<string, readonly Column[]> = new Map(),
): Promise<Surface> {
  const tables = nodes.filter(givesTable).flatMap(({ node: { id, name, description }, result }) => {
    const columns = fresh.get(id) ?? result.dataframe?.columns;
    return columns?.length ? [{ id, name, description, columns }] : [];
  });
  const ofKind = (kind: NodeKind): NodeView[] => nodes.filter(({ node }) => node.kind === kind);
  const writable = (await Promise.all(ofKind('TABLE').map((view) => writableSurface(frames, view)))).flat();
  return { canvasId, tables, writable, inputs: ofKind('INPUT').map(inputSurface), forLink: false };
}
