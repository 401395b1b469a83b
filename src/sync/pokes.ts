import type { Logger } from 'pino';
import { noSuchCanvas } from '../canvas/errors.js';
import type { Sql } from '../db/database.js';
import { coalesce } from './coalesce.js';
import { notifier } from './listener.js';
import type { SyncMetrics } from './metrics.js';
import type { Pokes } from './sync.js';
import { Topics } from './topics.js';

export const POKE_CHANNEL = 'millpond_poke';

const NOTIFY_GAP_MS = 4;
/** While a wave of runs goes through a canvas, its subscribers hear of it at most this often. */
const PROGRESS_GAP_MS = 30;
const CHECK_MS = 2000;

export interface PokeHub extends Pokes {
  /** Tells every process of a commit made by this one. With `more`, it may wait a moment for the next. */
  announce(canvasId: string, version: number, more: boolean): void;
  /** Takes a payload from the channel. */
  hear(payload: string): void;
  /** Pokes everyone whose canvas has changed unheard. */
  checkAll(): void;
  close(): Promise<void>;
}

export function createPokes(db: Sql, log: Logger, metrics: SyncMetrics): PokeHub {
  const others = notifier(db, log, POKE_CHANNEL, NOTIFY_GAP_MS);
  const checks = coalesce<null>(0, (wanted) => check([...wanted.keys()]));
  const versions = new Topics<number>(
    (canvasId) => checks.add(canvasId, null),
    (change) => metrics.subscribers.inc(change),
  );

  const poke = (canvasId: string, version: number): void => metrics.pokes.inc(versions.publish(canvasId, version));

  function raise(canvasId: string, version: number): void {
    if (versions.has(canvasId) && version > (versions.get(canvasId) ?? 0)) poke(canvasId, version);
  }

  function tell(canvasId: string, version: number): void {
    others.add(canvasId, `${version} ${canvasId}`);
    raise(canvasId, version);
  }
  const progress = coalesce<number>(PROGRESS_GAP_MS, async (latest) => {
    for (const [canvasId, version] of latest) tell(canvasId, version);
  });

  async function check(canvasIds: string[]): Promise<void> {
    const before = canvasIds.map((id) => versions.get(id) ?? 0);
    try {
      const rows = await db.query<{ id: string; version: number }>(
        'SELECT id, version FROM canvas WHERE id = ANY($1)',
        [canvasIds],
      );
      const found = new Map(rows.map((row) => [row.id, row.version]));
      for (const [i, id] of canvasIds.entries()) {
        const version = found.get(id);
        if (version === undefined) versions.end(id, noSuchCanvas());
        // Lower than a version known before the question was asked: the database has been restored.
        else if (version < (before[i] ?? 0)) poke(id, version);
        else raise(id, version);
      }
    } catch (err) {
      log.warn({ err }, 'could not check the versions of canvases');
    }
  }

  function checkAll(): void {
    for (const id of versions.keys()) checks.add(id, null);
  }
  const timer = setInterval(checkAll, CHECK_MS).unref();

  return {
    subscribe: (canvasId, signal) => versions.subscribe(canvasId, signal),
    hasSubscribers: (canvasId) => versions.has(canvasId),
    announce(canvasId, version, more) {
      if (more) return progress.add(canvasId, version);
      progress.drop(canvasId);
      tell(canvasId, version);
    },
    hear(payload) {
      const space = payload.indexOf(' ');
      raise(payload.slice(space + 1), Number(payload.slice(0, space)));
    },
    checkAll,
    async close() {
      clearInterval(timer);
      versions.close();
      await progress.drained();
      await Promise.all([others.drained(), checks.drained()]);
    },
  };
}
