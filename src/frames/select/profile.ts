// Describes the values of an answer's columns, exactly. Runs in child processes only.
import type { Column } from '../../canvas/result.js';
import { isNumber, parseType } from '../exact/type-tree.js';
import type { TaskContext } from '../pool/task.js';
import { quoteName, quoteText } from '../quote.js';
import type { Bin, Summary, ValueCount } from './answer.js';
import { binStarts, hasBins } from './bins.js';
import { fromSql, type Plan } from './plan.js';
import { type Job, withSession } from './source.js';

const only = (plan: Plan, test: string): string => fromSql({ ...plan, where: [...plan.where, test] });

function meanSql({ name, type }: Column): string {
  const tree = parseType(type);
  if (!isNumber(tree)) return 'NULL';
  // The exact sum behind the mean of a wider number could overflow.
  const wide = /HUGEINT|BIGNUM/.test(type) || (tree.kind === 'decimal' && tree.width > 18);
  return `avg(${quoteName(name)}${wide ? '::DOUBLE' : ''})`;
}

export function summarise(job: Job & { columns: readonly Column[] }, context: TaskContext): Promise<Summary[]> {
  return withSession(job, context, async ({ read }) => {
    const items = job.columns.map((column) => {
      const name = quoteName(column.name);
      return `count(*) - count(${name}), min(${name}), max(${name}), ${meanSql(column)}`;
    });
    const [row = []] = await read(`SELECT ${items.join(', ')} ${fromSql(job.plan)}`);
    return job.columns.map((_, index) => {
      const [nulls, min = null, max = null, mean = null] = row.slice(index * 4, index * 4 + 4);
      return { nulls: Number(nulls), min, max, mean };
    });
  });
}

export function countDistinct(job: Job & { column: Column }, context: TaskContext): Promise<number> {
  return withSession(job, context, async ({ read }) => {
    const [row] = await read(`SELECT count(DISTINCT ${quoteName(job.column.name)}) ${fromSql(job.plan)}`);
    return Number(row?.[0]);
  });
}

export function findCommonest(
  job: Job & { column: Column; limit: number },
  context: TaskContext,
): Promise<ValueCount[]> {
  return withSession(job, context, async ({ read }) => {
    const name = quoteName(job.column.name);
    const from = only(job.plan, `${name} IS NOT NULL`);
    const rows = await read(`SELECT ${name}, count(*) ${from} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${job.limit}`);
    return Array.from(rows, ([value = null, count]) => ({ value, count: Number(count) }));
  });
}

/** The edges are values of the column's type and the counts come from comparing with them, so a filter agrees. */
export async function makeHistogram(
  job: Job & { column: Column; bins: number },
  context: TaskContext,
): Promise<Bin[] | null> {
  const type = parseType(job.column.type);
  if (!hasBins(type)) return null;
  return withSession(job, context, async ({ connection, bindings, over, read }) => {
    const name = quoteName(job.column.name);
    const from = only(job.plan, /^(FLOAT|DOUBLE|DATE|TIMESTAMP)/.test(type.name) ? `isfinite(${name})` : 'true');
    const query = over(`SELECT min(${name}), max(${name}) ${from}`);
    const ends = await connection.runAndReadAll(query, bindings?.values, bindings?.types);
    if (ends.value(0, 0) === null) return [];

    const starts = binStarts(ends.value(0, 0), ends.value(1, 0), job.bins, type);
    const edges = starts.map((start) => `CAST(${quoteText(start)} AS ${type.text})`);
    const counts = edges.map((edge) => `count(*) FILTER (${name} >= ${edge})`);
    const [row = []] = await read(`SELECT ${edges.join(', ')}, max(${name}), ${counts.join(', ')} ${from}`);
    const atLeast = row.slice(edges.length + 1).map(Number);
    return atLeast.map((count, index) => ({
      from: row[index] ?? null,
      to: row[index + 1] ?? null,
      count: count - (atLeast[index + 1] ?? 0),
    }));
  });
}
