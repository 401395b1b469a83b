interface Topic<T> {
  /** A new object for each publication, by which a subscriber knows what it has seen. */
  latest: { readonly value: T } | undefined;
  readonly subscribers: Set<Subscriber<T>>;
}

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** Not a generator, whose `return` would wait behind a pending `next`. It joins its topic when first read. */
class Subscriber<T> implements AsyncIterableIterator<T> {
  private topic: Topic<T> | undefined;
  private seen: Topic<T>['latest'];
  private waiting: { resolve(result: IteratorResult<T>): void; reject(error: unknown): void } | undefined;
  private ended = false;
  private error: unknown;

  constructor(
    private readonly topics: Topics<T>,
    private readonly key: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<T>> {
    if (this.signal?.aborted) this.end();
    if (!this.topic && !this.ended) {
      this.topic = this.topics.join(this.key, this);
      this.signal?.addEventListener('abort', this);
    }
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.wake();
    });
  }

  async return(): Promise<IteratorResult<T>> {
    this.end();
    return DONE;
  }

  handleEvent(): void {
    this.end();
  }

  wake(): void {
    const { waiting } = this;
    const latest = this.topic?.latest;
    if (!waiting || (!this.ended && latest === this.seen)) return;
    this.waiting = undefined;
    this.seen = latest;
    if (this.error) waiting.reject(this.error);
    else waiting.resolve(latest && !this.ended ? { done: false, value: latest.value } : DONE);
    this.error = undefined;
  }

  end(error?: unknown): void {
    if (this.ended) return;
    this.ended = true;
    this.error = error;
    this.signal?.removeEventListener('abort', this);
    if (this.topic) this.topics.leave(this.key, this);
    this.wake();
  }
}

/**
 * The newest value for each key that has subscribers. A subscriber holds no queue: whenever it reads, it gets the
 * newest value, or waits for one that it has not seen.
 */
export class Topics<T> {
  private readonly topics = new Map<string, Topic<T>>();
  private closed = false;

  /** `onOpen` hears of a key's first subscriber, and `onCount` of each that comes (1) or goes (-1). */
  constructor(
    private readonly onOpen: (key: string) => void,
    private readonly onCount?: (change: number) => void,
  ) {}

  subscribe(key: string, signal?: AbortSignal): AsyncIterableIterator<T> {
    const subscriber = new Subscriber(this, key, signal);
    if (this.closed) subscriber.end();
    return subscriber;
  }

  keys(): string[] {
    return [...this.topics.keys()];
  }

  has(key: string): boolean {
    return this.topics.has(key);
  }

  get(key: string): T | undefined {
    return this.topics.get(key)?.latest?.value;
  }

  /** Returns the number of subscribers. */
  publish(key: string, value: T): number {
    const topic = this.topics.get(key);
    if (!topic) return 0;
    topic.latest = { value };
    for (const subscriber of topic.subscribers) subscriber.wake();
    return topic.subscribers.size;
  }

  end(key: string, error?: unknown): void {
    for (const subscriber of this.topics.get(key)?.subscribers ?? []) subscriber.end(error);
  }

  close(): void {
    this.closed = true;
    for (const key of this.keys()) this.end(key);
  }

  join(key: string, subscriber: Subscriber<T>): Topic<T> {
    const topic = this.topics.get(key) ?? { latest: undefined, subscribers: new Set() };
    this.topics.set(key, topic);
    topic.subscribers.add(subscriber);
    this.onCount?.(1);
    if (topic.subscribers.size === 1) this.onOpen(key);
    return topic;
  }

  leave(key: string, subscriber: Subscriber<T>): void {
    const subscribers = this.topics.get(key)?.subscribers;
    subscribers?.delete(subscriber);
    this.onCount?.(-1);
    if (subscribers?.size === 0) this.topics.delete(key);
  }
}
