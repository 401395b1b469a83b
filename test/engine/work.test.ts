import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Pool } from '../../src/frames/pool/pool.js';
import { chain, outcomes, reasons, sharedServer } from './setting.js';

/** Until the test ends, the pause between two announcements of progress does not. */
function holdPauses() {
  const { setTimeout: sleep } = timers;
  const over = new Promise((resolve) => onTestFinished(() => resolve()));
  timers.setTimeout = (ms, ...rest) => (ms === 30 ? over : sleep(ms, ...rest));
  syncBuiltinESMExports();
  onTestFinished(() => {
    timers.setTimeout = sleep;
    syncBuiltinESMExports();
  });
}

const setting = await sharedServer();

/** What an edit costs: the nodes that ran, the tasks of child processes, and the nodes that went through the queue. */
async function cost(canvas, edit) {
  await canvas.settled();
  const [tasks, sent] = [vi.spyOn(Pool.prototype, 'run'), vi.spyOn(pg.Client.prototype, 'query')];
  onTestFinished(() => vi.restoreAllMocks());
  const ran = await canvas.ran(edit);
  const counted = {
    ran,
    tasks: tasks.mock.calls.map(([task]) => task.split('#')[1]).filter((name) => name !== 'parseBatch'),
    queued: sent.mock.calls.flatMap(([query]) => (query.text?.includes('add_jobs') ? query.values[1] : [])),
  };
  vi.restoreAllMocks();
  return counted;
}

test('a chain takes one task for each node, and goes through the queue once', async () => {
  const c = await chain(await setting.canvas());
  for (const [name, parent] of ['cb', 'dc', 'ed']) await c.sql(name, `from ${parent}`);
  expect(await cost(c, () => c.edit('n', { value: 2 }))).toEqual({
    ran: [...'abcde'],
    tasks: Array(5).fill('runQuery'),
    queued: ['a'],
  });
  expect(await cost(c, () => c.edit('n', { value: 1 }))).toEqual({ ran: [], tasks: [], queued: ['a'] });
});

test('subscribers hear of a wave’s start and end at once, and of its progress only after a pause', async () => {
  const c = await chain(await setting.canvas());
  for (let i = 0; i < 10; i++) await c.sql(`s${i}`, `from ${i ? `s${i - 1}` : 'b'}`);
  await c.settled();
  holdPauses();
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const versions = [];
  void (async () => {
    for await (const version of setting.server.services.sync.pokes.subscribe(c.id, leaving.signal))
      versions.push(version);
  })();
  await expect.poll(() => versions.length).toBe(1);
  expect(await c.ran(() => c.edit('n', { value: 2 }))).toHaveLength(12);
  await expect.poll(() => versions.at(-1) - versions[0]).toBeGreaterThanOrEqual(14);
  // Besides the version at the start: the edit, the first run, the end, and perhaps the periodic check.
  expect(versions.length).toBeLessThan(10);
});

test('readers of the columns that an edit left alone need no job and no comparison', async () => {
  const c = await setting.canvas();
  const code = (n) => `select i as a, i % 7 as b, i + ${n} as c from range(100) t(i)`;
  await c.sql('wide', code(1));
  for (const column of 'abc') await c.sql(`sum_${column}`, `select sum(${column})::int as total from wide`);
  expect(await cost(c, () => c.edit('wide', { code: code(2) }))).toEqual({
    ran: ['sum_c', 'wide'],
    tasks: ['runQuery', 'runQuery'],
    queued: ['wide'],
  });
  const [refresh] = await c.refreshes();
  expect(outcomes(refresh)).toMatchObject({ sum_a: 'VERIFIED', sum_b: 'VERIFIED' });
  expect(reasons(refresh).sum_c).toBe('`wide` changed in `c`');
});

test('the memo answers for a parent that has since changed only in columns that the node ignores', async () => {
  const c = await setting.canvas();
  const code = (n) => `select i as a, i + ${n} as b from range(100) t(i)`;
  await c.sql('wide', code(1));
  await c.sql('reader', 'select sum(a)::int as total from wide');
  await c.settled();
  expect(await c.ran(() => c.edit('reader', { code: 'select max(a)::int as total from wide' }))).toEqual(['reader']);
  expect(await c.ran(() => c.edit('wide', { code: code(2) }))).toEqual(['wide']);
  expect(await c.ran(() => c.edit('reader', { code: 'select sum(a)::int as total from wide' }))).toEqual([]);
  expect(await c.rows('reader')).toEqual([{ total: 4950 }]);
});
