import { LRUCache } from 'lru-cache';
import { Refusal } from '../canvas/errors.js';
import { type Frames, RunFailure, type Store } from './frames.js';
import type { printPage } from './page.js';
import type { Pool } from './pool/pool.js';
import { withBodies } from './store/with-files.js';

const CACHE_CHARACTERS = 16 * 2 ** 20;

export function createRows(store: Store, pool: Pool): Frames['rows'] {
  // Everyone who watches a node asks for the same page at the same moment.
  const pages = new LRUCache<string, string, Parameters<typeof printPage>[0]>({
    maxSize: CACHE_CHARACTERS,
    maxEntrySize: CACHE_CHARACTERS / 16,
    sizeCalculation: (text, key) => text.length + key.length,
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context }) => pool.run<typeof printPage>('frames/page.js#printPage', context),
  });

  return async (frame, { offset, limit, columns: names }) => {
    if (![offset, limit].every((count) => Number.isSafeInteger(count) && count >= 0)) {
      throw new Refusal('BAD_INPUT', 'The offset and the limit must be whole numbers, and not negative.');
    }
    const count = Math.max(0, Math.min(limit, frame.rowCount - offset));
    const columns = names ? frame.columns.filter(({ name }) => names.includes(name)) : frame.columns;
    if (count === 0 || columns.length === 0) return Array.from({ length: count }, () => ({}));

    const key = JSON.stringify([frame.id, offset, count, names]);
    try {
      const text = await withBodies(store, [frame], undefined, ([body]) =>
        pages.forceFetch(key, { context: { page: { body, offset, limit: count }, columns } }),
      );
      return JSON.parse(text);
    } catch (error) {
      if (!(error instanceof RunFailure && error.code === 'LIMIT_EXCEEDED')) throw error;
      throw new Refusal('LIMIT_EXCEEDED', 'These rows are too large to read at once. Ask for fewer at a time.');
    }
  };
}
