import { parseType, type TypeTree } from '../../frames/exact/type-tree.js';
import { spell, spellNode } from './spelling.js';
import type { TableSurface } from './surface.js';

export interface TypedColumn {
  readonly name: string;
  readonly field: string;
  readonly tree: TypeTree;
}

/** A node, with GraphQL's spellings. Its types are named `field` and a suffix, and no suffix ends in another. */
export class TypedTable {
  readonly field: string;
  readonly columns: readonly TypedColumn[];
  private readonly byField: ReadonlyMap<string, TypedColumn>;

  constructor(readonly node: TableSurface) {
    this.field = spellNode(node.name);
    this.columns = node.columns.map(({ name, type }) => ({ name, field: spell(name), tree: parseType(type) }));
    this.byField = new Map(this.columns.map((column) => [column.field, column]));
  }

  /** Validation has made sure that there is one. */
  columnOf(field: string): TypedColumn {
    return this.byField.get(field) as TypedColumn;
  }
}

/** A field for each column, described by its true name and type. */
export function fieldsOf<Config>(
  columns: readonly TypedColumn[],
  configOf: (column: TypedColumn) => Config,
): Record<string, Config & { description: string }> {
  return Object.fromEntries(
    columns.map((column) => [
      column.field,
      { description: `The column ${JSON.stringify(column.name)}, of type ${column.tree.text}.`, ...configOf(column) },
    ]),
  );
}
