import { LRUCache } from 'lru-cache';
import { onlyWrites } from '../auth/api-keys.js';
import type { Auth, Caller } from '../auth/auth.js';
import { TooBusy } from '../graphql/guards/limits.js';

const BURST_SECONDS = 2;

/** A token bucket for each user, and for each address that has not signed in. */
export class RateLimit {
  private readonly buckets = new LRUCache<string, { tokens: number; at: number }>({ max: 100_000 });

  constructor(
    private readonly auth: Auth,
    private readonly perSecond: number,
  ) {}

  /** Counts one request. Returns the caller, or the reason why there is none. */
  async admit(
    authorization: string | undefined,
    address: string | undefined,
    writesRows = false,
  ): Promise<Caller | Error> {
    const caller = await this.auth.authenticate(authorization, { writesRows: true }).catch((error: Error) => error);
    if (this.perSecond > 0) this.take(caller instanceof Error ? `address ${address}` : `user ${caller.userId}`);
    return !(caller instanceof Error) && caller.key?.onlyWrites && !writesRows ? onlyWrites() : caller;
  }

  private take(name: string): void {
    const now = performance.now();
    const burst = this.perSecond * BURST_SECONDS;
    let bucket = this.buckets.get(name);
    if (!bucket) {
      bucket = { tokens: burst, at: now };
      this.buckets.set(name, bucket);
    }
    bucket.tokens = Math.min(burst, bucket.tokens + ((now - bucket.at) / 1000) * this.perSecond);
    bucket.at = now;
    if (bucket.tokens < 1) {
      const message = `You are over the limit on request rate, ${this.perSecond} a second (MILLPOND_RATE_LIMIT). Try again shortly.`;
      throw new TooBusy(message);
    }
    bucket.tokens -= 1;
  }
}
