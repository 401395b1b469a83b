// DuckDB with nothing around it. It also takes the fingerprints by which results are compared.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import pg from 'pg';
import { fingerprintQuery } from '../harness/fingerprint.js';
import { timed } from '../harness/measure.js';
import { answerCalls } from '../harness/remote.js';

/** As many queries at once as Millpond runs by default. Each may use every core. */
const CONCURRENCY = Math.max(4, availableParallelism());

export interface Query {
  readonly name: string;
  readonly code: string;
}

const quote = (path: string): string => `'${path.replaceAll("'", "''")}'`;
const shared = await (await DuckDBInstance.create()).connect();

/** Starts each query once its parents are written and a place is free. Parents come first in `queries`. */
async function runGraph(
  instance: DuckDBInstance,
  queries: readonly Query[],
  folder: string,
  views: readonly string[] = [],
): Promise<void> {
  const waiting: (() => void)[] = [];
  let free = CONCURRENCY;

  async function write({ name, code }: Query): Promise<void> {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    const connection = await instance.connect();
    const file = quote(join(folder, `${name}.parquet`));
    if (views.includes(name)) await connection.run(`CREATE VIEW ${name} AS ${code}`);
    else await connection.run(`COPY (${code}) TO ${file}; CREATE OR REPLACE VIEW ${name} AS FROM ${file}`);
    connection.closeSync();
    const next = waiting.shift();
    if (next) next();
    else free++;
  }

  const written = new Map<string, Promise<void>>();
  for (const query of queries) {
    const parents = [...query.code.matchAll(/(?:FROM|JOIN) (\w+)/g)].map(([, name = '']) => written.get(name));
    written.set(
      query.name,
      Promise.all(parents).then(() => write(query)),
    );
  }
  await Promise.all(written.values());
}

let session: DuckDBInstance | undefined;

const duckdb = {
  /** Like `runGraph`, on an instance that stays, so that a query can read what an earlier call wrote. */
  async runMore(flights: string, queries: readonly Query[], folder: string): Promise<number> {
    session ??= await DuckDBInstance.create();
    const instance = session;
    const connection = await instance.connect();
    await connection.run(`CREATE OR REPLACE VIEW flights AS FROM ${quote(flights)}`);
    connection.closeSync();
    return timed(() => runGraph(instance, queries, folder));
  },

  /** Writes each query's result to NAME.parquet in `folder`, on a new instance, but for `views`. Gives the time taken. */
  async runGraph(
    flights: string,
    queries: readonly Query[],
    folder: string,
    views: readonly string[] = [],
  ): Promise<number> {
    const instance = await DuckDBInstance.create();
    const connection = await instance.connect();
    await connection.run(`CREATE VIEW flights AS FROM ${quote(flights)}`);
    const ms = await timed(() => runGraph(instance, queries, folder, views));
    connection.closeSync();
    instance.closeSync();
    return ms;
  },

  /** Each hop reads the last one's file, writes the next, and commits one row. Gives the time and the last file. */
  async runChain(start: number, length: number, folder: string, database: string): Promise<[number, string]> {
    const client = new pg.Client(database);
    await client.connect();
    await client.query('CREATE TABLE IF NOT EXISTS result (path text)');
    const path = (hop: number): string => join(folder, `${hop}.parquet`);
    const ms = await timed(async () => {
      for (let hop = 0; hop < length; hop++) {
        const query = hop === 0 ? `SELECT ${start} AS n` : `SELECT n + 1 AS n FROM ${quote(path(hop - 1))}`;
        await shared.run(`COPY (${query}) TO ${quote(path(hop))}`);
        await client.query({ name: 'record', text: 'INSERT INTO result VALUES ($1)', values: [path(hop)] });
      }
    });
    await client.end();
    return [ms, path(length - 1)];
  },

  /** Writes `rows` rows that are spread evenly over a file, repeating them if it has too few. */
  async resample(source: string, rows: number, path: string): Promise<void> {
    const scan = `read_parquet(${quote(source)}, file_row_number = true)`;
    const total = Number((await shared.runAndReadAll(`SELECT count(*) FROM ${scan}`)).value(0, 0));
    await shared.run(`COPY (
      SELECT f.* EXCLUDE (file_row_number) FROM range(${rows}) AS wanted (i)
      JOIN ${scan} AS f ON f.file_row_number = i * ${total} // ${rows} ORDER BY i) TO ${quote(path)}`);
  },

  async fingerprint(path: string): Promise<string> {
    return String((await shared.runAndReadAll(fingerprintQuery(quote(path)))).value(0, 0));
  },
};

export type BareDuckdb = typeof duckdb;
await answerCalls(duckdb);
