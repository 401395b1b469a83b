// Says what decides each column of a projection.
import { createHash } from 'node:crypto';
import type { InputValue } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import { columnProofs } from '../../frames/compare/suspects.js';
import type { Frame } from '../../frames/frames.js';
import type { Item, Phrase, Projection } from '../../sql/projection.js';
import { fold } from '../../sql/tokens.js';

/** What is known of one column of the result. */
export interface Lineage {
  /** Equal formulas prove equal columns. Null when more than its own text goes into the column. */
  readonly formula: string | null;
  /** The name of the parent's column, if this is that one with every row. */
  readonly passes: string | null;
}

export interface Setting {
  readonly parent: Frame;
  readonly inputs: readonly { readonly name: string; readonly value: InputValue }[];
  /** The result's columns. */
  readonly columns: readonly Column[];
}

/** A column of the parent as it is, or an expression. One REPLACE can hold several, which `part` tells apart. */
type Output = { readonly column: Column } | { readonly phrase: Phrase; readonly part?: string };

function outputsOf(item: Item, table: string, parent: ReadonlyMap<string, Column>): Output[] | null {
  const { star, reference = [] } = item;
  // If a column had the table's name, `table.x` could be a field of it.
  const isTable = (qualifier: string | undefined): boolean =>
    qualifier === undefined || (qualifier === table && !parent.has(table));
  if (star) {
    if (!isTable(star.qualifier)) return null;
    return [...parent]
      .filter(([name]) => !star.excluded.includes(name))
      .map(([name, column]) => (star.replaced.includes(name) ? { phrase: item, part: name } : { column }));
  }
  const [name, qualifier, beyond] = reference.toReversed();
  const column = name !== undefined && isTable(qualifier) && beyond === undefined ? parent.get(name) : undefined;
  return [column ? { column } : { phrase: item }];
}

/** Null if the items cannot be matched with the result's columns, as when one unpacks a struct. */
export function getLineage(projection: Projection, { parent, inputs, columns }: Setting): Lineage[] | null {
  const { items, filter, table } = projection;
  const given = new Map(parent.columns.map((column) => [fold(column.name), column]));
  const outputs = items.flatMap((item) => outputsOf(item, table, given));
  if (outputs.length !== columns.length || !outputs.every((output) => output !== null)) return null;

  const aliases = new Set(columns.map(({ name }) => fold(name)).filter((name) => !given.has(name)));
  const values = new Map(inputs.map(({ name, value }) => [fold(name), value]));
  const proofs = columnProofs(parent);
  const proofOf = (column: Column | undefined): string | null =>
    column ? (proofs.get(column.name) ?? parent.digest) : null;

  /** The text and all that it reads. Null if it may read another item: by a name that the parent lacks, or as `alias.name`. */
  function spell({ text, names, inputs }: Phrase, own?: string): unknown[] | null {
    if (names.some((name) => name === 'alias' || (aliases.has(name) && name !== own))) return null;
    // The table's name stands for the whole row, and `#2` for a column that is not named.
    const unnamed = names.includes(table) || text.includes('#');
    const read = unnamed ? [parent.digest, table] : names.map((name) => proofOf(given.get(name)));
    return [text, read, inputs.map((name) => values.get(name))];
  }

  const rows = filter ? spell(filter) : [];
  return outputs.map((output, index) => {
    const { name, type } = columns[index] as Column;
    const made = 'column' in output ? [output.column.name, proofOf(output.column)] : spell(output.phrase, fold(name));
    const part = 'part' in output ? output.part : null;
    return {
      formula: rows && made && hash([parent.rowCount, rows, made, part, type]),
      passes: 'column' in output && !filter && output.column.type === type ? output.column.name : null,
    };
  });
}

function hash(facts: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(facts)).digest('base64url');
}
