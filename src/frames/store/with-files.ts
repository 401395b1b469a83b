import { stat } from 'node:fs/promises';
import {
  type Body,
  type Frame,
  type FrameStore,
  frameKey,
  type LocalPath,
  MissingFile,
  type Store,
  type StoredFile,
} from '../frames.js';
import { filesOf, masksOf, partsOf } from '../parts/files.js';

/** If `use` fails and a file has gone or been cut short, that is taken as the cause, and MissingFile is thrown. */
async function withOpened<T>(
  wanted: readonly StoredFile[],
  opening: readonly Promise<LocalPath>[],
  signal: AbortSignal | undefined,
  use: (paths: string[]) => Promise<T>,
): Promise<T> {
  const opened = await Promise.allSettled(opening);
  const files: LocalPath[] = opened.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  try {
    for (const result of opened) if (result.status === 'rejected') throw result.reason;
    return await use(files.map(({ path }) => path)).catch(async (error) => {
      signal?.throwIfAborted();
      for (const [index, { path }] of files.entries()) {
        const { key, bytes } = wanted[index] as StoredFile;
        if (((await stat(path).catch(() => null))?.size ?? -1) < bytes) throw new MissingFile(key);
      }
      throw error;
    });
  } finally {
    await Promise.all(files.map((file) => file.release()));
  }
}

/** Calls `use` with a local path for each of these files of the store. Throws MissingFile. */
export function withStored<T>(
  store: Store,
  files: readonly StoredFile[],
  signal: AbortSignal | undefined,
  use: (paths: string[]) => Promise<T>,
): Promise<T> {
  const opening = files.map(({ key }) => store.open(key, signal));
  return withOpened(files, opening, signal, use);
}

/** Calls `use` with one Parquet file for each frame, which is made if the frame is not one. Throws MissingFile. */
export function withFiles<T>(
  store: FrameStore,
  frames: readonly Frame[],
  signal: AbortSignal | undefined,
  use: (paths: string[]) => Promise<T>,
): Promise<T> {
  const wanted = frames.map(({ id, parts, bytes }) => ({ key: frameKey(id), bytes: parts ? 0 : bytes }));
  const opening = frames.map((frame) => store.openWhole(frame, signal));
  return withOpened(wanted, opening, signal, use);
}

/**
 * Calls `use` with each frame's files as they are stored, for a task to read by `selectBody`. A file is made for a view,
 * which `withRelations` spares. Throws MissingFile.
 */
export function withBodies<const Given extends readonly Frame[], T>(
  store: FrameStore,
  frames: Given,
  signal: AbortSignal | undefined,
  use: (bodies: { [At in keyof Given]: Body }) => Promise<T>,
): Promise<T> {
  const stored = frames.filter(({ view }) => !view).flatMap(filesOf);
  const views = frames.filter(({ view }) => view);
  const files = [...stored, ...views.flatMap(partsOf)];
  const opening = [
    ...stored.map(({ key }) => store.open(key, signal)),
    ...views.map((view) => store.openWhole(view, signal)),
  ];
  return withOpened(files, opening, signal, (paths) => {
    const pathOf = new Map(files.map(({ key }, index) => [key, paths[index] as string]));
    const bodies = frames.map(
      (frame): Body => ({
        columns: frame.columns,
        parts: partsOf(frame).map(({ key, rowCount }) => ({ path: pathOf.get(key) as string, rowCount })),
        mask: frame.mask ? masksOf(frame).map(({ key }) => pathOf.get(key) as string) : null,
      }),
    );
    return use(bodies as { [At in keyof Given]: Body });
  });
}
