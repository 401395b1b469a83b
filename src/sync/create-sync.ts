import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Auth } from '../auth/auth.js';
import { idSchema, mustParse } from '../canvas/arguments.js';
import type { Database } from '../db/database.js';
import { createChanges } from './changes.js';
import { collect } from './collect.js';
import { mutate } from './edit.js';
import { createGroups } from './groups.js';
import { listen } from './listener.js';
import { registerMetrics } from './metrics.js';
import { createPokes, POKE_CHANNEL } from './pokes.js';
import { createPresences, PRESENCE_CHANNEL } from './presence.js';
import { mustParsePull } from './protocol.js';
import { pull } from './pull.js';
import { createPush } from './push.js';
import { keepStatistics } from './statistics.js';
import type { EditHooks, Sync } from './sync.js';
import { versionedTransactions } from './transaction.js';

export interface SyncOptions {
  readonly db: Database;
  readonly auth: Auth;
  readonly log: Logger;
  readonly metrics: Registry;
  /** A function, because the engine is built on sync and so comes after it. */
  hooks(): EditHooks;
}

const FIRST_COLLECTION_MS = 300_000;
const COLLECTION_MS = 3_600_000;

export async function createSync({ db, auth, log, metrics: registry, hooks }: SyncOptions): Promise<Sync> {
  const metrics = registerMetrics(registry);
  const pokes = createPokes(db, log, metrics);
  const presences = createPresences(db, log);
  const stopListening = await listen({
    url: db.directUrl,
    log,
    channels: { [POKE_CHANNEL]: pokes.hear, [PRESENCE_CHANNEL]: presences.hear },
    onReconnect() {
      metrics.listenerReconnects.inc();
      pokes.checkAll();
    },
  });

  const transactions = versionedTransactions(db, pokes.announce);
  const statistics = keepStatistics(db, log);
  const editing = { db, transactions, statistics, hooks };
  const groups = createGroups(db);
  const push = createPush(editing, auth, groups, metrics);
  const changes = createChanges(db, pokes);

  let collecting: Promise<void> | undefined;
  let timer = setTimeout(function collectNow() {
    timer = setTimeout(collectNow, COLLECTION_MS).unref();
    collecting = collect(db, transactions.withCanvas, Date.now()).catch((err) =>
      log.warn({ err }, 'could not collect tombstones and clients'),
    );
  }, FIRST_COLLECTION_MS).unref();

  return {
    withCanvas: transactions.withCanvas,
    withOne: transactions.withOne,
    pokes,
    presences,
    mutate: (caller, canvasId, mutations) => mutate(editing, caller.userId, canvasId, mutations),
    push,
    async pull(caller, canvasId, body) {
      const { clientGroupID, cookie } = mustParsePull(body);
      await groups.claim(clientGroupID, canvasId, caller.userId);
      const result = await pull(db, canvasId, clientGroupID, cookie);
      metrics.pulls.inc({ kind: result.clears ? 'full' : 'incremental' });
      return result;
    },
    async changes(caller, canvasId, groupId, cookie) {
      if (groupId !== null) await groups.claim(mustParse(idSchema, groupId, 'clientGroupID'), canvasId, caller.userId);
      return (signal) => changes(canvasId, groupId, cookie, signal);
    },
    async close() {
      clearTimeout(timer);
      await Promise.all([stopListening(), pokes.close(), presences.close(), statistics.drained(), collecting]);
    },
  };
}
