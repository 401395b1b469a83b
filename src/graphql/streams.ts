import { Gauge } from 'prom-client';
import type { Caller } from '../auth/auth.js';
import type { Services } from './context.js';
import { TooBusy } from './limits.js';

export type OpenStream<T> = (signal: AbortSignal, caller: Caller) => AsyncIterable<T>;

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** The open subscriptions of one process, whatever carries them. */
export class Streams {
  private readonly counts = new Map<string, number>();
  private readonly gauge: Gauge;

  constructor(
    private readonly services: Services,
    private readonly maxForUser: number,
  ) {
    const help = 'Open subscriptions, over WebSocket and server-sent events.';
    this.gauge = new Gauge({ name: 'millpond_subscriptions', help, registers: [services.metrics] });
  }

  /**
   * Everything is given back when `life` aborts, even if the result is never read. A read that is waiting ends at
   * that moment too, without relying on the source to notice.
   */
  open<T>(
    { caller, canvasId, life }: { caller: Caller; canvasId: string; life: AbortController },
    open: OpenStream<T>,
  ): AsyncIterableIterator<T> {
    const { signal } = life;
    let source: AsyncIterator<T> | undefined;
    let loss: Error | undefined;
    let interrupt: (() => void) | undefined;

    if (!signal.aborted) {
      this.count(caller.userId, 1);
      const unwatch = this.services.auth.watchAccess(caller, canvasId, (reason) => {
        loss = reason;
        life.abort(reason);
      });
      const release = (): void => {
        this.count(caller.userId, -1);
        unwatch();
        interrupt?.();
        source?.return?.().catch(() => {});
      };
      signal.addEventListener('abort', release, { once: true });
      try {
        source = open(signal, caller)[Symbol.asyncIterator]();
      } catch (error) {
        life.abort();
        throw error;
      }
    }

    return {
      async next() {
        try {
          const step = await new Promise<IteratorResult<T>>((resolve, reject) => {
            interrupt = () => resolve(DONE);
            if (source && !signal.aborted) source.next().then(resolve, reject);
            else interrupt();
          });
          if (loss) throw loss;
          if (step.done) life.abort();
          return step;
        } catch (error) {
          // Thrown once only: Yoga goes on reading after an error, until it is told that the stream is done.
          life.abort();
          const reason = loss ?? error;
          loss = undefined;
          throw reason;
        }
      },
      async return() {
        life.abort();
        return DONE;
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  private count(userId: string, change: 1 | -1): void {
    const count = (this.counts.get(userId) ?? 0) + change;
    if (count > this.maxForUser) {
      throw new TooBusy(
        `You are at the limit of ${this.maxForUser} subscriptions (MILLPOND_MAX_SUBSCRIPTIONS). End one first.`,
      );
    }
    if (count === 0) this.counts.delete(userId);
    else this.counts.set(userId, count);
    this.gauge.inc(change);
  }
}
