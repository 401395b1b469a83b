import type { Logger } from 'pino';
import { Registry } from 'prom-client';
import { createAuth } from '../auth/create-auth.js';
import type { Database } from '../db/database.js';
import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { repeat } from '../engine/repeat.js';
import { createFrames } from '../frames/create-frames.js';
import type { Services } from '../graphql/context.js';
import { queueNews } from '../integrations/webhooks/queue.js';
import { createWebhookSender } from '../integrations/webhooks/sender.js';
import { Followers } from '../kinds/data/follow/followers.js';
import { measureSlots } from '../kinds/data/follow/metrics.js';
import { createKinds } from '../kinds/index.js';
import { createSync } from '../sync/create-sync.js';
import { createTables } from '../tables/tables.js';
import { expireRows, foldNeglected } from '../tables/upkeep.js';
import type { Settings } from './settings.js';

const FOLD_MS = 2000;
const FOLLOW_MS = 500;
const EXPIRE_MS = 60_000;

/** Builds the layers from the bottom up. Closing takes them down in the other order, and leaves `db` open. */
export async function createServices(
  settings: Settings,
  { db, log, worker }: { db: Database; log: Logger; worker: boolean },
): Promise<{ services: Services; close(): Promise<void> }> {
  const opened: { close?(): Promise<void> }[] = [];
  function keep<Part extends { close?(): Promise<void> }>(part: Part): Part {
    opened.unshift(part);
    return part;
  }
  async function close(): Promise<void> {
    for (const part of opened.splice(0)) await part.close?.();
  }

  try {
    const metrics = new Registry();
    const auth = keep(await createAuth({ db, settings, log }));
    const frames = keep(await createFrames({ ...settings, log }));
    const sync = keep(await createSync({ db, auth, log, metrics, hooks: () => engine.hooks }));
    const kinds = createKinds({ db, frames, log, settings });
    Object.values(kinds).forEach(keep);
    const { tasks } = keep(createWebhookSender({ db, frames, log, metrics, settings }));
    const engine: Engine = keep(
      createEngine({ db, frames, kinds, sync, log, metrics, settings, worker, report: queueNews, tasks }),
    );
    const tableParts = { db, frames, log, withCanvas: sync.withCanvas, withOne: sync.withOne, feed: engine.feed };
    const tables = createTables(tableParts);
    measureSlots(db, metrics);
    if (worker) {
      const followers = keep(new Followers({ ...tableParts, settings }));
      keep({ close: repeat(log, 'follow sources', FOLLOW_MS, () => followers.tend()) });
      keep({ close: repeat(log, 'fold written rows', FOLD_MS, () => foldNeglected(tableParts)) });
      keep({ close: repeat(log, 'expire rows', EXPIRE_MS, () => expireRows(tableParts, Date.now())) });
    }
    return { services: { tables, settings, log, metrics, db, auth, frames, sync, engine }, close };
  } catch (error) {
    await close();
    throw error;
  }
}
