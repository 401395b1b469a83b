// The entry point of a child process. It runs one task at a time for its parent.
import { writeFile } from 'node:fs/promises';
import { Worker } from 'node:worker_threads';
import { Refusal } from '../../canvas/errors.js';
import { RunFailure } from '../frames.js';
import { getShortage } from '../shortage.js';
import { Databases } from './databases.js';
import {
  BASE_MEMORY_MB,
  type Limits,
  type Reply,
  type Request,
  type Task,
  type TaskName,
  type Thrown,
} from './task.js';
import type { WatchdogData } from './watchdog.js';

const { limits, parentPid } = JSON.parse(process.argv[2] ?? '') as { limits: Limits; parentPid: number };
const running = new Int32Array(new SharedArrayBuffer(4));
const databases = new Databases(limits);
const tasks = new Map<TaskName, Task>();
let started = 0;
let current: AbortController | null = null;

async function load(name: TaskName): Promise<Task> {
  const [module = '', exported = ''] = name.split('#');
  const task: Task | undefined = (await import(new URL(`../../${module}`, import.meta.url).href))[exported];
  if (!task) throw new Error(`There is no task ${name}.`);
  tasks.set(name, task);
  return task;
}

function describe(thrown: unknown): Thrown {
  const error = getShortage(thrown, limits.memoryMb) ?? thrown;
  if (error instanceof RunFailure) {
    return { name: 'RunFailure', code: error.code, message: error.message, passing: error.passing };
  }
  if (error instanceof Refusal) return { name: 'Refusal', code: error.code, message: error.message };
  if (error instanceof Error) return { name: 'Error', message: error.message, stack: error.stack };
  return { name: 'Error', message: String(error) };
}

async function perform(name: TaskName, input: unknown): Promise<Reply> {
  current = new AbortController();
  const { signal } = current;
  // An interrupt that falls between two queries is lost, so it is repeated.
  let interrupts: NodeJS.Timeout | undefined;
  signal.addEventListener('abort', () => {
    databases.interrupt();
    interrupts = setInterval(() => databases.interrupt(), 5);
  });
  Atomics.store(running, 0, ++started);
  Atomics.notify(running, 0);

  let outcome: { output: unknown } | { thrown: Thrown };
  try {
    const task = tasks.get(name) ?? (await load(name));
    const { connect, resident, lasting } = databases;
    outcome = { output: await task(input as never, { signal, connect, resident, lasting }) };
  } catch (error) {
    outcome = { thrown: describe(error) };
  }
  clearInterval(interrupts);
  current = null;
  databases.endTask('thrown' in outcome);
  Atomics.store(running, 0, 0);

  // Memory that the allocator has kept would count against the next task, and these errors can disable an instance.
  const bloated = process.memoryUsage.rss() > (BASE_MEMORY_MB + limits.memoryMb / 4) * 2 ** 20;
  const broken = 'thrown' in outcome && /(FATAL|INTERNAL) Error/.test(outcome.thrown.message);
  return { ...outcome, spent: bloated || broken };
}

process.on('message', async (request: Request) => {
  if (request === 'abort') return current?.abort();
  process.send?.(await perform(request.task, request.input));
  databases.prepare();
});

// An ordinary exit would wait for a running query.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// A service manager may signal every process of the service. The parent decides when a run ends.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});

new Worker(new URL('./watchdog.js', import.meta.url), {
  workerData: { limits, parentPid, running } satisfies WatchdogData,
});
// When the machine runs out of memory, Linux should end a run and not the server. Other systems have no such file.
writeFile('/proc/self/oom_score_adj', '1000').catch(() => {});
