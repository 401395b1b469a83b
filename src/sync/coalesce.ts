import { setTimeout as sleep } from 'node:timers/promises';

export interface Coalescer<T> {
  /** Replaces what waits under this key. */
  add(key: string, value: T): void;
  /** Forgets what waits under this key. */
  drop(key: string): void;
  /** Resolves when nothing waits. */
  drained(): Promise<void>;
}

/** Flushes at once when idle. Otherwise it gathers until `gapMs` after the flush in hand. `flush` must not fail. */
export function coalesce<T>(gapMs: number, flush: (entries: Map<string, T>) => Promise<void>): Coalescer<T> {
  let waiting = new Map<string, T>();
  let running: Promise<void> | undefined;

  async function run(): Promise<void> {
    // What is added in the same tick goes together.
    await Promise.resolve();
    while (waiting.size > 0) {
      const entries = waiting;
      waiting = new Map();
      await flush(entries);
      if (gapMs > 0) await sleep(gapMs);
    }
    running = undefined;
  }

  return {
    add(key, value) {
      waiting.set(key, value);
      running ??= run();
    },
    drop: (key) => waiting.delete(key),
    drained: async () => running,
  };
}
