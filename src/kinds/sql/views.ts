// Decides whether a result may be a view, and makes its frame.
import { createHash, randomUUID } from 'node:crypto';
import type { Column } from '../../canvas/result.js';
import type { Frame, NamedFrame, View } from '../../frames/frames.js';
import { KEY_PREFIX } from '../../frames/views/view.js';
import type { Statement } from '../../sql/analyse.js';
import { type Input, replaceInputs } from '../../sql/constants.js';
import { LONGEST_PLAIN_LIST, type RowByRow } from '../../sql/row-by-row.js';
import { fold } from '../../sql/tokens.js';
import { getFormulas } from './formulas.js';

/** Each reader plans and computes the whole chain, and stores it with its own state. */
const MOST_CHAINED = 8;
const MOST_CHARACTERS = 100_000;
/** A table of this many rows is small, however low the size of a large one is set. */
const ALWAYS_SMALL = 4096;

/** A view, but for what only DuckDB can tell. */
export type Draft = Omit<View, 'rows' | 'byRow'> & { readonly shape: RowByRow };

/** The stored table that reading a frame goes through, however few rows a filter leaves of it. */
export const baseOf = (frame: NamedFrame): NamedFrame => (frame.view ? baseOf(frame.view.tables[0]) : frame);

function depthOf({ view }: Frame): number {
  return view ? 1 + Math.max(...view.tables.map(depthOf)) : 0;
}

function getTablesObstacle(shape: RowByRow, [large, ...others]: View['tables'], largeRows: number): string | null {
  const other = others.find(({ rowCount }) => rowCount > Math.max(largeRows, ALWAYS_SMALL));
  if (other) return `it joins \`${large.name}\` to \`${other.name}\`, which is large too`;
  const place = shape.from.findIndex(({ name }) => name === fold(large.name));
  if (place < 0 || (place > 0 && !shape.symmetric)) return `its largest table, \`${large.name}\`, does not come first`;
  const names = [large, ...others].flatMap(({ columns }) => columns.map(({ name }) => fold(name)));
  if (shape.rowNames.some((name) => !names.includes(name))) return 'it uses a whole row as a value';
  if (names.some((name) => name.startsWith(KEY_PREFIX))) return `a column's name starts with "${KEY_PREFIX}"`;
  return [large, ...others].some((table) => depthOf(table) >= MOST_CHAINED)
    ? `it stands on ${MOST_CHAINED} views in a row`
    : null;
}

/** A text says what prevents a view. `tables` has at least one. */
export function draftView(
  { text, rowByRow: shape }: Pick<Statement, 'text' | 'rowByRow'>,
  tables: readonly NamedFrame[],
  inputs: readonly Input[],
  largeRows: number,
): Draft | string {
  if (typeof shape === 'string') return shape;
  const placeOf = ({ name }: NamedFrame): number => {
    const place = shape.from.findIndex((table) => table.name === fold(name));
    return place < 0 ? tables.length : place;
  };
  const written = tables.toSorted((a, b) => placeOf(a) - placeOf(b));
  const large = written.reduce((most, table) => (baseOf(table).rowCount > baseOf(most).rowCount ? table : most));
  const ordered = [large, ...written.filter((table) => table !== large)] as const;
  const obstacle = getTablesObstacle(shape, ordered, largeRows);
  if (obstacle) return obstacle;

  const { listAt } = shape;
  const head = listAt === null ? 'SELECT' : replaceInputs(text.slice(0, listAt), inputs);
  const sql = head + replaceInputs(listAt === null ? ` * ${text}` : text.slice(listAt), inputs);
  const shuffles =
    shape.joins || inputs.some(({ value }) => Array.isArray(value) && value.length >= LONGEST_PLAIN_LIST);
  const view = { text, inputs, tables: ordered, sql, listAt: head.length, ordering: shape.from.length, shuffles };
  return JSON.stringify(view).length > MOST_CHARACTERS
    ? 'its query, inputs and headers are too long'
    : { ...view, shape };
}

/** What in the result's own columns prevents a view. */
export function getHeaderObstacle(columns: readonly Column[]): string | null {
  if (columns.some(({ name }) => fold(name).startsWith(KEY_PREFIX)))
    return `a column's name starts with "${KEY_PREFIX}"`;
  // Whether a file can hold one shows only when it is written.
  return columns.some(({ type }) => /\bVARIANT\b/.test(type)) ? 'it has a VARIANT column' : null;
}

/** The caller vouches that the query gives these columns and this many rows, and no error in any of them. */
export function makeView(draft: Draft, columns: readonly Column[], rowCount: number): Frame {
  const { shape: _shape, ...view } = draft;
  const { rows, byRow, columnHashes } = getFormulas(draft, columns);
  const basis = JSON.stringify([columns.map(({ name, type }) => [name, type]), columnHashes]);
  const digest = createHash('sha256').update(basis).digest('hex');
  return { id: randomUUID(), columns, rowCount, bytes: 0, digest, columnHashes, view: { ...view, rows, byRow } };
}
