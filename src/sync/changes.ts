import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../canvas/errors.js';
import type { Sql } from '../db/database.js';
import { Feed } from './feed.js';
import type { Position } from './marks.js';
import { type PullResult, pull } from './pull.js';
import type { Pokes } from './sync.js';

const RETRY_MS = 500;

/** Yields a pull result at once, and then one after commits, each following on from the last. */
export type Changes = (
  canvasId: string,
  groupId: string | null,
  cookie: unknown,
  signal: AbortSignal,
) => AsyncIterable<PullResult>;

export function createChanges(db: Sql, pokes: Pokes): Changes {
  const feeds = new Map<string, Feed>();

  function join(canvasId: string, position: Position): Feed {
    let feed = feeds.get(canvasId);
    if (!feed || feed.broken) {
      feed = new Feed(db, canvasId, position);
      feeds.set(canvasId, feed);
    }
    feed.subscribers++;
    return feed;
  }

  function leave(canvasId: string, feed: Feed): void {
    if (--feed.subscribers === 0 && feeds.get(canvasId) === feed) feeds.delete(canvasId);
  }

  return async function* (canvasId, groupId, cookie, signal) {
    let result: PullResult | undefined = await pull(db, canvasId, groupId, cookie);
    let { cookie: last, lead } = result;
    let feed = join(canvasId, last);

    /** Undefined if the subscriber leaves while the database is away. */
    async function next(target: number): Promise<PullResult | undefined> {
      while (!signal.aborted) {
        try {
          const followed = await feed.follow(last.version, target, groupId, lead);
          if (followed) return followed;
          const pulled = await pull(db, canvasId, groupId, last);
          leave(canvasId, feed);
          feed = join(canvasId, pulled.cookie);
          return pulled;
        } catch (error) {
          if (error instanceof Refusal) throw error;
          await sleep(RETRY_MS);
        }
      }
      return undefined;
    }

    try {
      yield result;
      // A result may be the whole canvas, so it is not kept while the subscriber waits.
      result = undefined;
      let poked = 0;
      for await (const version of pokes.subscribe(canvasId, signal)) {
        // Pokes go down only when the database has been restored.
        if (version < poked) feed.broken = true;
        poked = version;
        if (version <= last.version && !feed.broken) continue;
        result = await next(version);
        if (!result || result.cookie.order === last.order) continue;
        ({ cookie: last, lead } = result);
        yield result;
        result = undefined;
      }
    } finally {
      leave(canvasId, feed);
    }
  };
}
