// A thread of each child. It acts even while the main thread is stuck in a loop or in native code.
import { statfsSync, writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import { BASE_MEMORY_MB, type Limits, OVER_CPU, OVER_DISK, OVER_MEMORY } from './task.js';

export interface WatchdogData {
  readonly limits: Limits;
  readonly parentPid: number;
  /** One cell: the number of the running task, or 0. */
  readonly running: Int32Array;
}

const BUSY_PERIOD_MS = 20;
const IDLE_PERIOD_MS = 1000;
const DISK_EVERY_PERIODS = 5;
/** Room that a run must leave, because the database may be on the same disk. */
const DISK_RESERVE = 2 ** 30;
/** A task during which less than this was written is not what fills the disk. */
const SMALL_WRITE = 32 * 2 ** 20;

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

function getDisk(): { free: number; reserve: number } | null {
  try {
    const { bavail, blocks, bsize } = statfsSync('.');
    return { free: bavail * bsize, reserve: Math.min(DISK_RESERVE, (blocks * bsize) / 4) };
  } catch {
    return null;
  }
}

const neverSet = new Int32Array(new SharedArrayBuffer(4));

/** A new task does not cut this short, so a run of short tasks wakes this thread once a period and not once each. */
function pause(): void {
  Atomics.wait(neverSet, 0, 0, BUSY_PERIOD_MS);
}

function watch(task: number): void {
  const cpuAtStart = cpuSeconds();
  let mostFree = 0;
  for (let period = 1; ; period++) {
    pause();
    if (Atomics.load(running, 0) !== task) return;
    checkParent();
    // DuckDB's own limit leaves out long strings and lists, and all that JavaScript holds.
    if (process.memoryUsage.rss() > (limits.memoryMb + BASE_MEMORY_MB) * 2 ** 20) die(OVER_MEMORY);
    if (limits.cpuSeconds && cpuSeconds() - cpuAtStart > limits.cpuSeconds) die(OVER_CPU);
    const disk = period % DISK_EVERY_PERIODS === 0 ? getDisk() : null;
    if (!disk) continue;
    mostFree = Math.max(mostFree, disk.free);
    if (disk.free < disk.reserve && mostFree - disk.free > SMALL_WRITE) die(OVER_DISK);
  }
}

function checkParent(): void {
  if (process.ppid !== parentPid) die('watchdog: the parent has gone');
}

const { limits, parentPid, running } = workerData as WatchdogData;
for (;;) {
  checkParent();
  Atomics.wait(running, 0, 0, IDLE_PERIOD_MS);
  const task = Atomics.load(running, 0);
  if (task !== 0) watch(task);
}
