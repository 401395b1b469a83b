import { afterAll, expect, test } from 'vitest';
import { createSource, grant } from '../integrations/sample.js';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';

// One server stores wrong results as the first release could have, and a second starts on its data.
const old = await startTestServer();
const { db, frames } = old.services;
const maker = await old.user('ada', { admin: true });

/** Gives a node, and its memo, the result of the node `wrong`. */
async function spoil({ id }, nodeId) {
  const from = "FROM result w WHERE w.canvas_id = $1 AND w.node_id = 'wrong' AND t.canvas_id = $1 AND t.node_id = $2";
  const value = (json) => `jsonb_set(t.${json}::jsonb, '{value}', w.state::jsonb -> 'value')::text`;
  await db.query(`UPDATE result t SET state = ${value('state')}, document = w.document ${from}`, [id, nodeId]);
  await db.query(`UPDATE memo t SET entry = ${value('entry')} ${from}`, [id, nodeId]);
}

async function makeZeros(refreshMode) {
  const c = await TestCanvas.create(maker, { refreshMode });
  await c.input('k', 1);
  await c.sql('wrong', 'select 0::bigint as n');
  await c.sql('p', 'select -((i % 3)::double) x from range(30) t(i)');
  await c.sql('zeros', 'select count(*) n from p where x = $k');
  await c.add('upload', 'FILE', { fileId: await c.upload('n.csv', 'n\n7\n') });
  await c.refresh();
  await c.edit('k', { value: 0 });
  await c.refresh();
  await c.settled();
  for (const nodeId of ['zeros', 'upload']) await spoil(c, nodeId);
  return c;
}

async function makeOutside() {
  const c = await TestCanvas.create(maker);
  await db.query('CREATE TABLE stock AS SELECT 3 AS n');
  const dataSourceId = await createSource(maker, 'warehouse', db.directUrl);
  await grant(c, dataSourceId);
  await c.add('stock', 'DATA', { dataSourceId, code: 'select n from stock' });
  const fileId = await c.upload('n.csv', 'n\n7\n');
  await c.add('upload', 'FILE', { fileId });
  await c.sql('total', 'select stock.n + upload.n as n from stock, upload');
  await c.settled();
  await db.query('DROP TABLE stock');
  await frames.store.delete((await db.prisma.file.findFirst({ where: { id: fileId } })).blob);
  return c;
}

const made = { outside: await makeOutside() };
for (const [name, mode] of Object.entries({ auto: 'AUTO', shared: 'MANUAL', viewed: 'MANUAL', copied: 'MANUAL' })) {
  made[name] = await makeZeros(mode);
}
await db.query('UPDATE canvas SET recheck = true');
await old.close();

const server = await startTestServer({ env: old.env });
afterAll(() => server.close());
const ada = await server.user('ada', { admin: true });
const open = (name) => made[name].as(ada);

test('a canvas that keeps itself fresh is put right unasked, and its sound nodes do not run', async () => {
  const c = open('auto');
  await c.until(async () => (await c.rows('zeros'))[0].n === 10);
  await c.settled();
  expect(await c.rows('upload')).toEqual([{ n: 7 }]);
  expect((await c.node('wrong')).runCount).toBe(1);
  expect(await c.ran(() => c.edit('k', { value: 1 }))).toEqual(['zeros']);
});

test('a MANUAL canvas shows its last results until they are asked for', async () => {
  const c = open('shared');
  expect(await c.node('zeros')).toMatchObject({ status: 'SUCCESS', dataframe: { rows: [{ n: 0 }] } });
  expect((await c.evaluate('zeros')).dataframe.rows).toEqual([{ n: 10 }]);
  expect(await c.node('upload')).toMatchObject({ status: 'PENDING', dataframe: { rows: [{ n: 0 }] } });
});

test('a viewer gets no spoilt result from the memo', async () => {
  expect((await open('viewed').evaluate('zeros', { k: 0 })).dataframe.rows).toEqual([{ n: 10 }]);
});

test('nor does a copy of the canvas', async () => {
  const { id } = await open('copied').call('mutation ($c: ID!) { duplicateCanvas(id: $c) { id } }');
  expect((await new TestCanvas(ada, id).evaluate('zeros')).dataframe.rows).toEqual([{ n: 10 }]);
});

test('a result whose source has gone stays in use, with a notice', async () => {
  const c = open('outside');
  await c.until(async () => (await c.node('stock')).runCount > 1);
  await c.settled();
  expect(await c.rows('total')).toEqual([{ n: 10 }]);
  for (const id of ['stock', 'upload']) {
    expect(await c.node(id)).toMatchObject({ status: 'SUCCESS', notices: [expect.stringContaining('older release')] });
  }
});
