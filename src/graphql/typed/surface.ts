import type { InputValue, NodeKind } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import type { NodeView } from '../views.js';

export interface TableSurface {
  readonly id: string;
  readonly name: string;
  readonly description: string | null;
  readonly columns: readonly Column[];
}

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
  /** Those that the caller may set. */
  readonly inputs: readonly InputSurface[];
  /** Values by input name, which hold for every read. */
  readonly locked: Readonly<Record<string, InputValue>>;
}

const TABLELESS: readonly NodeKind[] = ['INPUT', 'CHART', 'TEXT'];

export const givesTable = ({ node }: NodeView): boolean => !TABLELESS.includes(node.kind);

function inputSurface({ node: { name, description, value } }: NodeView): InputSurface {
  const types = new Set([value].flat().flatMap((item) => (item === null ? [] : [typeof item])));
  const [type] = types.size === 1 ? types : [null];
  return { name, description, type: type as InputSurface['type'], list: Array.isArray(value) };
}

/** A node is left out until its columns are known. `fresh` has newer columns than the nodes' results, by id. */
export function surfaceOf(
  canvasId: string,
  nodes: readonly NodeView[],
  fresh: ReadonlyMap<string, readonly Column[]> = new Map(),
): Surface {
  const tables = nodes.filter(givesTable).flatMap(({ node: { id, name, description }, result }) => {
    const columns = fresh.get(id) ?? result.dataframe?.columns;
    return columns?.length ? [{ id, name, description, columns }] : [];
  });
  return { canvasId, tables, inputs: nodes.filter(({ node }) => node.kind === 'INPUT').map(inputSurface), locked: {} };
}
