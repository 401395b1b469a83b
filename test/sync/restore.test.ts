import { afterAll, expect, test } from 'vitest';
import { startTestServer } from '../support/server.js';
import { applyPatch, catchUp, createCanvas, input, openReplicache, RawClient, storedState } from './clients.js';
import { CHANGES, http } from './transports.js';

const server = await startTestServer({ worker: false });
const { db } = server.services;
const ann = await server.user('ann');
afterAll(() => server.close());

const TABLES = ['canvas', 'member', 'node', 'result', 'mark', 'client_group', 'client', 'rejection', 'revision'];

/** Copies a canvas's rows. The function returned puts them back as pg_restore would, without Millpond's knowledge. */
async function backUp(canvasId) {
  const where = (table) => `WHERE ${table === 'canvas' ? 'id' : 'canvas_id'} = $1`;
  const copies = [];
  for (const table of TABLES) {
    const [{ rows }] = await db.query(`SELECT json_agg(t)::text AS rows FROM ${table} t ${where(table)}`, [canvasId]);
    copies.push([table, rows]);
  }
  return () =>
    db.transaction(async (tx) => {
      for (const table of TABLES) tx.write(`DELETE FROM ${table} ${where(table)}`, [canvasId]);
      for (const [table, rows] of copies) {
        tx.write(`INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`, [rows]);
      }
    });
}

async function commit(canvasId, prefix, count) {
  const writer = new RawClient(ann, canvasId);
  for (let i = 0; i < count; i++) await writer.push('createNode', input(`${prefix}${i}`));
}

test.each([
  ['is still behind', 0],
  ['has reached the same version', 3],
  ['has gone past', 6],
])('a client from the lost future converges when the restored database %s', async (_, commits) => {
  const canvasId = await createCanvas(ann);
  const rep = openReplicache(http.options(ann, canvasId));
  await rep.mutate.createNode(input('saved'));
  await catchUp(rep, db, canvasId);
  const restore = await backUp(canvasId);
  await rep.mutate.createNode(input('lost'));
  await catchUp(rep, db, canvasId);
  await commit(canvasId, 'lost', 2);
  await catchUp(rep, db, canvasId);

  await restore();
  await commit(canvasId, 'new', commits);
  expect(await catchUp(rep, db, canvasId)).not.toHaveProperty(['node/lost']);
  await commit(canvasId, 'later', 1);
  expect(await catchUp(rep, db, canvasId)).toHaveProperty(['node/later0']);

  // Its next mutation follows one that the database has lost.
  const told = new Promise((resolve) => {
    rep.onClientStateNotFound = resolve;
  });
  await rep.mutate.createNode(input('next'));
  await told;
  expect(await storedState(db, canvasId)).not.toHaveProperty(['node/next']);
});

test('a client that only read the lost future goes on editing', async () => {
  const canvasId = await createCanvas(ann);
  const rep = openReplicache(http.options(ann, canvasId));
  await rep.mutate.createNode(input('saved'));
  await catchUp(rep, db, canvasId);
  const restore = await backUp(canvasId);
  await commit(canvasId, 'lost', 3);
  await catchUp(rep, db, canvasId);
  await restore();
  await rep.mutate.createNode(input('next'));
  await rep.push({ now: true });
  expect(await catchUp(rep, db, canvasId)).toHaveProperty(['node/next']);
});

test('a cookie from before the backup is still served by what changed', async () => {
  const client = new RawClient(ann, await createCanvas(ann));
  await client.pull();
  await commit(client.canvasId, 'saved', 1);
  const restore = await backUp(client.canvasId);
  await commit(client.canvasId, 'lost', 2);
  await restore();
  expect((await client.pull()).patch.map(({ key }) => key).sort()).toEqual(['node/saved0', 'result/saved0']);
});

test.each([1, 6])('an open subscription follows a restore and %i commits, in rising order', async (commits) => {
  const canvasId = await createCanvas(ann);
  const restore = await backUp(canvasId);
  await commit(canvasId, 'lost', 3);
  const stream = ann.subscribe(CHANGES, { canvasId });
  const state = {};
  let order = 0;
  async function readUntil(id) {
    while (!state[`node/${id}`]) {
      const { cookie, patch } = (await stream.next()).value.changes;
      expect(cookie.order).toBeGreaterThan(order);
      order = cookie.order;
      applyPatch(state, patch);
    }
  }
  await commit(canvasId, 'seen', 1);
  await readUntil('seen0');
  await restore();
  await commit(canvasId, 'new', commits);
  await readUntil(`new${commits - 1}`);
  await commit(canvasId, 'later', 1);
  await readUntil('later0');
  expect(state).toEqual(await storedState(db, canvasId));
  await stream.return();
});
