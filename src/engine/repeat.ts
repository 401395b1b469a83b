import type { Logger } from 'pino';

/** Calls `work` again and again, `gapMs` apart, until the function returned is called. A failure is only logged. */
export function repeat(log: Logger, what: string, gapMs: number, work: () => Promise<void>): () => Promise<void> {
  let stopped = false;
  let running: Promise<void> | undefined;
  let timer = setTimeout(function tick() {
    running = work()
      .catch((err) => log.warn({ err }, `could not ${what}`))
      .then(() => {
        if (!stopped) timer = setTimeout(tick, gapMs).unref();
      });
  }, gapMs).unref();
  return async () => {
    stopped = true;
    clearTimeout(timer);
    await running;
  };
}
