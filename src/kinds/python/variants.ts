// pyarrow sees only the encoding of a VARIANT, so Python is given such a value as JSON.
import type { Column } from '../../canvas/result.js';
import type { Table } from '../../frames/frames.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { quoteName } from '../../frames/quote.js';
import { selectTable, writeTable } from '../../frames/tables.js';
import { hasLeaf, replaceLeaves } from '../../frames/types.js';

export const hasVariant = ({ type }: Column): boolean => hasLeaf(type, 'VARIANT');
export const typeInPython = ({ type }: Column): string => replaceLeaves(type, { VARIANT: 'JSON' });

/** Runs in child processes only. */
export async function copyAsJson(
  { from, to }: { from: Pick<Table, 'path' | 'columns'>; to: string },
  context: TaskContext,
): Promise<Table> {
  const items = from.columns.map(
    (column) => `CAST(${quoteName(column.name)} AS ${typeInPython(column)}) AS ${quoteName(column.name)}`,
  );
  return writeTable(await context.connect('shared'), `SELECT ${items.join(', ')} FROM (${selectTable(from)})`, to);
}
