import { Gauge } from 'prom-client';
import { type Caller, type Guest, isGuest } from '../../auth/auth.js';
import type { Services } from '../context.js';
import { TooBusy } from './limits.js';

export type OpenStream<T, Who = Caller> = (signal: AbortSignal, caller: Who) => AsyncIterable<T>;

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** Passes on a source's events, one read at a time. It allocates little for each, as it runs for every subscriber. */
class Stream<T> implements AsyncIterableIterator<T> {
  /** Unset once the stream has ended. */
  source: AsyncIterator<T> | undefined;
  private failure: unknown;
  private resolve: ((step: IteratorResult<T>) => void) | undefined;
  private reject: ((error: unknown) => void) | undefined;

  constructor(private readonly life: AbortController) {}

  next(): Promise<IteratorResult<T>> {
    return new Promise(this.read);
  }

  async return(): Promise<IteratorResult<T>> {
    this.life.abort();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  readonly fail = (error: unknown): void => {
    if (!this.source) return;
    this.failure = error;
    this.life.abort();
  };

  end(): void {
    this.source?.return?.().catch(() => {});
    this.source = undefined;
    if (!this.resolve) return;
    if (this.failure) this.reject?.(this.failure);
    else this.resolve(DONE);
    // A failure is thrown once only: Yoga goes on reading after an error, until it is told that the stream is done.
    this.failure = this.resolve = this.reject = undefined;
  }

  private readonly read = (resolve: (step: IteratorResult<T>) => void, reject: (error: unknown) => void): void => {
    this.resolve = resolve;
    this.reject = reject;
    if (this.source) this.source.next().then(this.deliver, this.fail);
    else this.end();
  };

  private readonly deliver = (step: IteratorResult<T>): void => {
    if (!this.source) return;
    this.resolve?.(step);
    this.resolve = this.reject = undefined;
    if (step.done) this.life.abort();
  };
}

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
  open<T, Who extends Caller | Guest>(
    { caller, canvasId, life }: { caller: Who; canvasId: string; life: AbortController },
    open: OpenStream<T, Who>,
  ): AsyncIterableIterator<T> {
    const stream = new Stream<T>(life);
    if (life.signal.aborted) return stream;
    this.count(caller, 1);
    const unwatch = this.services.auth.watchAccess(caller, canvasId, stream.fail);
    life.signal.addEventListener('abort', () => {
      this.count(caller, -1);
      unwatch();
      stream.end();
    });
    try {
      stream.source = open(life.signal, caller)[Symbol.asyncIterator]();
    } catch (error) {
      life.abort();
      throw error;
    }
    return stream;
  }

  private count(who: Caller | Guest, change: 1 | -1): void {
    const name = isGuest(who) ? `link ${who.link.id}` : `user ${who.userId}`;
    const count = (this.counts.get(name) ?? 0) + change;
    if (isGuest(who)) {
      const most = Math.min(who.link.maxSubscriptions ?? Infinity, this.maxForUser);
      if (count > most) throw new TooBusy(`This link is at its limit of ${most} subscriptions. Try again later.`);
    }
    if (count > this.maxForUser) {
      throw new TooBusy(
        `You are at the limit of ${this.maxForUser} subscriptions (MILLPOND_MAX_SUBSCRIPTIONS). End one first.`,
      );
    }
    if (count === 0) this.counts.delete(name);
    else this.counts.set(name, count);
    this.gauge.inc(change);
  }
}
