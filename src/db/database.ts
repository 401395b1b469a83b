import { createHash } from 'node:crypto';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import type { Logger } from 'pino';
import { PrismaClient } from './generated/client.js';
import { openPool } from './pool.js';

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
  /** False when `directUrl` is a transaction pooler after all, for want of another way in. */
  readonly canListen: boolean;
  /** `begin` is the statement that opens the transaction. */
  transaction<T>(work: (tx: Transaction) => Promise<T>, begin?: string): Promise<T>;
  close(): Promise<void>;
}

export interface DatabaseOptions {
  url: string;
  /** Given when `url` is a pooler. */
  listenUrl?: string | undefined;
  /** Whether `url`, and `listenUrl` or else `url`, were found to be transaction poolers. */
  pooled?: { url: boolean; direct: boolean };
  /** Where Millpond's tables are, and whether a new session finds them there by itself. */
  schema?: { name: string; isDefault: boolean };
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

/** Prisma's adapter writes and reads times as if the session were in UTC. PgBouncer carries both settings along. */
const PLAIN_TIMES = "SET TimeZone = 'UTC'; SET DateStyle = ISO";

export function openDatabase(options: DatabaseOptions): Database {
  const { url, listenUrl, poolSize, log, schema = { name: 'public', isDefault: true } } = options;
  // A pooler hands each transaction to another session, which knows no prepared statement and no search_path of ours.
  const pooled = listenUrl !== undefined || options.pooled?.url === true;
  const prepare = !pooled;
  const searchPath = schema.isDefault ? '' : `search_path = ${pg.escapeIdentifier(schema.name)}`;
  const localPath = pooled && searchPath ? `SET LOCAL ${searchPath}` : '';
  const setUp = !pooled && searchPath ? `${PLAIN_TIMES}; SET ${searchPath}` : PLAIN_TIMES;
  const pool = openPool({ url, size: poolSize, log, pooled, connectMs: 30_000, setUp });
  const prisma = new PrismaClient({ adapter: new PrismaPg(pool, { schema: schema.name }) });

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
      if (localPath) write(localPath);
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
    canListen: !options.pooled?.direct,
    query: (text, values) => (localPath ? transaction((tx) => tx.query(text, values)) : run(pool, text, values)),
    transaction,
    async close() {
      await prisma.$disconnect();
      await pool.end();
    },
  };
}
