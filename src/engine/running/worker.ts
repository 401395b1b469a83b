import { setTimeout as sleep } from 'node:timers/promises';
import { Logger, runTaskList, type Task, type WorkerPool } from 'graphile-worker';
import pg from 'pg';
import type { Runtime } from '../runtime.js';
import { evaluationJob } from '../viewers/evaluation-job.js';
import { nodeJob } from './node-job.js';
import { EVALUATE_TASK, RUN_TASK } from './queue.js';

const POLL_MS = 1000;
const RESTART_MS = 1000;
/** How long a run may take to finish when the process is asked to stop. After that it is handed to another worker. */
const FINISH_MS = 2000;

/** Takes jobs until the function returned is called. */
export function startWorker(runtime: Runtime): () => Promise<void> {
  const { db, log, settings } = runtime;
  const jobs = new Map<AbortController, Promise<void>>();
  let stopping = false;
  const hasRoom = (): boolean => !stopping && jobs.size < settings.concurrency;

  /** Gives each job a signal of its own, since signals derived from a long-lived one are never freed. */
  function task<Payload>(job: (payload: Payload, closing: AbortSignal) => Promise<void>): Task {
    return (payload) => {
      const controller = new AbortController();
      const done = job(payload as Payload, controller.signal).finally(() => jobs.delete(controller));
      jobs.set(controller, done);
      return done;
    };
  }

  const evaluate = evaluationJob(runtime);
  const tasks = {
    ...runtime.tasks,
    [RUN_TASK]: task<{ canvasId: string; nodeId: string }>((it, closing) =>
      nodeJob(runtime, it.canvasId, it.nodeId, { closing, hasRoom }),
    ),
    [EVALUATE_TASK]: task<{ id: string }>((it, closing) => evaluate(it.id, closing)),
  };

  // The queue listens for new jobs, so it must reach PostgreSQL past any pooler. It also sends overlapping queries,
  // which pg accepts without a warning only when pipelining.
  const connections = new pg.Pool({ connectionString: db.directUrl, max: settings.concurrency + 2, pipeline: true });
  connections.on('error', (err) => log.debug({ err }, 'an idle connection of the queue failed'));
  connections.on('connect', (client) => client.on('error', () => {}));
  const logger = new Logger(() => (level, message) => {
    if (level === 'error' || level === 'warning')
      log.warn({ queue: message.split('\n')[0] }, 'the job queue reported a fault');
  });

  let pool: WorkerPool;
  // graphile-worker gives up when the database stays away, so it is started again for as long as the process lives.
  const supervising = (async () => {
    while (!stopping) {
      const options = { concurrency: settings.concurrency, pollInterval: POLL_MS, noHandleSignals: true, logger };
      pool = runTaskList(options, tasks, connections);
      await pool.promise.catch((err) => log.warn({ err }, 'the job queue stopped'));
      if (!stopping) await sleep(RESTART_MS);
    }
  })();

  return async () => {
    stopping = true;
    const timer = setTimeout(() => {
      for (const controller of jobs.keys()) controller.abort(new Error('The worker is stopping.'));
    }, FINISH_MS);
    try {
      await pool.gracefulShutdown();
    } catch (err) {
      log.warn({ err }, 'the job queue did not stop cleanly');
    }
    await Promise.allSettled([supervising, ...jobs.values()]);
    clearTimeout(timer);
    await connections.end();
  };
}
