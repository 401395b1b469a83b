import { stat } from 'node:fs/promises';
import { frameKey, type LocalPath, MissingFile, type Store } from '../frames.js';

/**
 * Calls `use` with a local path for each frame. If it fails and a file has gone or been cut short, that is taken as the
 * cause, and MissingFile is thrown.
 */
export async function withFiles<T>(
  store: Store,
  frames: readonly { readonly id: string; readonly bytes?: number }[],
  signal: AbortSignal | undefined,
  use: (paths: string[]) => Promise<T>,
): Promise<T> {
  const keys = frames.map(({ id }) => frameKey(id));
  const opened = await Promise.allSettled(keys.map((key) => store.open(key, signal)));
  const files: LocalPath[] = opened.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  try {
    for (const result of opened) if (result.status === 'rejected') throw result.reason;
    return await use(files.map(({ path }) => path)).catch(async (error) => {
      signal?.throwIfAborted();
      for (const [index, { path }] of files.entries()) {
        const size = (await stat(path).catch(() => null))?.size ?? -1;
        if (size < (frames[index]?.bytes ?? 0)) throw new MissingFile(keys[index] as string);
      }
      throw error;
    });
  } finally {
    await Promise.all(files.map((file) => file.release()));
  }
}
