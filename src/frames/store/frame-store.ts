import { type Frame, type FrameStore, frameKey, type Store } from '../frames.js';
import type { assemble } from '../parts/assemble.js';
import { filesOf } from '../parts/files.js';
import type { Pool } from '../pool/pool.js';
import type { writeView } from '../views/tasks.js';
import { isView } from '../views/view.js';
import { withInlined } from '../views/with-relations.js';
import { FileCache } from './file-cache.js';

/** The most that files made for views and frames of several parts may take, beyond those in use. */
const MADE_BYTES = 2 ** 30;

/** `folder` is where files are made for the readers that need a frame as one. */
export function createFrameStore(store: Store, pool: Pool, folder: string): FrameStore {
  const made = new FileCache(folder, MADE_BYTES);

  function make(frame: Frame, path: string, signal: AbortSignal): Promise<void> {
    return withInlined(whole, [frame], signal, ([body]) =>
      isView(body)
        ? pool.run<typeof writeView>('frames/views/tasks.js#writeView', { view: body, path }, signal)
        : pool.run<typeof assemble>('frames/parts/assemble.js#assemble', { body, path }, signal),
    );
  }

  const whole: FrameStore = {
    ...store,

    openWhole(frame, signal) {
      if (!frame.parts && !frame.view) return store.open(frameKey(frame.id), signal);
      return made.open(frame.id, (path, stop) => make(frame, path, stop), signal);
    },

    async holds(frame) {
      return (await Promise.all(filesOf(frame).map(({ key }) => store.has(key)))).every(Boolean);
    },
  };
  return whole;
}
