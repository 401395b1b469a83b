// Groups a chart's rows through the SQL kind, and so with its views, its limits and its partial aggregates.
import type { JsonObject } from '../../../canvas/json.js';
import { type Frame, type Frames, RunFailure } from '../../../frames/frames.js';
import type { Kind, Run } from '../../kind.js';
import type { Rows } from '../data.js';
import { MAX_ROWS } from '../spec.js';
import { Ungroupable } from './expressions.js';
import { loadGroups, TABLE } from './load-groups.js';
import { planGroups } from './plan.js';

async function query(
  frames: Frames,
  sql: Kind,
  run: Run,
  frame: Frame,
  code: string,
): Promise<Rows & { how?: string | undefined }> {
  const node = { ...run.node, code };
  const [scratch, loan] = [frames.reserve(), frames.borrow()];
  try {
    const product = await sql.run({
      ...run,
      node,
      analysis: await sql.analyse(node),
      parents: new Map([[TABLE, { name: TABLE, frame }]]),
      previous: null,
      basis: undefined,
      fleeting: true,
      scratch: scratch.path,
    });
    if (!('table' in product)) throw new Error('A query that groups gave no table.');
    const result = await loan.save(product.table, null, true, run.signal);
    const rows = await frames.rows(result, { offset: 0, limit: MAX_ROWS + 1 });
    return { columns: result.columns, rows, how: product.how };
  } finally {
    loan.release();
    await scratch.release();
  }
}

/** The groups that a chart draws of a parent with too many rows to take as they are. Changes `spec` to read them. */
export async function groupRows(
  frames: Frames,
  sql: Kind,
  run: Run,
  spec: JsonObject,
  { name, frame }: { name: string; frame: Frame },
): Promise<Rows & { how: string }> {
  let how: string | undefined;
  try {
    const groups = await loadGroups(planGroups(spec, frame.columns), async (code) => {
      const answer = await query(frames, sql, run, frame, code);
      how = answer.how;
      return answer;
    });
    return { ...groups, how: ['grouped in DuckDB', how].filter(Boolean).join('; ') };
  } catch (error) {
    if (!(error instanceof Ungroupable)) throw error;
    const [has, most] = [frame.rowCount, MAX_ROWS].map((count) => count.toLocaleString('en'));
    const message = `"${name}" has ${has} rows, and a chart takes at most ${most}. They cannot be grouped for it, because ${error.message}`;
    throw new RunFailure('LIMIT_EXCEEDED', message, false);
  }
}
