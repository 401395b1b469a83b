// Computes only the columns of a large result that no file holds yet. Runs in child processes only.
//
// Encoding Parquet takes several times as long as most expressions. A column that is the parent's, or that the node's
// last result made by the same formula, is therefore copied as it is stored.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import type { Table } from '../../frames/frames.js';
import { type Footer, getFooter } from '../../frames/parquet/footer.js';
import { areAligned, getPiece, type Piece, splice } from '../../frames/parquet/splice.js';
import { type Bindings, nested, writeTable } from '../../frames/tables.js';
import { nameFields } from '../../frames/types.js';
import type { Formulas } from '../kind.js';
import type { Lineage } from './formulas.js';

/** The number of rows that DuckDB puts in a row group, give or take a vector. */
const GROUP_ROWS = 122_880;
const VECTOR_ROWS = 2048;

/** The node's last result. */
export interface Earlier {
  readonly path: string;
  readonly columns: readonly Column[];
  readonly formulas: Formulas;
}

export interface Plan {
  readonly text: string;
  readonly bindings: Bindings | undefined;
  readonly columns: readonly Column[];
  readonly lineage: readonly Lineage[];
  readonly parentPath: string;
  readonly earlier: Earlier | null;
}

interface Operator {
  readonly name: string;
  readonly children: readonly Operator[];
}

const ROW_BY_ROW: ReadonlySet<string> = new Set(['PROJECTION', 'FILTER', 'READ_PARQUET', 'PARQUET_SCAN']);

/** Whether each row of the result comes from one of the parent's, in order. An aggregate, a window or `unnest` breaks that. */
export async function goesRowByRow(
  connection: DuckDBConnection,
  text: string,
  bindings: Bindings | undefined,
): Promise<boolean> {
  const explain = `EXPLAIN (FORMAT json) FROM ${nested(text)}`;
  const result = await connection.runAndReadAll(explain, bindings?.values, bindings?.types);
  const operators = JSON.parse(String(result.value(1, 0))) as Operator[];
  for (const { name, children } of operators) {
    if (!ROW_BY_ROW.has(name.trim())) return false;
    operators.push(...children);
  }
  return true;
}

/** DuckDB keeps the row groups that it reads only if they are about the size that it would choose. */
function hasUsualGroups({ groups }: Footer): boolean {
  return groups.every(
    (rows, index) =>
      rows - GROUP_ROWS < VECTOR_ROWS && (index === groups.length - 1 || GROUP_ROWS - rows < VECTOR_ROWS),
  );
}

/** For each column, where it is already stored. All have the same row groups. */
function findStored({ columns, lineage, parentPath, earlier }: Plan): (Piece | undefined)[] {
  const made = new Map(earlier?.formulas.map((formula, index) => [formula, earlier.columns[index]?.name]));
  made.delete(null);
  const last = earlier && lineage.some(({ formula }) => made.has(formula)) ? getFooter(earlier.path) : null;
  const parent = lineage.some(({ passes }) => passes !== null) ? getFooter(parentPath) : null;
  const fits = parent && (last ? areAligned(parent, last) : hasUsualGroups(parent));
  return lineage.map(({ formula, passes }, index) => {
    const { name } = columns[index] as Column;
    return getPiece(name, last, made.get(formula)) ?? getPiece(name, fits ? parent : null, passes);
  });
}

/** Null if nothing can be reused, and the caller must write the whole result. */
export async function writeReusing(connection: DuckDBConnection, plan: Plan, path: string): Promise<Table | null> {
  const { text, bindings, columns } = plan;
  const stored = findStored(plan);
  const layout = stored.find((piece) => piece)?.footer;
  if (!layout) return null;

  const wanted = columns.filter((_, index) => !stored[index]);
  let computed: Footer | null = null;
  if (wanted.length > 0) {
    // DuckDB leaves out the work for the columns that are not asked for.
    computed = getFooter((await writeTable(connection, text, `${path}.new`, { bindings, described: wanted })).path);
    if (!computed || !areAligned(computed, layout)) return null;
  }
  const pieces = columns.map(({ name }, index) => stored[index] ?? getPiece(name, computed, name));
  if (!pieces.every((piece) => piece !== undefined)) return null;
  splice(pieces, path, layout);
  return {
    path,
    columns: columns.map(({ name, type }) => ({ name, type: nameFields(type) })),
    rowCount: layout.groups.reduce((sum, rows) => sum + rows, 0),
  };
}
