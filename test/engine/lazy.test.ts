import { expect, onTestFinished, test } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { spawnMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { chain, field, sharedServer } from './setting.js';

const setting = await sharedServer();
const WATCH =
  'subscription ($c: ID!, $id: ID!) { watchNode(canvasId: $c, nodeId: $id) { x status dataframe { rows } } }';
const watch = (c, id: string) => c.user.subscribe(WATCH, { c: c.id, id });
const watches = (c) =>
  setting.server.services.db.query('SELECT FROM watch WHERE canvas_id = $1 AND until > now()', [c.id]);

async function until(events, v: number) {
  for (;;) {
    const { status, dataframe } = (await events.next()).value.watchNode;
    if (status === 'SUCCESS' && dataframe.rows[0].v === v) return;
  }
}

test('only watched nodes and their ancestors run, until the last watcher goes', async () => {
  const c = await chain(await setting.canvas('LAZY'));
  await c.sql('below', 'from b');
  const [first, second] = [watch(c, 'b'), watch(c, 'b')];
  await Promise.all([until(first, 10), until(second, 10)]);
  await first.return();
  expect(await c.ran(() => c.edit('n', { value: 2 }))).toEqual(['a', 'b']);
  await until(second, 20);
  await second.return();
  await expect.poll(() => watches(c)).toEqual([]);
  expect(await c.ran(() => c.edit('n', { value: 3 }))).toEqual([]);
  expect(await field(c, 'runCount')).toMatchObject({ below: 0 });
});

test('a watcher hears of its own node only, and of its deletion', async () => {
  const c = await chain(await setting.canvas());
  const events = watch(c, 'a');
  await until(events, 1);
  await c.edit('b', { x: 1 });
  await c.edit('a', { x: 7 });
  expect((await events.next()).value.watchNode.x).toBe(7);
  await c.delete('a');
  await expect(events.next()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(watch(c, 'nope').next()).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('watching runs nothing in MANUAL mode, and counts as soon as the mode is LAZY', async () => {
  const c = await chain(await setting.canvas('MANUAL'));
  const events = watch(c, 'a');
  expect(await c.ran(() => events.next())).toEqual([]);
  expect(await c.ran(() => c.setMode('LAZY'))).toEqual(['a']);
  await events.return();
});

test('a watcher on another server activates the node, until that server dies', async () => {
  const c = await chain(await setting.canvas('LAZY'));
  const env = { ...setting.server.env, MILLPOND_LEASE_SECONDS: '3' };
  const other = await spawnMillpond(['serve', '--no-worker', '--no-demo'], env);
  onTestFinished(() => other.stop('SIGKILL'));
  const events = watch(c.as(await other.user('ann')), 'b');
  await until(events, 10);
  await c.edit('n', { value: 2 });
  await until(events, 20);
  await other.stop('SIGKILL');
  await expect.poll(() => watches(c)).toEqual([]);
  expect(await c.ran(() => c.edit('n', { value: 3 }))).toEqual([]);
});

test('dirt survives a restart, and so does what verification needs', async () => {
  const first = await startTestServer();
  const c = await chain(await TestCanvas.create(await first.user('ann'), { refreshMode: 'LAZY' }));
  await c.refresh();
  await c.edit('a', { code: 'select 1 as v' });
  await first.close();

  const second = await startTestServer({ env: first.env });
  onTestFinished(() => second.close());
  const again = c.as(await second.user('ann'));
  expect(await field(again, 'freshness')).toEqual({ n: 'CLEAN', a: 'HARD_DIRTY', b: 'SOFT_DIRTY' });
  expect(await again.ran(() => again.evaluate('b'))).toEqual(['a']);
});
