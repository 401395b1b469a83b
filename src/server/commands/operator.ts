import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Caller } from '../../auth/auth.js';
import { SetupError } from '../../db/setup-error.js';
import { type DataDirOptions, stopRequested } from './shared.js';

/** Whoever can reach the data folder or the database is an administrator already. */
export function operator(userId: string): Caller {
  return { userId, admin: true, expiresAt: null, key: null };
}

/** Unlike reading the settings, this makes no folder. */
export function dataDirOf({ dataDir }: DataDirOptions): string {
  return resolve(dataDir ?? (process.env.MILLPOND_DATA_DIR || '.millpond'));
}

/** A command that only reads must not answer a mistyped folder by making an empty database there. */
export function mustHaveData(options: DataDirOptions): void {
  if (process.env.DATABASE_URL || existsSync(join(dataDirOf(options), 'postgres'))) return;
  throw new SetupError(`There is no database in ${dataDirOf(options)}. Name the data folder with --data-dir.`);
}

/** Users' text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\r\n/g, '\n').replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

/** Makes a fault of the file system, such as a full disk or a missing permission, a message and not a stack trace. */
export function explainingFiles<Args extends unknown[]>(
  action: (...args: Args) => Promise<void>,
): (...args: Args) => Promise<void> {
  return (...args) =>
    action(...args).catch((error: NodeJS.ErrnoException) => {
      throw error.syscall ? new SetupError(error.message) : error;
    });
}

/** Gives `work` the chance to clean up when the process is asked to stop. */
export async function untilStopped(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const stopping = new AbortController();
  stopRequested().then(() => stopping.abort());
  try {
    await work(stopping.signal);
  } catch (error) {
    if (!stopping.signal.aborted) throw error;
    console.error('Stopped.');
    process.exitCode = 130;
  }
}
