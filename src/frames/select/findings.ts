import { setMaxListeners } from 'node:events';
import { LRUCache } from 'lru-cache';
import { SharedWork } from '../shared-work.js';

const CHARACTERS = 16 * 2 ** 20;

/** Small results as text, by a key that decides them for good. Callers that ask at the same time share the work. */
export class Findings {
  private readonly pending = new Map<string, SharedWork<string>>();
  private readonly known = new LRUCache<string, string>({
    maxSize: CHARACTERS,
    maxEntrySize: CHARACTERS / 16,
    sizeCalculation: (text, key) => text.length + key.length + 100,
  });

  has(key: string): boolean {
    return this.known.has(key);
  }

  set(key: string, value: unknown): void {
    this.known.set(key, JSON.stringify(value));
  }

  /** `find` gives JSON. Each caller gets a copy of its own. */
  async get<T>(key: string, find: (signal: AbortSignal) => Promise<string>, signal?: AbortSignal): Promise<T> {
    const known = this.known.get(key);
    if (known !== undefined) return JSON.parse(known);
    signal?.throwIfAborted();
    // One request may wait for many.
    if (signal) setMaxListeners(0, signal);
    let work = this.pending.get(key);
    if (!work?.joinable) {
      const fresh: SharedWork<string> = new SharedWork(async (stop) => {
        try {
          const text = await Promise.resolve(stop).then(find);
          this.known.set(key, text);
          return text;
        } finally {
          if (this.pending.get(key) === fresh) this.pending.delete(key);
        }
      });
      this.pending.set(key, fresh);
      work = fresh;
    }
    return JSON.parse(await work.join(signal));
  }
}
