// Says what decides a view's rows and each of its columns. Equal formulas prove equal values, with nothing read.
import { createHash } from 'node:crypto';
import type { Column } from '../../canvas/result.js';
import { columnProofs } from '../../frames/compare/suspects.js';
import type { View } from '../../frames/frames.js';
import { isInfallible } from '../../sql/infallible.js';
import type { Item, Phrase, RowByRow } from '../../sql/row-by-row.js';
import { fold } from '../../sql/tokens.js';

export interface Formulas extends Pick<View, 'rows' | 'byRow'> {
  readonly columnHashes: readonly string[];
  /** For each column, whether it is known to give no error. */
  readonly safe: readonly boolean[];
}

type Given = Pick<View, 'text' | 'tables' | 'inputs'> & { readonly shape: RowByRow };

/** A column of the large table as it is, or an expression. One REPLACE can hold several, which `part` tells apart. */
type Output = { readonly column: Column } | { readonly item: Item; readonly part?: string };

function outputsOf(item: Item, { shape, tables }: Given, large: ReadonlyMap<string, Column>): Output[] | null {
  const { star, reference = [] } = item;
  const [first] = shape.from;
  // After USING, a name is the leftmost table's. If a column had the table's name, `table.x` could be a field of it.
  const isLarge = (qualifier: string | undefined): boolean =>
    first?.name === fold(tables[0].name) &&
    (qualifier === undefined || (qualifier === first.alias && !large.has(qualifier)));
  if (star) {
    if (!isLarge(star.qualifier) || (star.qualifier === undefined && shape.from.length > 1)) return null;
    return [...large]
      .filter(([name]) => !star.excluded.includes(name))
      .map(([name, column]) => (star.replaced.includes(name) ? { item, part: name } : { column }));
  }
  const [name, qualifier, beyond] = reference.toReversed();
  const column = name !== undefined && isLarge(qualifier) && beyond === undefined ? large.get(name) : undefined;
  return [column ? { column } : { item }];
}

/** `columns` are the result's. */
export function getFormulas(given: Given, columns: readonly Column[]): Formulas {
  const { text, shape, inputs } = given;
  const [table, ...others] = given.tables;
  const large = new Map(table.columns.map((column) => [fold(column.name), column]));
  const aliases = new Set(columns.map(({ name }) => fold(name)).filter((name) => !large.has(name)));
  const values = new Map(inputs.map(({ name, value }) => [fold(name), value]));
  const proofs = columnProofs(table);
  const proofOf = (column: Column | undefined): string | null =>
    column ? (proofs.get(column.name) ?? table.digest) : null;
  const small = others.map(({ name, digest }) => [name, digest]);
  const everything = [text, inputs, table.name, table.digest, small];

  /** The text and all that it reads. Null if it may read another item: by a name that the table lacks, or as `alias.name`. */
  function spell({ text, names, inputs }: Phrase, own?: string): unknown[] | null {
    if (names.some((name) => name === 'alias' || (aliases.has(name) && name !== own))) return null;
    return [text, names.map((name) => proofOf(large.get(name))), inputs.map((name) => values.get(name))];
  }

  const rows = hash([table.name, table.rowCount, small, spell(shape.rest) ?? everything]);
  const found = shape.items.flatMap((item) => outputsOf(item, given, large));
  // They cannot be matched with the result's columns when, for one, an item unpacks a struct.
  const outputs = found.length === columns.length && !found.includes(null) ? found : [];
  const onlyStars = shape.items.every(({ star }) => star?.replaced.length === 0);
  const facts = columns.map(({ name, type }, index) => {
    const output = outputs[index];
    if (!output) return { made: null, alone: false, safe: onlyStars };
    if ('column' in output) {
      return { made: [output.column.name, proofOf(output.column), type], alone: true, safe: true };
    }
    const spelt = spell(output.item, fold(name));
    const alone = shape.from.length === 1 && !output.item.hasSubquery;
    return {
      made: spelt && [spelt, output.part, type],
      alone,
      safe: alone && isInfallible(output.item.node, (name) => large.get(name)?.type),
    };
  });
  return {
    rows,
    columnHashes: facts.map(({ made }, index) => hash([rows, made ?? [everything, index]])),
    byRow: facts.map(({ made, alone }) => (made && alone ? hash(made) : null)),
    safe: facts.map(({ safe }) => safe),
  };
}

function hash(facts: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(facts)).digest('base64url').slice(0, 32);
}
