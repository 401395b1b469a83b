import { expect, onTestFinished, test, vi } from 'vitest';
import { createSource, grant } from '../integrations/sample.js';
import { TestCanvas } from '../support/canvas.js';
import { cutOff } from '../support/database.js';
import { spawnMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { chain, ENDLESS, errorCodes, field, holdNextRun } from './setting.js';

/** For a worker whose lease the test waits out. Any other lease outlasts the test, however the machine stalls. */
const SHORT_LEASE = { MILLPOND_LEASE_SECONDS: '3' };

/** A server that runs nothing, and a way to start workers beside it, each with room for one run. */
async function cluster() {
  const env = { MILLPOND_LEASE_SECONDS: '600', MILLPOND_CONCURRENCY: '1' };
  const server = await startTestServer({ env, worker: false });
  onTestFinished(() => server.close());
  const ann = await server.user('ann');
  async function worker(given = {}) {
    const started = await spawnMillpond(['worker'], { ...server.env, ...given });
    onTestFinished(() => started.stop('SIGKILL'));
    return started;
  }
  return { server, db: server.services.db, ann, c: await TestCanvas.create(ann), worker };
}

const untilRun = (c, id: string, count: number) => c.until(async () => (await field(c, 'runCount'))[id] === count);

/** Adds the node `dice`. The function returned starts a worker, and calls `meanwhile` while it holds that one's run. */
async function addDice(server, c) {
  const { db } = server.services;
  const admin = await server.user('root', { admin: true });
  const dataSourceId = await createSource(admin, 'own', server.env.DATABASE_URL);
  await grant(c.as(admin), dataSourceId);
  await c.add('dice', 'DATA', { dataSourceId, code: 'select random() as r from pg_advisory_xact_lock_shared(1)' });
  const held = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'";
  return (start, meanwhile) =>
    db.transaction(async (tx) => {
      await tx.query('SELECT pg_advisory_xact_lock(1)');
      const started = await start();
      await expect.poll(() => db.query(held)).not.toEqual([]);
      await meanwhile(started);
      return started;
    });
}

test('a server with no worker queues, a worker runs, and a cancel on the server frees that worker', async () => {
  const { c, worker } = await cluster();
  await c.sql('endless', ENDLESS);
  expect(await c.node('endless')).toMatchObject({ status: 'PENDING', runCount: 0 });
  await worker();
  await c.untilStatus('endless', 'STREAMING');
  await c.cancel((await c.refreshes())[0].id);
  await chain(c);
  expect(await c.rows('b')).toEqual([{ v: 10 }]);
  expect((await c.evaluate('b', { n: 4 })).dataframe.rows).toEqual([{ v: 40 }]);
});

test('the node of a killed worker runs elsewhere, and fails once it has outlived three', async () => {
  const { c, db, worker } = await cluster();
  await c.sql('endless', ENDLESS);
  await c.sql('below', 'from endless');
  for (const attempt of [1, 2, 3]) {
    const doomed = await worker();
    await untilRun(c, 'endless', attempt);
    await doomed.stop('SIGKILL');
    await db.query('UPDATE result SET lease_until = now() WHERE lease_until IS NOT NULL');
  }
  await worker();
  await c.settled();
  expect(await errorCodes(c)).toEqual({ endless: 'EXECUTION', below: 'UPSTREAM_FAILED' });
  expect(await c.node('endless')).toMatchObject({
    runCount: 3,
    error: { message: expect.stringContaining('3 workers in a row') },
  });
});

test('a worker that is asked to stop hands its node back at once', async () => {
  const { c, worker } = await cluster();
  await c.sql('endless', ENDLESS);
  const first = await worker();
  await untilRun(c, 'endless', 1);
  expect(await first.stop()).toBe(0);
  expect((await c.node('endless')).status).toBe('PENDING');
  await worker();
  await untilRun(c, 'endless', 2);
});

test('a worker that wakes after its lease has ended publishes nothing', async () => {
  const { server, c, db, worker } = await cluster();
  const inMidRun = await addDice(server, c);
  const sleeper = await inMidRun(
    () => worker(SHORT_LEASE),
    ({ child }) => child.kill('SIGSTOP'),
  );
  await worker();
  await c.settled();
  const published = await c.node('dice');
  expect(published).toMatchObject({ status: 'SUCCESS', runCount: 2 });
  sleeper.child.kill('SIGCONT');
  expect(await sleeper.stop()).toBe(0);
  expect(await c.node('dice')).toEqual(published);
  expect(await db.query('SELECT id FROM dataframe')).toEqual([{ id: published.dataframe.id }]);
});

test('a job that a dead worker had locked, but not yet begun, is queued again', async () => {
  const { c, db, worker } = await cluster();
  await c.sql('a', 'select 1 as v');
  await db.query("UPDATE graphile_worker._private_jobs SET locked_at = now(), locked_by = 'dead'");
  await worker(SHORT_LEASE);
  await c.settled();
  expect(await c.rows('a')).toEqual([{ v: 1 }]);
});

test('a private evaluation moves to another worker too', async () => {
  const { server, c, db, worker } = await cluster();
  await c.setMode('MANUAL');
  const inMidRun = await addDice(server, c);
  const answer = c.evaluate('dice', {});
  await inMidRun(
    () => worker(SHORT_LEASE),
    (doomed) => doomed.stop('SIGKILL'),
  );
  expect(await db.query('SELECT answer FROM evaluation')).toEqual([{ answer: null }]);
  await worker();
  expect(await answer).toMatchObject({ executed: ['dice'], dataframe: { rows: [{ r: expect.any(Number) }] } });
});

test('a canvas with 1,000 queued runs does not starve another', async () => {
  const { server, ann, c, worker } = await cluster();
  const creations = Array.from({ length: 1000 }, (_, i) => ({
    name: 'createNode',
    args: { id: `n${i}`, name: `n${i}`, kind: 'SQL', code: 'select 1' },
  }));
  await server.services.sync.mutate({ userId: 'ann' }, c.id, creations);
  const small = await TestCanvas.create(ann);
  await small.sql('a', 'select 1 as v');
  await small.sql('b', 'from a');
  await worker();
  await small.settled();
  const [{ finishedAt }] = (await small.refreshes())[0].steps.slice(-1);
  const before = (await c.refreshes())[0].steps.filter((step) => step.finishedAt && step.finishedAt < finishedAt);
  expect(before.length).toBeLessThan(5);
});

test('a worker that loses every connection to PostgreSQL in mid-run goes on working', async () => {
  const server = await startTestServer({ env: { MILLPOND_LOG_LEVEL: 'silent', MILLPOND_LEASE_SECONDS: '30' } });
  onTestFinished(() => server.close());
  const c = await chain(await TestCanvas.create(await server.user('ann')));
  const gate = holdNextRun(server);
  await c.edit('n', { value: 2 });
  await gate.reached;

  const letIn = await cutOff(server.env.DATABASE_URL);
  const attempts = vi.spyOn(server.services.sync, 'withCanvas');
  gate.release();
  await expect.poll(() => attempts.mock.calls.length).toBeGreaterThan(2);
  await letIn();

  await c.settled();
  expect([await c.rows('b'), await field(c, 'runCount')]).toEqual([[{ v: 20 }], { n: 0, a: 2, b: 2 }]);
});

test('a job that ends while its worker is stopping leaves the queue', async () => {
  const { server, db, c } = await cluster();
  await c.sql('a', 'select 1');
  const stopping = await startTestServer({ env: server.env });
  await c.settled();
  const gate = holdNextRun(stopping);
  await c.edit('a', { code: 'select 2' });
  await gate.reached;
  const taken = () => db.query('SELECT key FROM graphile_worker.jobs WHERE locked_at IS NOT NULL');
  expect(await taken()).not.toEqual([]);

  const closed = stopping.close();
  gate.release();
  await closed;
  expect(await taken()).toEqual([]);
});
