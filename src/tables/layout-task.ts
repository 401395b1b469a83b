// Runs in child processes only.
import type { Column } from '../canvas/result.js';
import type { TaskContext } from '../frames/pool/task.js';
import { isShortage } from '../frames/shortage.js';
import { describeQuery } from '../frames/tables.js';
import { hasLeaf } from '../frames/types.js';

/** No text stands for every value of these exactly. */
const isUnwritable = (type: string): boolean => hasLeaf(type, 'VARIANT') || /\b(GEOMETRY\b|UNION\()|^"?NULL/.test(type);

/** DuckDB's own spelling of each column's type, or what is wrong with the first that has none. */
export async function spellTypes(
  columns: readonly Column[],
  context: TaskContext,
): Promise<{ columns: Column[] } | { problem: string }> {
  const connection = await context.connect('confined', 0);
  const spelt = new Map<string, string>();
  for (const { name, type } of columns) {
    if (spelt.has(type)) continue;
    try {
      const [column] = await describeQuery(connection, `SELECT CAST(NULL AS ${type})`);
      spelt.set(type, column?.type ?? '');
    } catch (error) {
      if (isShortage(error as Error)) throw error;
      const cause = (error as Error).message.replace(/^Failed to [\w ]+: /, '').split('\n')[0];
      return { problem: `The type of the column "${name}" is not one of DuckDB's. ${cause}` };
    }
    if (isUnwritable(spelt.get(type) ?? '')) {
      return { problem: `The column "${name}" cannot have this type in a TABLE node. Use JSON, VARCHAR or BLOB.` };
    }
  }
  return { columns: columns.map(({ name, type }) => ({ name, type: spelt.get(type) ?? '' })) };
}
