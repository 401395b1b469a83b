import type { DuckDBConnection } from '@duckdb/node-api';
import type { Lasting } from './lasting.js';

/**
 * Which database a connection belongs to.
 * - `private`: a new one, at about 12 ms. It can reach any file, so it must never be given a user's SQL.
 * - `shared`: the same, but kept warm. Whatever a task creates in it must be temporary.
 * - `confined`: kept warm, with its configuration locked. It reaches only the folder `CONFINED_FOLDER`.
 */
export type Access = 'private' | 'shared' | 'confined';

/** Relative to a child's working folder, so that messages show no path of the server. */
export const CONFINED_FOLDER = 'run';

export const RESIDENT_TABLE = '__resident';

export interface TaskContext {
  /** On abort, queries are interrupted. A task that has not ended a quarter of a second later is killed. */
  readonly signal: AbortSignal;
  /**
   * A new connection, closed when the task ends. The default is `private`. `rows` is how many the task will read, if
   * that is known: a few are given one thread.
   */
  connect(access?: Access, rows?: number): Promise<DuckDBConnection>;
  /**
   * A confined connection with one thread, on which RESIDENT_TABLE holds the rows of `select`. It is kept for later
   * tasks with the same key, so a task must leave nothing on it. Null if the rows are not worth keeping, or not yet.
   */
  resident(key: string, select: () => Promise<string>): Promise<DuckDBConnection | null>;
  /** A confined connection with one thread, which tasks with the same key have in turn. One that fails closes it. */
  lasting(key: string): Promise<Lasting>;
}

/** A function that runs in a child process. Its input and output travel by structured clone. */
export type Task = (input: never, context: TaskContext) => Promise<unknown>;
export type TaskInput<T extends Task> = Parameters<T>[0];
export type TaskOutput<T extends Task> = Awaited<ReturnType<T>>;

/** A module under dist/ and its export, such as `frames/tables.js#describeFile`. */
export type TaskName = `${string}.js#${string}`;

export interface Limits {
  readonly memoryMb: number;
  /** Processor time for one task. Unlike time on the clock, it does not grow when the machine is busy. */
  readonly cpuSeconds?: number;
}

export type Request = { readonly task: TaskName; readonly input: unknown } | 'abort';

export interface Thrown {
  readonly name: 'RunFailure' | 'Refusal' | 'Error';
  readonly message: string;
  readonly code?: string;
  readonly passing?: boolean;
  readonly stack?: string;
}

export type Reply = ({ readonly output: unknown } | { readonly thrown: Thrown }) & {
  /** The process is in no state to take another task. */
  readonly spent: boolean;
};

/** What Node and DuckDB take before any work, allowed on top of the memory limit. */
export const BASE_MEMORY_MB = 160;

/** The watchdog's last words on stderr. */
export const OVER_MEMORY = 'watchdog: over the memory limit';
export const OVER_CPU = 'watchdog: over the processor limit';
export const OVER_DISK = 'watchdog: the disk is nearly full';
