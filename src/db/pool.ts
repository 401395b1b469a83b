import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import type { Logger } from 'pino';

const CHECK_MS = 1000;
/** Checks in a row that must find a connection waiting and silent before PostgreSQL is asked about it. */
const PATIENCE = 4;
/** Through a transaction pooler nobody can be asked, so only a silence longer than any of our statements counts. */
const BLIND_PATIENCE = 120;
const ASK_MS = 3000;

const AT_WORK = `
  SELECT pid FROM pg_stat_activity
  WHERE pid = ANY($1) AND state IN ('active', 'disabled') AND wait_event IS DISTINCT FROM 'ClientWrite'`;

export interface PoolOptions {
  readonly url: string;
  readonly size: number;
  readonly log: Logger;
  /** Whether `url` is a transaction pooler. */
  readonly pooled: boolean;
  readonly connectMs: number;
  /** Statements that each new connection runs first. */
  readonly setUp?: string;
}

interface Watched {
  pid: number | undefined;
  bytesRead: number;
  silentChecks: number;
}

const socketOf = (client: pg.Client): Socket => client.connection.stream as Socket;

/** Those of these sessions that are running a statement. With no answer, none is taken to be. */
async function findAtWork(url: string, pids: readonly number[]): Promise<number[]> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: ASK_MS, query_timeout: ASK_MS });
  client.on('error', () => {});
  try {
    await client.connect();
    return (await client.query<{ pid: number }>(AT_WORK, [pids])).rows.map(({ pid }) => pid);
  } catch (error) {
    // A refusal, as for too many connections, shows that the server is there.
    return error instanceof pg.DatabaseError ? [...pids] : [];
  } finally {
    void client.end();
    socketOf(client).destroySoon();
  }
}

/**
 * A pool that drops a connection which has gone silent, as after a failover or behind a firewall that forgot it. A
 * time limit would not do: a statement may rightly wait long for a lock. Ending the pool ends the watch.
 */
export function openPool({ url, size, log, pooled, connectMs, setUp = '' }: PoolOptions): pg.Pool {
  const watched = new Map<pg.Client, Watched>();

  async function onConnect(connected: pg.ClientBase): Promise<void> {
    const client = connected as pg.Client;
    // The failure also reaches whoever is using the connection; without a listener it would end the process.
    client.on('error', () => {});
    const watch: Watched = { pid: undefined, bytesRead: 0, silentChecks: 0 };
    watched.set(client, watch);
    client.once('end', () => watched.delete(client));
    const [{ rows }] = await Promise.all([
      client.query('SELECT pg_backend_pid() AS pid'),
      setUp && client.query(setUp),
    ]);
    watch.pid = rows[0].pid;
  }

  // Pipelining lets a transaction's writes and its COMMIT share one round trip, which shortens every lock.
  const pool = new pg.Pool({
    connectionString: url,
    max: size,
    pipeline: true,
    connectionTimeoutMillis: connectMs,
    keepAlive: true,
    onConnect,
  });
  pool.on('error', (err) => log.warn({ err }, 'an idle database connection failed'));

  async function check(): Promise<void> {
    for (const [client, watch] of watched) {
      const { bytesRead, writableLength } = socketOf(client);
      // One that is still sending is TCP's to give up on.
      const waiting = writableLength === 0 && !(client as unknown as { readyForQuery: boolean }).readyForQuery;
      watch.silentChecks = waiting && bytesRead === watch.bytesRead ? watch.silentChecks + 1 : 0;
      watch.bytesRead = bytesRead;
    }
    const suspects = [...watched].filter(([, watch]) => watch.silentChecks >= (pooled ? BLIND_PATIENCE : PATIENCE));
    if (suspects.length === 0) return;
    const atWork = pooled
      ? []
      : await findAtWork(
          url,
          suspects.flatMap(([, { pid }]) => pid ?? []),
        );
    // An answer that was on its way while PostgreSQL was asked gets time to arrive.
    await delay(CHECK_MS, undefined, { ref: false });
    for (const [client, watch] of suspects) {
      watch.silentChecks = 0;
      if (atWork.includes(watch.pid ?? 0) || socketOf(client).bytesRead !== watch.bytesRead) continue;
      log.warn('dropped a database connection that had gone silent');
      socketOf(client).destroy(new Error('The connection to PostgreSQL went silent.'));
    }
  }

  void (async () => {
    while (!pool.ended) {
      await delay(CHECK_MS, undefined, { ref: false });
      await check();
    }
  })();
  return pool;
}
