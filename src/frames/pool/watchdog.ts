// A thread of each child. It acts even while the main thread is stuck in a loop or in native code.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { BASE_MEMORY_MB, type Limits, OVER_CPU, OVER_MEMORY } from './task.js';

export interface WatchdogData {
  readonly limits: Limits;
  readonly parentPid: number;
  /** One cell: the number of the running task, or 0. */
  readonly running: Int32Array;
}

const BUSY_PERIOD_MS = 20;
const IDLE_PERIOD_MS = 1000;

function die(lastWords: string): void {
  try {
    writeSync(2, `${lastWords}\n`);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const { limits, parentPid, running } = workerData as WatchdogData;
let watched = { task: 0, cpuAtStart: 0 };
for (;;) {
  const task = Atomics.load(running, 0);
  if (process.ppid !== parentPid) die('watchdog: the parent has gone');
  if (task !== 0) {
    if (task !== watched.task) watched = { task, cpuAtStart: cpuSeconds() };
    // DuckDB's own limit leaves out long strings and lists, and all that JavaScript holds.
    if (process.memoryUsage.rss() > (limits.memoryMb + BASE_MEMORY_MB) * 2 ** 20) die(OVER_MEMORY);
    if (limits.cpuSeconds && cpuSeconds() - watched.cpuAtStart > limits.cpuSeconds) die(OVER_CPU);
  }
  Atomics.wait(running, 0, task, task === 0 ? IDLE_PERIOD_MS : BUSY_PERIOD_MS);
}
