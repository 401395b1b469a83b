import type { Frames, Loan } from './frames.js';
import { keptFiles } from './parts/files.js';
import { createSave, type Saving } from './save.js';
import type { LocalFiles, Release } from './store/local-files.js';

export function createBorrow(saving: Saving, local: LocalFiles): Frames['borrow'] {
  return (): Loan => {
    const held = new Map<string, Release>();
    let holders = 1;

    function keep(key: string, release: Release): void {
      if (holders > 0) held.set(key, release);
      else release();
    }

    return {
      save: createSave({
        ...saving,
        store: { ...saving.store, put: async (key, path) => keep(key, await local.adopt(key, path)) },
        putLater: (key, bytes, write) => keep(key, local.promise(key, bytes, write)),
      }),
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
