import { RunFailure } from './frames.js';

export const DISK_FULL = "The server's disk is full. Refresh the node once there is room.";

/** The failure to show when an error, from Node or from DuckDB, says that the disk is full. */
function getDiskShortage(error: unknown): RunFailure | null {
  if (!(error instanceof Error) || error instanceof RunFailure) return null;
  const { code } = error as NodeJS.ErrnoException;
  const full =
    code === 'ENOSPC' ||
    code === 'EDQUOT' ||
    /^(IO|TransactionContext) Error: .*(No space left on device|Disk quota exceeded)/.test(error.message) ||
    /^Out of Memory Error: failed to offload/.test(error.message);
  return full ? diskFailure() : null;
}

export function diskFailure(): RunFailure {
  return new RunFailure('LIMIT_EXCEEDED', DISK_FULL, true);
}

/** The same for a lack of disk or of memory. */
export function getShortage(error: unknown, memoryMb: number): RunFailure | null {
  const outOfMemory = error instanceof Error && /^(Out of Memory Error|Allocation failure)/.test(error.message);
  return getDiskShortage(error) ?? (outOfMemory ? memoryFailure(memoryMb) : null);
}

/** A task lets such an error through, and the pool words it. */
export function isShortage(error: unknown): boolean {
  return getShortage(error, 0) !== null;
}

export function memoryFailure(memoryMb: number): RunFailure {
  return new RunFailure(
    'LIMIT_EXCEEDED',
    `This needs more than the ${memoryMb} MB of memory that one run may use. ` +
      'Work on less data at a time, or ask the operator to raise the limit.',
  );
}

/** Runs `work`, and turns a full disk into a passing RunFailure. */
export async function needingDisk<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw getDiskShortage(error) ?? error;
  }
}
