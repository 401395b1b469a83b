import { afterAll, expect, test } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';
import { RawClient, storedState } from '../sync/clients.js';
import { createSample, createSource, DOCUMENT, grant, setSchedule, settingsOf } from './sample.js';

const server = await startTestServer();
const { db, engine } = server.services;
const [ann, bob] = await Promise.all([server.user('ann'), server.user('bob')]);
afterAll(() => server.close());

const RESULT = 'status freshness runCount output notices error { code } dataframe { id rows }';
const ENDLESS = 'select sum(hash(i)) from range(1000000000000) t(i)';

async function duplicate(c, title?) {
  const query = 'mutation ($c: ID!, $title: String) { duplicateCanvas(id: $c, title: $title) { id } }';
  return new TestCanvas(c.user, (await c.call(query, { title })).id);
}

test('a copy has the same nodes and results, and nothing runs', async () => {
  const original = await createSample(ann);
  await original.sql('bad', "select error('no')");
  await original.input('gone', 1);
  await original.delete('gone');
  await original.share('bob', 'VIEWER');
  await setSchedule(original, '0 6 1 1 *');
  await original.settled();

  const copy = await duplicate(original.as(bob));
  expect(await copy.nodes(`${DOCUMENT} ${RESULT}`)).toEqual(await original.nodes(`${DOCUMENT} ${RESULT}`));
  expect(await copy.refreshes()).toEqual([]);
  expect(await copy.ran(() => copy.refresh())).toEqual([]);
  expect(await settingsOf(copy)).toEqual({
    title: 'Sales (copy)',
    refreshMode: 'AUTO',
    schedule: null,
    members: [{ userId: 'bob', role: 'OWNER' }],
  });
  expect(await db.prisma.canvas.findUnique({ where: { id: copy.id } })).toMatchObject({ nodeCount: 7 });
});

test('an edit to a copy runs only what it changes, and reaches its clients and not the original', async () => {
  const original = await createSample(ann);
  const before = await original.nodes(`${DOCUMENT} ${RESULT}`);
  const copy = await duplicate(original, 'Mine');
  const client = new RawClient(ann, copy.id);
  await client.pull();
  expect(client.state).toEqual(await storedState(db, copy.id));

  expect(await copy.ran(() => copy.edit('least', { value: 6 }))).toEqual(['bars', 'totals']);
  expect(await copy.ran(() => copy.edit('least', { value: 1 }))).toEqual([]);
  await client.pull();
  expect(client.state).toEqual(await storedState(db, copy.id));
  expect(await original.nodes(`${DOCUMENT} ${RESULT}`)).toEqual(before);
});

test('a copy keeps its results and uploads when the original is deleted and collected', async () => {
  const original = await createSample(ann);
  const copy = await duplicate(original);
  const before = await copy.nodes(RESULT);
  await original.call('mutation ($c: ID!) { deleteCanvas(id: $c) }');
  for (const days of [40, 80]) await engine.collect(Date.now() + days * 86_400_000);
  expect(await copy.nodes(RESULT)).toEqual(before);
  expect((await copy.refresh(['sales'])).status).toBe('SUCCESS');
});

test.each([
  ['AUTO', true],
  ['LAZY', false],
  ['MANUAL', false],
])('in %s mode, a copy takes over no run in progress', async (refreshMode, resumes) => {
  const original = await TestCanvas.create(ann, { refreshMode });
  await original.sql('slow', ENDLESS);
  await original.sql('child', 'from slow');
  const refresh = await original.refresh(undefined, { wait: false });
  await original.untilStatus('slow', 'STREAMING');

  const copy = await duplicate(original);
  await original.cancel(refresh.id);
  if (resumes) await copy.untilStatus('slow', 'STREAMING');
  else expect((await copy.nodes()).map(({ status }) => status)).toEqual(['PENDING', 'PENDING']);
  expect((await copy.refreshes()).map(({ trigger }) => trigger)).toEqual(resumes ? ['EDIT'] : []);
  expect(JSON.stringify(await storedState(db, copy.id))).not.toContain(refresh.id);

  await copy.edit('slow', { code: 'select 1 as n' });
  await copy.refresh();
  expect(await copy.rows('child')).toEqual([{ n: 1 }]);
});

test('a copy is granted data sources only by an administrator', async () => {
  const ada = await server.user('ada', { admin: true });
  const original = await TestCanvas.create(ada);
  const dataSourceId = await createSource(ada, 'warehouse', server.env.DATABASE_URL);
  await grant(original, dataSourceId);
  await original.add('stock', 'DATA', { dataSourceId, code: 'select 3 as n' });
  await original.share('bob', 'OWNER');
  await original.settled();

  expect((await (await duplicate(original)).refresh()).status).toBe('SUCCESS');
  const copy = await duplicate(original.as(bob));
  expect(await copy.rows('stock')).toEqual([{ n: 3 }]);
  await copy.refresh();
  await expect(copy.rows('stock')).rejects.toThrow(/grant/);
});

test('a title that is blank is refused, and one at the limit makes room for the suffix', async () => {
  const original = await TestCanvas.create(ann, { title: '💧'.repeat(250) });
  await expect(duplicate(original, ' ')).rejects.toMatchObject({ code: 'BAD_INPUT' });
  expect((await settingsOf(await duplicate(original))).title).toBe(`${'💧'.repeat(246)} (copy)`);
});
