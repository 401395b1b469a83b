import { createReadStream } from 'node:fs';
import type { Services } from '../graphql/context.js';
import { saveUpload } from '../kinds/file/upload.js';
import { demoNodes } from './demo-nodes.js';

const DEMO_ID = 'demo';
const DATA = new URL('../../dist/server/seattle-weather.csv', import.meta.url);

/**
 * Makes the demo canvas if it is not there, and returns its id; null if someone else has taken it over.
 * Each step can be done twice, so two servers may start at once and a killed one can start again.
 */
export async function loadDemo(services: Services, userId: string): Promise<string | null> {
  const { db, sync, auth } = services;
  await db.query(
    `WITH made AS (INSERT INTO canvas (id, title) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING id)
     INSERT INTO member (canvas_id, user_id, role) SELECT id, $3, 'OWNER' FROM made`,
    [DEMO_ID, 'Seattle weather', userId],
  );
  const caller = { userId, admin: false, expiresAt: null, key: null };
  if (!(await auth.getRole(caller, DEMO_ID))) return null;

  const isNew = async (): Promise<boolean> =>
    (await db.prisma.canvas.count({ where: { id: DEMO_ID, version: 1 } })) > 0;
  if (await isNew()) {
    const fileId = await saveUpload(services, DEMO_ID, 'seattle-weather.csv', createReadStream(DATA));
    const mutations = demoNodes(fileId).map((args) => ({ name: 'createNode', args }));
    await sync.mutate(caller, DEMO_ID, mutations).catch(async (error) => {
      if (await isNew()) throw error;
    });
  }
  return DEMO_ID;
}
