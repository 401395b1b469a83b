import type { FrameStore, Frames, Loan } from './frames.js';
import { keptFiles } from './parts/files.js';
import type { Pool } from './pool/pool.js';
import { createSave } from './save.js';
import type { LocalFiles, Release } from './store/local-files.js';

export function createBorrow(store: FrameStore, local: LocalFiles, pool: Pool): Frames['borrow'] {
  return (): Loan => {
    const held = new Map<string, Release>();
    let holders = 1;

    async function put(key: string, path: string): Promise<void> {
      const release = await local.adopt(key, path);
      if (holders > 0) held.set(key, release);
      else release();
    }

    return {
      save: createSave({ ...store, put }, pool),
      get bytes() {
        return [...held.keys()].reduce((sum, key) => sum + local.bytesOf(key), 0);
      },
      hold(frame) {
        for (const key of keptFiles(frame)) {
          const release = holders > 0 && !held.has(key) && local.hold(key);
          if (release) held.set(key, release);
        }
      },
      async makeDurable() {
        await Promise.all([...held.keys()].map((key) => local.makeDurable(key)));
      },
      retain() {
        holders++;
      },
      release() {
        if (--holders > 0) return;
        for (const release of held.values()) release();
        held.clear();
      },
    };
  };
}
