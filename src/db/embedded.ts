import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import type { Logger } from 'pino';
import { Cluster } from './cluster.js';
import { keptSecret } from './kept-secret.js';
import { findPrograms } from './postgres-programs.js';
import { SetupError } from './setup-error.js';

export interface EmbeddedPostgres {
  readonly url: string;
  /** Stops the server, unless another process still uses it. */
  release(): Promise<void>;
}

const NAME = 'millpond';
/** Every process that uses the server holds this lock shared. A killed process lets go of it by itself. */
const IN_USE = "hashtext('millpond in use')";
const MAX_LAUNCHES = 8;
const START_TIMEOUT_MS = 300_000;
const STARTING_OR_STOPPING = '57P03';
const WRONG_PASSWORD = '28P01';
const ALREADY_EXISTS = ['42P04', '23505'];

/**
 * Joins the PostgreSQL of a data folder, making and starting it if need be. The last process to release it stops it,
 * so one that a killed process left running is adopted. If it dies, it is started again on the same port.
 */
export async function joinEmbeddedPostgres(dataDir: string, log: Logger): Promise<EmbeddedPostgres> {
  const passwordFile = join(dataDir, 'postgres-password');
  const password = keptSecret(passwordFile);
  const cluster = new Cluster(await findPrograms(), join(dataDir, 'postgres'));
  await cluster.createIfAbsent(NAME, password);

  async function hold(port: number): Promise<pg.Client> {
    const client = new pg.Client({
      host: '127.0.0.1',
      port,
      user: NAME,
      password,
      database: 'postgres',
      ssl: false,
      connectionTimeoutMillis: 10_000,
    });
    client.on('error', () => {});
    try {
      await client.connect();
      const { rows } = await client.query(
        `SELECT current_setting('cluster_name') AS name, pg_advisory_lock_shared(${IN_USE})`,
      );
      if (rows[0].name !== cluster.name) throw new Error('The port belongs to another data folder.');
      return client;
    } catch (error) {
      await client.end();
      throw error;
    }
  }

  async function joinOrLaunch(samePort?: number): Promise<pg.Client> {
    let child: ChildProcess | undefined;
    let launches = 0;
    for (const deadline = Date.now() + START_TIMEOUT_MS; Date.now() < deadline; await delay(25)) {
      const { pid, port } = cluster.lockFile();
      const launched = child?.exitCode === null && child.signalCode === null;
      try {
        if (port) return await hold(port);
      } catch (error) {
        const { code } = error as pg.DatabaseError;
        if (code === STARTING_OR_STOPPING) continue;
        if (code === WRONG_PASSWORD && pid === child?.pid) {
          await cluster.stop();
          throw new SetupError(`${passwordFile} is not the file that the database was made with. Put that one back.`);
        }
      }
      if (launched) continue;
      if (launches === MAX_LAUNCHES) break;
      // The children of a killed server take a moment to notice, and no new one starts until they have gone.
      await delay(launches++ * 100);
      child = await cluster.launch(samePort);
    }
    throw new SetupError(`The embedded PostgreSQL did not start: ${cluster.lastComplaint()}`);
  }

  let released = false;
  let holder = await joinOrLaunch();
  let recovery = Promise.resolve();
  const { port } = holder;

  async function recover(): Promise<void> {
    while (!released) {
      log.warn('lost the embedded PostgreSQL; starting it again');
      try {
        holder = await joinOrLaunch(port);
        return watch();
      } catch (err) {
        log.error({ err }, 'the embedded PostgreSQL did not start');
      }
    }
  }

  function watch(): void {
    holder.once('end', () => {
      recovery = recover();
    });
  }
  watch();

  async function release(): Promise<void> {
    released = true;
    await recovery;
    try {
      await holder.query(`SELECT pg_advisory_unlock_shared(${IN_USE})`);
      const { rows } = await holder.query(`SELECT pg_try_advisory_lock(${IN_USE}) AS last`);
      if (rows[0].last) await cluster.stop();
    } catch (err) {
      log.warn({ err }, 'could not stop the embedded PostgreSQL');
    } finally {
      await holder.end();
    }
  }

  try {
    const { rowCount } = await holder.query('SELECT FROM pg_database WHERE datname = $1', [NAME]);
    if (!rowCount) await holder.query(`CREATE DATABASE ${NAME}`);
  } catch (error) {
    if (!ALREADY_EXISTS.includes((error as pg.DatabaseError).code ?? '')) {
      await release();
      throw error;
    }
  }
  return { url: `postgresql://${NAME}:${password}@127.0.0.1:${port}/${NAME}?sslmode=disable`, release };
}
