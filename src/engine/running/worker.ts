import type { Task } from 'graphile-worker';
import { followUp, type Work } from '../keeping/graph-store.js';
import type { Runtime } from '../runtime.js';
import { evaluationJob } from '../viewers/evaluation-job.js';
import { type Leased, leaseNext } from './lease-node.js';
import { leasedJob, nodeJob } from './node-job.js';
import { EVALUATE_TASK, RUN_TASK } from './queue.js';
import { takeJobs } from './take-jobs.js';

/** How long a run may take to finish when the process is asked to stop. After that it is handed to another worker. */
const FINISH_MS = 2000;

export interface Worker {
  /** If there is room, runs a node that this pass has fed as soon as it commits, which spares the queue's commits. */
  readonly takeFed: Work<void>;
  stop(): Promise<void>;
}

export function startWorker(runtime: Runtime): Worker {
  const { log, settings } = runtime;
  const jobs = new Map<AbortController, Promise<void>>();
  let stopping = false;
  const hasRoom = (): boolean => !stopping && jobs.size < settings.concurrency;

  /** Gives each job a signal of its own, since signals derived from a long-lived one are never freed. */
  function start(job: (closing: AbortSignal) => Promise<void>): Promise<void> {
    const controller = new AbortController();
    const done = job(controller.signal).finally(() => jobs.delete(controller));
    jobs.set(controller, done);
    return done;
  }

  function task<Payload>(job: (payload: Payload, closing: AbortSignal) => Promise<void>): Task {
    return (payload) => start((closing) => job(payload as Payload, closing));
  }

  /** If this fails, the lease runs out and the node is queued again. */
  function branch(canvasId: string, leased: Leased): void {
    start((closing) => leasedJob(runtime, canvasId, leased, { closing, hasRoom, branch })).catch((err) =>
      log.warn({ err, canvasId }, 'a node could not be run'),
    );
  }

  const evaluate = evaluationJob(runtime);
  const tasks = {
    ...runtime.tasks,
    [RUN_TASK]: task<{ canvasId: string; nodeId: string }>((it, closing) =>
      nodeJob(runtime, it.canvasId, it.nodeId, { closing, hasRoom, branch }),
    ),
    [EVALUATE_TASK]: task<{ id: string }>((it, closing) => evaluate(it.id, closing)),
  };

  const stopTaking = takeJobs(runtime, tasks);

  const takeFed: Worker['takeFed'] = async (pass, tx) => {
    await followUp(pass, tx);
    const leased = await leaseNext(runtime, pass, tx, { hasRoom }, true);
    if (leased) tx.onEnd((committed) => committed && branch(tx.canvas.id, leased));
  };

  async function stop(): Promise<void> {
    stopping = true;
    const timer = setTimeout(() => {
      for (const controller of jobs.keys()) controller.abort(new Error('The worker is stopping.'));
    }, FINISH_MS);
    await stopTaking();
    while (jobs.size > 0) await Promise.allSettled(jobs.values());
    clearTimeout(timer);
  }

  return { takeFed, stop };
}
