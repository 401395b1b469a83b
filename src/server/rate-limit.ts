import { LRUCache } from 'lru-cache';
import { onlyWrites } from '../auth/api-keys.js';
import { type Auth, type Caller, type Guest, isGuest } from '../auth/auth.js';
import { closedToLinks } from '../auth/links.js';
import { TooBusy } from '../graphql/guards/limits.js';

const BURST_SECONDS = 2;

/** A token bucket for each user, for each link, and for each address that has not signed in. */
export class RateLimit {
  private readonly buckets = new LRUCache<string, { tokens: number; at: number }>({ max: 100_000 });

  constructor(
    private readonly auth: Auth,
    private readonly perSecond: number,
  ) {}

  /** Counts one request. Returns whoever sent it, or the reason why that is not known. It allows nothing by itself. */
  async count(authorization: string | undefined, address: string | undefined): Promise<Caller | Guest | Error> {
    const who = await this.auth.identify(authorization).catch((error: Error) => error);
    if (!(who instanceof Error) && isGuest(who)) {
      const most = Math.min(who.link.rateLimit ?? Infinity, this.perSecond || Infinity);
      if (most < Infinity && !this.take(`link ${who.link.id}`, most)) {
        throw new TooBusy(`This link is over its limit on request rate, ${most} a second. Try again shortly.`);
      }
    } else if (this.perSecond > 0) {
      if (!this.take(who instanceof Error ? `address ${address}` : `user ${who.userId}`, this.perSecond)) {
        const message = `You are over the limit on request rate, ${this.perSecond} a second (MILLPOND_RATE_LIMIT). Try again shortly.`;
        throw new TooBusy(message);
      }
    }
    return who;
  }

  /** As `count`, for a request that is closed to guests and to keys that only write. */
  async admit(authorization: string | undefined, address: string | undefined): Promise<Caller | Error> {
    const who = await this.count(authorization, address);
    if (who instanceof Error) return who;
    if (isGuest(who)) return closedToLinks();
    return who.key?.onlyWrites ? onlyWrites() : who;
  }

  private take(name: string, perSecond: number): boolean {
    const now = performance.now();
    const burst = perSecond * BURST_SECONDS;
    let bucket = this.buckets.get(name);
    if (!bucket) {
      bucket = { tokens: burst, at: now };
      this.buckets.set(name, bucket);
    }
    bucket.tokens = Math.min(burst, bucket.tokens + ((now - bucket.at) / 1000) * perSecond);
    bucket.at = now;
    if (bucket.tokens < 1) return false;
    bucket.tokens -= 1;
    return true;
  }
}
