import type { Task } from 'graphile-worker';
import type { Runtime } from '../runtime.js';
import { evaluationJob } from '../viewers/evaluation-job.js';
import { nodeJob } from './node-job.js';
import { EVALUATE_TASK, RUN_TASK } from './queue.js';
import { takeJobs } from './take-jobs.js';

/** How long a run may take to finish when the process is asked to stop. After that it is handed to another worker. */
const FINISH_MS = 2000;

/** Takes jobs until the function returned is called. */
export function startWorker(runtime: Runtime): () => Promise<void> {
  const { settings } = runtime;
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

  const stopTaking = takeJobs(runtime, tasks);

  return async () => {
    stopping = true;
    const timer = setTimeout(() => {
      for (const controller of jobs.keys()) controller.abort(new Error('The worker is stopping.'));
    }, FINISH_MS);
    await stopTaking();
    await Promise.allSettled(jobs.values());
    clearTimeout(timer);
  };
}
