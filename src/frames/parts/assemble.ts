// Runs in child processes only.
import type { Body } from '../frames.js';
import type { TaskContext } from '../pool/task.js';
import { writeTable } from '../tables.js';
import { selectBody } from './body.js';

/** Writes a body's rows to one file. */
export async function assemble(
  { body, path, isPart }: { body: Body; path: string; isPart?: boolean },
  context: TaskContext,
): Promise<void> {
  // Nobody waits for a merge, so it leaves the other processors to those who do.
  const rows = isPart ? 0 : body.parts.reduce((sum, { rowCount }) => sum + rowCount, 0);
  await writeTable(await context.connect('shared', rows), selectBody(body), path, {
    described: body.columns,
    isPart,
  });
}
