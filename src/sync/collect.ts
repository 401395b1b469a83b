import type { Database } from '../db/database.js';
import type { CanvasTransaction, WithCanvas } from './transaction.js';

const DAY_MS = 86_400_000;
/** For how many days each is kept. */
const KEPT = { rejection: 7, mark: 30, group: 90, client: 365 } as const;
const REVISIONS_KEPT = 1000;

const TOMBSTONE_TABLES = ['node', 'result', 'rejection'] as const;

/** A client at the oldest version that still has a mark has seen every tombstone up to it, and no older one is served. */
const oldestServed = (canvas: string): string =>
  `coalesce((SELECT min(version) FROM mark WHERE canvas_id = ${canvas}.id), ${canvas}.version)`;

/** Clients hold rejections, so they must see them go. */
async function expireRejections(tx: CanvasTransaction, before: Date): Promise<void> {
  const expired = await tx.query(
    'UPDATE rejection SET deleted = true, version = $2 WHERE canvas_id = $1 AND NOT deleted AND created_at < $3 RETURNING 1',
    [tx.canvas.id, tx.canvas.version + 1, before],
  );
  if (expired.length > 0) tx.stamp();
}

async function removeTombstones(tx: CanvasTransaction): Promise<void> {
  tx.write(`UPDATE canvas SET horizon = greatest(horizon, ${oldestServed('canvas')}) WHERE id = $1`, [tx.canvas.id]);
  for (const table of TOMBSTONE_TABLES) {
    tx.write(
      `DELETE FROM ${table} WHERE canvas_id = $1 AND deleted AND version <= (SELECT horizon FROM canvas WHERE id = $1)`,
      [tx.canvas.id],
    );
  }
}

async function trimHistory(db: Database): Promise<void> {
  await db.query(
    `DELETE FROM revision USING (
       SELECT canvas_id, node_id, (
         SELECT id FROM revision kept WHERE kept.canvas_id = long.canvas_id AND kept.node_id = long.node_id
         ORDER BY id DESC OFFSET ${REVISIONS_KEPT - 1} LIMIT 1
       ) AS oldest
       FROM revision long GROUP BY canvas_id, node_id HAVING count(*) > ${REVISIONS_KEPT}
     ) cut
     WHERE revision.canvas_id = cut.canvas_id AND revision.node_id = cut.node_id AND revision.id < cut.oldest`,
  );
}

/** Removes what no client can need at time `now`. Any number of servers may do so at once. */
export async function collect(db: Database, withCanvas: WithCanvas, now: number): Promise<void> {
  const before = (days: number): Date => new Date(now - days * DAY_MS);
  async function inEach(
    canvases: string,
    values: unknown[],
    work: (tx: CanvasTransaction) => Promise<void>,
  ): Promise<void> {
    for (const { id } of await db.query<{ id: string }>(canvases, values)) await withCanvas(id, work);
  }

  await db.prisma.presence.deleteMany({ where: { until: { lt: new Date(now) } } });
  await db.prisma.clientGroup.deleteMany({ where: { seenAt: { lt: before(KEPT.group) } } });
  await db.prisma.client.deleteMany({ where: { at: { lt: before(KEPT.client).getTime() } } });
  await db.query('DELETE FROM mark WHERE at < $1 OR NOT EXISTS (SELECT FROM canvas WHERE id = canvas_id)', [
    before(KEPT.mark).getTime(),
  ]);
  await trimHistory(db);

  const withTombstones = TOMBSTONE_TABLES.map((table) => `SELECT canvas_id, version FROM ${table} WHERE deleted`);
  await inEach(
    `SELECT id FROM canvas JOIN (
       SELECT canvas_id, min(version) AS first FROM (${withTombstones.join(' UNION ALL ')}) tombstone GROUP BY canvas_id
     ) t ON t.canvas_id = canvas.id WHERE t.first <= ${oldestServed('canvas')}`,
    [],
    removeTombstones,
  );
  await inEach(
    'SELECT DISTINCT canvas_id AS id FROM rejection WHERE NOT deleted AND created_at < $1',
    [before(KEPT.rejection)],
    (tx) => expireRejections(tx, before(KEPT.rejection)),
  );
}
