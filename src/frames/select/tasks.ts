// The ways to compute an answer. Runs in child processes only.
import { printRows } from '../page.js';
import type { TaskContext } from '../pool/task.js';
import { isShortage } from '../shortage.js';
import { describeQuery, writeTable } from '../tables.js';
import { fromSql, selectSql } from './plan.js';
import type { Range } from './query.js';
import { type Job, withSession } from './source.js';

/** One range of the rows, as a JSON array. Near the start, DuckDB finds them without sorting the rest. */
export function printRange(job: Job & Range, context: TaskContext): Promise<string> {
  return withSession(job, context, async ({ read }) =>
    printRows([await read(`${selectSql(job.plan)} LIMIT ${job.limit} OFFSET ${job.offset}`)], job.plan.columns),
  );
}

export function countRows(job: Job, context: TaskContext): Promise<number> {
  return withSession(job, context, async ({ read }) => {
    const [row] = await read(`SELECT count(*) ${fromSql(job.plan)}`);
    return Number(row?.[0]);
  });
}

/** Writes all the rows, in order, and gives their number. */
export function writeAnswer(job: Job & { target: string }, context: TaskContext): Promise<number> {
  return withSession(job, context, async ({ connection, bindings, over }) => {
    const options = { bindings, described: job.plan.columns };
    return (await writeTable(connection, over(selectSql(job.plan)), job.target, options)).rowCount;
  });
}

/** The type of `call`, an expression of `x`, or null if `x` cannot be of this type. */
export async function findResultType(
  { call, type }: { call: string; type: string },
  context: TaskContext,
): Promise<string | null> {
  const connection = await context.connect('shared', 0);
  try {
    const [column] = await describeQuery(connection, `SELECT ${call} FROM (SELECT CAST(NULL AS ${type}) AS x)`);
    return column?.type ?? null;
  } catch (error) {
    if (isShortage(error) || !/(Binder|Not implemented) Error/.test((error as Error).message)) throw error;
    return null;
  }
}
