import { LRUCache } from 'lru-cache';
import { Refusal } from '../canvas/errors.js';
import { type Frame, type FrameStore, type Frames, RunFailure } from './frames.js';
import type { printPage } from './page.js';
import type { Pool } from './pool/pool.js';
import { getPrinted } from './printed.js';
import { withBodies } from './store/with-files.js';
import type { printViewPage } from './views/tasks.js';
import { isView, type Relation } from './views/view.js';
import { withRelations } from './views/with-relations.js';

const CACHE_CHARACTERS = 16 * 2 ** 20;

/** A view's page is found by computing the rows before it. A file pays once that has cost so many whole scans. */
const SCANS_BEFORE_A_FILE = 2;
/** Pages up to here cost next to nothing. */
const NEAR_THE_START = 20_000;

export function createRows(store: FrameStore, pool: Pool): Frames['rows'] {
  // Everyone who watches a node asks for the same page at the same moment.
  const pages = new LRUCache<string, string, () => Promise<string>>({
    maxSize: CACHE_CHARACTERS,
    maxEntrySize: CACHE_CHARACTERS / 16,
    sizeCalculation: (text, key) => text.length + key.length,
    ignoreFetchAbort: true,
    fetchMethod: (_key, _stale, { context: print }) => print(),
  });
  /** For each view, how many rows its far pages have passed over. */
  const passed = new LRUCache<string, number>({ max: 10_000 });

  function deservesFile({ id, view, rowCount }: Frame, offset: number): boolean {
    if (!view || offset <= NEAR_THE_START) return false;
    passed.set(id, (passed.get(id) ?? 0) + offset);
    return (passed.get(id) ?? 0) > SCANS_BEFORE_A_FILE * rowCount;
  }

  return async (frame, { offset, limit, columns: names }) => {
    if (![offset, limit].every((count) => Number.isSafeInteger(count) && count >= 0)) {
      throw new Refusal('BAD_INPUT', 'The offset and the limit must be whole numbers, and not negative.');
    }
    const count = Math.max(0, Math.min(limit, frame.rowCount - offset));
    const columns = names ? frame.columns.filter(({ name }) => names.includes(name)) : frame.columns;
    if (count === 0 || columns.length === 0) return Array.from({ length: count }, () => ({}));
    const atHand = getPrinted(frame, columns);
    if (atHand) return atHand.slice(offset, offset + count);

    const key = JSON.stringify([frame.id, offset, count, names]);
    try {
      const range = { offset, limit: count };
      const print = (body: Relation): Promise<string> =>
        isView(body)
          ? pool.run<typeof printViewPage>('frames/views/tasks.js#printViewPage', { view: body, ...range, columns })
          : pool.run<typeof printPage>('frames/page.js#printPage', { page: { body, ...range }, columns });
      const open = !pages.has(key) && deservesFile(frame, offset) ? withBodies : withRelations;
      const text = await open(store, [frame], undefined, ([body]) =>
        pages.forceFetch(key, { context: () => print(body) }),
      );
      return JSON.parse(text);
    } catch (error) {
      if (!(error instanceof RunFailure && error.code === 'LIMIT_EXCEEDED')) throw error;
      throw new Refusal('LIMIT_EXCEEDED', 'These rows are too large to read at once. Ask for fewer at a time.');
    }
  };
}
