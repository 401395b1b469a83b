import type { Column } from '../../canvas/result.js';
import type { Body, Frame, Inlining } from '../frames.js';

/** A view whose tables' files are on this machine. */
export interface OpenView extends Inlining {
  readonly columns: readonly Column[];
  readonly rowCount: number;
  readonly tables: readonly [OpenTable, ...OpenTable[]];
}

export interface OpenTable {
  readonly name: string;
  readonly relation: Relation;
}

/** Any frame, ready for a task to read by `selectRelation`. */
export type Relation = Body | OpenView;

/** The columns that number a view's rows have names that start so, and none of its own may. */
export const KEY_PREFIX = '#row ';

export function isView(relation: Relation): relation is OpenView {
  return 'sql' in relation;
}

/** How many rows reading it goes through. */
export function storedRows(relation: Relation): number {
  if (!isView(relation)) return relation.parts.reduce((sum, { rowCount }) => sum + rowCount, 0);
  return relation.tables.reduce((sum, table) => sum + storedRows(table.relation), 0);
}

/** Its rows come in order only if they are sorted. */
export function mayShuffle(relation: Relation): boolean {
  return isView(relation) && (relation.shuffles || mayShuffle(relation.tables[0].relation));
}

/** One number of a stored row says where each of its rows stands. */
export function hasPositions({ view }: Frame): boolean {
  return !view || (view.ordering === 1 && hasPositions(view.tables[0]));
}
