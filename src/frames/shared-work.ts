/** Waits for a promise, but no longer than until the signal aborts. */
function orAbort<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
    if (signal.aborted) abort();
  });
}

/** Work that several callers wait for. It is stopped when the last of them gives up. */
export class SharedWork<T> {
  private readonly stop = new AbortController();
  private readonly result: Promise<T>;
  private waiting = 0;
  private state: 'running' | 'done' | 'failed' = 'running';

  constructor(work: (signal: AbortSignal) => Promise<T>) {
    this.result = work(this.stop.signal);
    this.result.then(
      () => {
        this.state = 'done';
      },
      () => {
        this.state = 'failed';
      },
    );
  }

  /** False once it has failed or been stopped, when a new caller should start afresh. */
  get joinable(): boolean {
    return this.state === 'done' || (this.state === 'running' && !this.stop.signal.aborted);
  }

  async join(signal: AbortSignal | undefined): Promise<T> {
    this.waiting++;
    try {
      return await orAbort(this.result, signal);
    } finally {
      if (--this.waiting === 0 && this.state === 'running') this.stop.abort();
    }
  }
}
