import { createHash } from 'node:crypto';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import type { Logger } from 'pino';
import { PrismaClient } from './generated/client.js';

/** Runs raw SQL, in a transaction or not. A `bigint` column arrives as a number. */
export interface Sql {
  query<Row = unknown>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

export interface Transaction extends Sql {
  /** Sends a statement without waiting for its answer. Later statements see it; if it fails, so does the commit. */
  write(text: string, values?: readonly unknown[]): void;
}

export interface Database extends Sql {
  readonly prisma: PrismaClient;
  /** Reaches PostgreSQL itself, past any pooler, as LISTEN must. */
  readonly directUrl: string;
  /** `begin` is the statement that opens the transaction. */
  transaction<T>(work: (tx: Transaction) => Promise<T>, begin?: string): Promise<T>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  url: string;
  /** Given when `url` is a pooler. */
  listenUrl?: string | undefined;
  poolSize: number;
  log: Logger;
}

const types: pg.CustomTypesConfig = {
  getTypeParser: (oid, format) => (oid === pg.types.builtins.INT8 ? Number : pg.types.getTypeParser(oid, format)),
};

/** Statements sent in one tick leave in one packet. pg would make a system call for each. */
function gatherWrites(client: pg.PoolClient): void {
  const { stream } = (client as unknown as pg.Client).connection;
  if (stream.writableCorked) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}

export function openDatabase({ url, listenUrl, poolSize, log }: DatabaseOptions): Database {
  // Pipelining lets a transaction's writes and its COMMIT share one round trip, which shortens every lock.
  const pool = new pg.Pool({ connectionString: url, max: poolSize, pipeline: true, connectionTimeoutMillis: 30_000 });
  pool.on('error', (err) => log.warn({ err }, 'an idle database connection failed'));
  // The failure also reaches whoever is using the connection; without a listener it would end the process.
  pool.on('connect', (client) => client.on('error', () => {}));
  const prisma = new PrismaClient({ adapter: new PrismaPg(pool) });

  // A pooler hands each transaction to another session, where a prepared statement would be unknown.
  const prepare = listenUrl === undefined;
  const names = new Map<string, string>();
  function statementName(text: string): string {
    let name = names.get(text);
    if (!name) {
      name = createHash('sha1').update(text).digest('hex');
      names.set(text, name);
    }
    return name;
  }

  async function run<Row>(on: pg.Pool | pg.PoolClient, text: string, values?: readonly unknown[]): Promise<Row[]> {
    const name = prepare && values ? statementName(text) : undefined;
    return (await on.query({ text, values: values as unknown[], types, name })).rows;
  }

  async function transaction<T>(work: (tx: Transaction) => Promise<T>, begin = 'BEGIN'): Promise<T> {
    const client = await pool.connect();
    let failure: unknown;
    let broken = false;
    const write: Transaction['write'] = (text, values) => {
      gatherWrites(client);
      run(client, text, values).catch((error) => {
        failure ??= error;
      });
    };
    try {
      write(begin);
      const result = await work({ query: (text, values) => run(client, text, values), write });
      // PostgreSQL answers the COMMIT of a failed transaction with ROLLBACK, not with an error.
      if ((await client.query('COMMIT')).command !== 'COMMIT') throw new Error('The transaction was rolled back.');
      return result;
    } catch (error) {
      await client.query('ROLLBACK').catch(() => {
        broken = true;
      });
      throw failure ?? error;
    } finally {
      client.release(broken);
    }
  }

  return {
    prisma,
    directUrl: listenUrl ?? url,
    query: (text, values) => run(pool, text, values),
    transaction,
    async close() {
      await prisma.$disconnect();
      await pool.end();
    },
  };
}
