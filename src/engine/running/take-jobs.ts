import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Logger, runTaskList, type TaskList, type WorkerEvents, type WorkerPool } from 'graphile-worker';
import { Gauge } from 'prom-client';
import { openPool } from '../../db/pool.js';
import type { Runtime } from '../runtime.js';

export const QUEUE_STALLED = 'millpond_queue_stalled';

const POLL_MS = 1000;
/** With no notifications, each step down a graph that goes through the queue waits for a poll. */
const DEAF_POLL_MS = 100;
const RESTART_MS = 1000;
const CONNECT_MS = 5000;
const STALLED_MS = 3000;
/** Stands for the slots of a pool that has had no answer yet, and outlasts that pool. */
const BETWEEN_POOLS = 'all';

/** Feeds the queue's jobs to `tasks`, through any failure of its connections, until the function returned is called. */
export function takeJobs({ db, log, metrics, settings }: Runtime, tasks: TaskList): () => Promise<void> {
  const { concurrency } = settings;
  // The queue listens for new jobs, so it reaches PostgreSQL past any pooler if it can.
  const pooled = !db.canListen;
  const connections = openPool({ url: db.directUrl, size: concurrency + 2, log, pooled, connectMs: CONNECT_MS });
  const logger = new Logger(() => (level, message) => {
    if (level === 'error' || level === 'warning')
      log.warn({ queue: message.split('\n')[0] }, 'the job queue reported a fault');
  });

  /** Since when each free slot has been asking for a job with no answer. */
  const asking = new Map<string, number>();
  new Gauge({
    name: QUEUE_STALLED,
    help: '1 while this process has room for a job and cannot ask the queue for one.',
    registers: [metrics],
    collect() {
      this.set(Number([...asking.values()].some((since) => performance.now() - since > STALLED_MS)));
    },
  });

  function start(): WorkerPool {
    const events = new EventEmitter() as WorkerEvents;
    let answered = false;
    const onAnswer = ({ worker }: { worker: { workerId: string } }): void => {
      if (!answered) asking.delete(BETWEEN_POOLS);
      answered = true;
      asking.delete(worker.workerId);
    };
    events.on('worker:getJob:start', ({ worker: { workerId } }) => {
      if (!asking.has(workerId)) asking.set(workerId, performance.now());
    });
    events.on('worker:getJob:empty', onAnswer).on('job:start', onAnswer);
    events.on('worker:stop', ({ worker }) => asking.delete(worker.workerId));
    // graphile-worker remembers the outcome of its first query for good, even a failure.
    events.on('worker:getJob:error', () => {
      if (!answered) setImmediate(() => void shutDown(started));
    });
    // A connection that only listens would never be seen to have gone silent.
    let heartbeat: NodeJS.Timeout | undefined;
    events.on('pool:listen:success', ({ client }) => {
      heartbeat = setInterval(() => client.query('SELECT').catch(() => {}), STALLED_MS).unref();
    });
    events.on('pool:listen:release', () => clearInterval(heartbeat));

    if (!asking.has(BETWEEN_POOLS)) asking.set(BETWEEN_POOLS, performance.now());
    const pollInterval = pooled ? DEAF_POLL_MS : POLL_MS;
    const options = { concurrency, pollInterval, noPreparedStatements: pooled, noHandleSignals: true, logger, events };
    const started = runTaskList(options, tasks, connections);
    return started;
  }

  /** Its faults come out of the pool's own promise. */
  async function shutDown(it: WorkerPool): Promise<void> {
    if (!it._shuttingDown) await Promise.resolve(it.gracefulShutdown()).catch(() => {});
  }

  let stopping = false;
  let pool: WorkerPool;
  const supervising = (async () => {
    while (!stopping) {
      pool = start();
      await pool.promise.catch((err) => log.warn({ err }, 'the job queue stopped'));
      if (!stopping) await sleep(RESTART_MS);
    }
  })();

  return async () => {
    stopping = true;
    await shutDown(pool);
    await supervising;
    // graphile-worker does not wait for a finished job to be deleted, and an ending pool serves nobody who is waiting.
    while (connections.waitingCount > 0) await sleep(5);
    await connections.end();
  };
}
