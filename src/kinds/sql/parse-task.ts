// Parses a batch of queries. Runs in child processes only, so that no code can crash or stall the server.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { TaskContext } from '../../frames/pool/task.js';
import { failedInspection, type Inspection, inspect } from '../../sql/analyse.js';
import { pointAt } from '../../sql/messages.js';
import { readTree, Source, serialize } from '../../sql/parse.js';
import { type Renaming, rename } from '../../sql/rename.js';
import { Problem } from '../../sql/tree.js';

export interface Job {
  readonly code: string;
  readonly renaming?: Renaming;
}

/** The new code for a job with a renaming, and else the inspection. */
export type Answer = Inspection | string;

let keywords: ReadonlySet<string> | undefined;

export async function parseBatch(jobs: readonly Job[], context: TaskContext): Promise<Answer[]> {
  const connection = await context.connect('shared');
  if (jobs.some((job) => job.renaming)) keywords ??= await listKeywords(connection);
  const sources = jobs.map(({ code }) => new Source(code));
  const trees = await serialize(connection, sources);
  return jobs.map(({ code, renaming }, index) => {
    const source = sources[index] as Source;
    try {
      const tree = readTree(source, trees[index] as string);
      return renaming ? rename(source, tree, renaming, keywords ?? new Set()) : inspect(source, tree);
    } catch (error) {
      const problem = error instanceof RangeError ? new Problem('The query is nested too deeply.') : error;
      if (!(problem instanceof Problem)) throw error;
      return renaming ? code : failedInspection(pointAt(problem.message, code, problem.at));
    }
  });
}

/** The words that must be quoted to serve as a name. */
async function listKeywords(connection: DuckDBConnection): Promise<Set<string>> {
  const sql = "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'";
  return new Set((await connection.runAndReadAll(sql)).getRows().map(([word]) => String(word)));
}
