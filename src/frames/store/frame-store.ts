import { type FrameStore, frameKey, type Store } from '../frames.js';
import type { assemble } from '../parts/assemble.js';
import { filesOf } from '../parts/files.js';
import type { Pool } from '../pool/pool.js';
import { FileCache } from './file-cache.js';
import { withBodies } from './with-files.js';

/** The most that files made for frames of several parts may take, beyond those in use. */
const MADE_BYTES = 2 ** 30;

/** `folder` is where files are made for the readers that need a frame as one. */
export function createFrameStore(store: Store, pool: Pool, folder: string): FrameStore {
  const made = new FileCache(folder, MADE_BYTES);
  return {
    ...store,

    openWhole(frame, signal) {
      if (!frame.parts) return store.open(frameKey(frame.id), signal);
      const make = (path: string, stop: AbortSignal): Promise<void> =>
        withBodies(store, [frame], stop, ([body]) =>
          pool.run<typeof assemble>('frames/parts/assemble.js#assemble', { body, path }, stop),
        );
      return made.open(frame.id, make, signal);
    },

    async holds(frame) {
      return (await Promise.all(filesOf(frame).map(({ key }) => store.has(key)))).every(Boolean);
    },
  };
}
