import { randomUUID } from 'node:crypto';
import { repeat } from '../repeat.js';
import type { Runtime } from '../runtime.js';

interface Watched {
  readonly canvasId: string;
  readonly nodeId: string;
  /** Names this run of watchers, so that its end cannot delete the row of the next. */
  readonly id: string;
  readonly ready: Promise<void>;
  watchers: number;
}

export interface Watches {
  watch(canvasId: string, nodeId: string, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** Activation. A server holds one row for each node that its subscribers watch; the row lapses if the server dies. */
export function createWatches({ db, graphs, sync, log, settings }: Runtime): Watches {
  const watched = new Map<string, Watched>();
  const leaving = new Set<Promise<unknown>>();

  function activate({ canvasId, nodeId, id }: Omit<Watched, 'ready' | 'watchers'>): Promise<void> {
    // Under the lock, an edit either sees the row or has left its dirt to be seen here.
    return sync.withCanvas(canvasId, async (tx) => {
      tx.write(
        `INSERT INTO watch (id, canvas_id, node_id, until) VALUES ($1, $2, $3, now() + $4 * interval '1 ms')
         ON CONFLICT (id) DO UPDATE SET until = excluded.until`,
        [id, canvasId, nodeId, settings.leaseMs],
      );
      if (tx.canvas.refreshMode !== 'LAZY') return;
      await graphs.within(tx, (pass) => {
        if (pass.graph.get(nodeId)?.status === 'PENDING') pass.dirtied.add(nodeId);
      });
    });
  }

  function leave(key: string, entry: Watched): void {
    if (--entry.watchers > 0) return;
    watched.delete(key);
    const left: Promise<unknown> = entry.ready
      .then(() => db.query('DELETE FROM watch WHERE id = $1', [entry.id]))
      .catch((err) => log.debug({ err }, 'a watch was left to lapse'))
      .finally(() => leaving.delete(left));
    leaving.add(left);
  }

  const stop = repeat(log, 'renew watches', settings.leaseMs / 4, async () => {
    const entries = [...watched.values()];
    if (entries.length === 0) return;
    const rows = await db.query<{ id: string }>(
      "UPDATE watch SET until = now() + $2 * interval '1 ms' WHERE id = ANY($1) AND until > now() RETURNING id",
      [entries.map((entry) => entry.id), settings.leaseMs],
    );
    // Edits may have passed over a watch that lapsed while this server or the database was away.
    const renewed = new Set(rows.map((row) => row.id));
    await Promise.allSettled(entries.filter((entry) => entry.watchers > 0 && !renewed.has(entry.id)).map(activate));
  });

  return {
    async watch(canvasId, nodeId, signal) {
      if (signal.aborted) return;
      const key = JSON.stringify([canvasId, nodeId]);
      const id = randomUUID();
      const entry = watched.get(key) ?? {
        canvasId,
        nodeId,
        id,
        watchers: 0,
        ready: activate({ canvasId, nodeId, id }),
      };
      watched.set(key, entry);
      entry.watchers++;
      signal.addEventListener('abort', () => leave(key, entry), { once: true });
      await entry.ready;
    },
    async close() {
      await Promise.all([stop(), ...leaving]);
    },
  };
}
