import { createReadStream } from 'node:fs';
import type { Services } from '../../graphql/context.js';
import { saveUpload } from '../../kinds/file/upload.js';
import type { NewNode } from './nodes.js';
import { ORDER_NODES } from './orders.js';
import { weatherNodes } from './weather.js';

const DATA = new URL('../../../dist/server/seattle-weather.csv', import.meta.url);

/**
 * Makes a canvas if it is not there, and returns its id; null if someone else has taken it over.
 * Each step can be done twice, so two servers may start at once and a killed one can start again.
 */
async function loadCanvas(
  { db, sync, auth }: Services,
  userId: string,
  { id, title }: { id: string; title: string },
  getNodes: () => Promise<readonly NewNode[]>,
): Promise<string | null> {
  await db.query(
    `WITH made AS (INSERT INTO canvas (id, title) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING id)
     INSERT INTO member (canvas_id, user_id, role) SELECT id, $3, 'OWNER' FROM made`,
    [id, title, userId],
  );
  const caller = { userId, admin: false, expiresAt: null, key: null };
  if (!(await auth.getRole(caller, id))) return null;

  const isNew = async (): Promise<boolean> => (await db.prisma.canvas.count({ where: { id, version: 1 } })) > 0;
  if (await isNew()) {
    const mutations = (await getNodes()).map((args) => ({ name: 'createNode', args }));
    await sync.mutate(caller, id, mutations).catch(async (error) => {
      if (await isNew()) throw error;
    });
  }
  return id;
}

export function loadDemo(services: Services, userId: string): Promise<string | null> {
  return loadCanvas(services, userId, { id: 'demo', title: 'Seattle weather' }, async () =>
    weatherNodes(await saveUpload(services, 'demo', 'seattle-weather.csv', createReadStream(DATA))),
  );
}

export function loadLiveDemo(services: Services, userId: string): Promise<string | null> {
  return loadCanvas(services, userId, { id: 'demo-live', title: 'Live orders' }, async () => ORDER_NODES);
}
