// DuckDB answering queries over a file, on one warm connection.
import { DuckDBInstance } from '@duckdb/node-api';
import { timed } from '../harness/measure.js';
import { answerCalls } from '../harness/remote.js';

const connection = await (await DuckDBInstance.create()).connect();

const reader = {
  /** The time that the queries take one after another, and the rows of each. */
  async read(queries: readonly string[]): Promise<[number, Record<string, unknown>[][]]> {
    const results: Record<string, unknown>[][] = [];
    const ms = await timed(async () => {
      for (const query of queries) results.push((await connection.runAndReadAll(query)).getRowObjectsJson());
    });
    return [ms, results];
  },
};

export type BareReader = typeof reader;
await answerCalls(reader);
