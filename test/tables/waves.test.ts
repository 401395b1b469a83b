import { DuckDBInstance } from '@duckdb/node-api';
import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { QUICK_MS } from '../../src/engine/running/run-ahead.js';
import { blindOptimizer, Lasting } from '../../src/frames/pool/lasting.js';
import { Pool } from '../../src/frames/pool/pool.js';
import { sharedServer } from '../engine/setting.js';
import { post, write } from './table.js';

const { server, canvas } = await sharedServer({ env: { MILLPOND_LARGE_ROWS: '3' } });
const { engine, frames, sync, tables } = server.services;

const rowsFrom = (first, count) => Array.from({ length: count }, (_, at) => ({ id: first + at, k: (first + at) % 2 }));

/** Ids 0 to 11 are in `t`, and the pieces of `total` have been built and brought up to date once. */
async function dashboard(quickMs) {
  const usual = { ...QUICK_MS };
  onTestFinished(() => Object.assign(QUICK_MS, usual) && vi.restoreAllMocks());
  Object.assign(QUICK_MS, { least: quickMs, most: quickMs });
  const c = await canvas();
  await c.add('t', 'TABLE', { code: 'id INT PRIMARY KEY, k INT' });
  await write(c, 't', rowsFrom(0, 8));
  await c.sql('odd', 'from t where k = 1');
  await c.sql('total', 'select sum(id)::int as n from odd');
  await c.sql('top', 'select id from odd order by id desc limit 1');
  for (const first of [8, 10]) await c.settled().then(() => write(c, 't', rowsFrom(first, 2)));
  await c.settled();
  return c;
}

/** Makes the first run of a task wait with its work done. `calls` counts all its runs. */
function hold(name) {
  const { runTask } = frames;
  const gate = { calls: 0 };
  const released = new Promise((release) => Object.assign(gate, { release }));
  gate.reached = new Promise((reach) => {
    vi.spyOn(frames, 'runTask').mockImplementation(async (task, ...rest) => {
      const output = await runTask(task, ...rest);
      if (task.endsWith(`#${name}`) && ++gate.calls === 1) await Promise.all([reach(), released]);
      return output;
    });
  });
  onTestFinished(() => gate.release());
  return gate;
}

test('a write and its wave take a version each, one task for each node, and no job', async () => {
  const c = await dashboard(60_000);
  const [tasks, sent] = [vi.spyOn(Pool.prototype, 'run'), vi.spyOn(pg.Client.prototype, 'query')];
  const { version } = await write(c, 't', rowsFrom(12, 2));
  await c.settled();
  expect([await c.rows('total'), await c.rows('top')]).toEqual([[{ n: 49 }], [{ id: 13 }]]);
  expect(tasks.mock.calls.map(([task]) => task.split('#')[1]).sort()).toEqual([
    'countChange',
    'editByKey',
    'mergeBehind',
    'mergeTop',
  ]);
  expect(sent.mock.calls.filter(([query]) => query.text?.includes('add_jobs'))).toEqual([]);
  expect(await sync.withCanvas(c.id, async (tx) => tx.canvas.version)).toBe(version + 1);
});

test('a result that was made ahead is dropped if its node is edited meanwhile', async () => {
  const c = await dashboard(60_000);
  const gate = hold('mergeTop');
  await write(c, 't', rowsFrom(12, 2));
  await gate.reached;
  await c.edit('top', { code: 'select id from odd order by id limit 1' });
  gate.release();
  await c.settled();
  expect([await c.rows('total'), await c.rows('top')]).toEqual([[{ n: 49 }], [{ id: 1 }]]);
});

test('a run that turns out slow holds back no other, and is not begun again', async () => {
  const c = await dashboard(400);
  const gate = hold('mergeTop');
  await write(c, 't', rowsFrom(12, 2));
  await c.untilStatus('total', 'SUCCESS');
  await c.untilStatus('top', 'STREAMING');
  expect([await c.rows('total'), await c.rows('top')]).toEqual([[{ n: 49 }], [{ id: 11 }]]);
  gate.release();
  await c.settled();
  expect([await c.rows('top'), gate.calls]).toEqual([[{ id: 13 }], 1]);
});

test('a statement that was planned once sees the rows that came later', async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  await blindOptimizer(connection);
  const lasting = new Lasting(connection);
  await lasting.define('CREATE TEMP TABLE t AS SELECT i::INT AS i FROM range(10) t(i)');
  const query = 'SELECT count(*)::INT, max(i) FROM t JOIN (FROM t ORDER BY i DESC LIMIT 1) USING (i) WHERE i > 20';
  const prepare = vi.spyOn(connection, 'prepare');
  expect(await (await lasting.run(query)).getRows()).toEqual([[0, null]]);
  await connection.run('INSERT INTO t VALUES (1000), (1000)');
  expect(await (await lasting.run(query)).getRows()).toEqual([[2, 1000]]);
  expect(prepare).toHaveBeenCalledOnce();
  lasting.close();
});

test('a server with a thousand unanswered writes gives the next 429, and keeps those', async () => {
  const c = await canvas();
  await c.add('t', 'TABLE', { code: 'id INT' });
  await write(c, 't', [{ id: -1 }]);
  await c.settled();
  const table = { canvasId: c.id, nodeId: 't' };
  const waiting = await sync.withCanvas(c.id, async () => {
    const writes = Array.from({ length: 1000 }, (_, id) => tables.write(table, { rows: [{ id }], deletes: [] }, null));
    const { status, headers } = await post(c, 't', [{ id: 5000 }]);
    expect([status, headers.get('retry-after')]).toEqual([429, '1']);
    return writes;
  });
  await Promise.all(waiting);
  await write(c, 't', [{ id: 1000 }]);
  await c.settled();
  const rows = await frames.rows(await engine.getFrame(c.id, 't'), { offset: 0, limit: 2000 });
  expect(rows.map(({ id }) => id)).toEqual(Array.from({ length: 1002 }, (_, at) => at - 1));
});
