import { expect, onTestFinished, test, vi } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { spawnMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { runSql, withDatabase } from '../support/sql.js';
import { chain, ENDLESS, errorCodes, field, holdNextRun } from './setting.js';

/** A server that runs nothing, and a way to start workers beside it, each with room for one run. */
async function cluster(leaseSeconds = 3) {
  const env = { MILLPOND_LEASE_SECONDS: `${leaseSeconds}`, MILLPOND_CONCURRENCY: '1' };
  const server = await startTestServer({ env, worker: false });
  onTestFinished(() => server.close());
  const ann = await server.user('ann');
  async function worker() {
    const started = await spawnMillpond(['worker'], server.env);
    onTestFinished(() => started.stop('SIGKILL'));
    return started;
  }
  return { server, db: server.services.db, ann, c: await TestCanvas.create(ann), worker };
}

const untilRun = (c, id: string, count: number) => c.until(async () => (await field(c, 'runCount'))[id] === count);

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
  const { c, worker } = await cluster(2);
  await c.sql('endless', ENDLESS);
  await c.sql('below', 'from endless');
  for (const attempt of [1, 2, 3]) {
    const doomed = await worker();
    await untilRun(c, 'endless', attempt);
    await doomed.stop('SIGKILL');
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
  const { c, worker } = await cluster(600);
  await c.sql('endless', ENDLESS);
  const first = await worker();
  await untilRun(c, 'endless', 1);
  expect(await first.stop()).toBe(0);
  expect((await c.node('endless')).status).toBe('PENDING');
  await worker();
  await untilRun(c, 'endless', 2);
});

test('a worker that wakes after its lease has ended publishes nothing', async () => {
  const { c, db, worker } = await cluster();
  const sleeper = await worker();
  await c.sql('dice', 'select random() as r, sum(hash(i)) as work from range(150000000) t(i)');
  await untilRun(c, 'dice', 1);
  sleeper.child.kill('SIGSTOP');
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
  await worker();
  await c.settled();
  expect(await c.rows('a')).toEqual([{ v: 1 }]);
});

test('a private evaluation moves to another worker too', async () => {
  const { c, db, worker } = await cluster();
  await c.setMode('MANUAL');
  await c.sql('slow', 'select count(*) as n from range(300000000) t(i) where hash(i) <> 1');
  const doomed = await worker();
  const answer = c.evaluate('slow', {});
  await expect.poll(() => db.query('SELECT attempts FROM evaluation'), { interval: 5 }).toEqual([{ attempts: 1 }]);
  await doomed.stop('SIGKILL');
  await worker();
  expect((await answer).dataframe.rows).toEqual([{ n: 300_000_000 }]);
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
  const server = await startTestServer({ env: { MILLPOND_LOG_LEVEL: 'silent' } });
  onTestFinished(() => server.close());
  const c = await chain(await TestCanvas.create(await server.user('ann')));
  const gate = holdNextRun(server);
  await c.edit('n', { value: 2 });
  await gate.reached;

  const name = new URL(server.env.DATABASE_URL).pathname.slice(1);
  const admin = (text: string) => runSql(withDatabase(server.env.DATABASE_URL, 'postgres'), text);
  await admin(`ALTER DATABASE "${name}" ALLOW_CONNECTIONS false`);
  await admin(`SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = '${name}'`);
  const attempts = vi.spyOn(server.services.sync, 'withCanvas');
  gate.release();
  await expect.poll(() => attempts.mock.calls.length).toBeGreaterThan(2);
  await admin(`ALTER DATABASE "${name}" ALLOW_CONNECTIONS true`);

  await c.settled();
  expect([await c.rows('b'), await field(c, 'runCount')]).toEqual([[{ v: 20 }], { n: 0, a: 2, b: 2 }]);
});
