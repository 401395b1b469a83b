import { afterAll, beforeAll, expect, inject, onTestFinished, test } from 'vitest';
import { orderCounts } from '../../../src/sources/databases/polling.js';
import { DIALECTS } from '../../../src/sources/dialects.js';
import { startTestServer } from '../../support/server.js';
import { liveSource } from './source.js';

let server;
beforeAll(async () => {
  server = await startTestServer();
});
afterAll(() => server.close());

const TABLE = `CREATE TABLE t (id int PRIMARY KEY, n numeric, at timestamptz);
  INSERT INTO t SELECT i, i, '2024-01-01 00:00:00.000001+00'::timestamptz + i * interval '1 h' FROM generate_series(1, 50) i`;
const OFTEN = { live: { every: 0.1 } };
const BY_CURSOR = { live: { every: 0.1, cursor: 'at', key: ['id'] } };

const source = (options?) => liveSource(server, inject('postgres').url, TABLE, options);
const runs = async (canvas, id) => (await canvas.node(id)).runCount;

/** Waits until a poll that began after the call has ended. */
async function polled(canvas, id: string) {
  const before = await runs(canvas, id);
  await canvas.until(async () => (await runs(canvas, id)) > before + 1);
}

test.each([
  ['select a, b from t', false],
  ['select a, b from t order by random()', false],
  ['select a, b from t order by "b" desc nulls last, 1 limit 3;', false],
  ['select a, rank() over (order by c) b from t', false],
  ['select a, b from t order by c', true],
  ['(select a, b from t order by a, t.b)', true],
])('the order of %s is news: %s', (code, counts) => {
  expect(orderCounts(code, DIALECTS.POSTGRESQL, [{ name: 'a' }, { name: 'b' }])).toBe(counts);
});

test('a poll brings changes, and the same rows in another order wake nothing', async () => {
  const { canvas, add, sql, agrees, live } = await source();
  await add('all', 'select id, n::int from t order by random()', OFTEN);
  await add('first', 'select id from t where id < 3 order by n', OFTEN);
  await canvas.sql('below', 'from "all"');
  await agrees('below', 'select id, n::int from t');
  const before = await canvas.node('below');
  await polled(canvas, 'all');
  await polled(canvas, 'all');
  expect(await canvas.node('below')).toMatchObject({
    runCount: before.runCount,
    dataframe: { id: before.dataframe.id },
  });

  await sql('UPDATE t SET n = 99 WHERE id = 1; DELETE FROM t WHERE id > 40');
  await agrees('below', 'select id, n::int from t');
  await expect.poll(() => canvas.rows('first')).toEqual([{ id: 2 }, { id: 1 }]);
  expect(await live('all')).toMatchObject({
    mode: 'POLL',
    currentAt: expect.any(String),
    behind: false,
    problem: null,
  });
  expect(await live('below')).toBeNull();
});

test('a cursor fetches only new rows, misses no tie, and a refresh reads all again', async () => {
  const { canvas, add, sql } = await source();
  await add('t', 'select * from t; -- all', BY_CURSOR);
  await canvas.sql('sums', 'select count(*)::int as rows, sum(n)::double as n from t');
  const agrees = async () =>
    expect
      .poll(() => canvas.rows('sums'))
      .toEqual(await sql('select count(*)::int as rows, sum(n)::float8 as n from t'));
  await agrees();
  await expect
    .poll(async () => (await canvas.refreshes()).flatMap(({ steps }) => steps.map(({ reason }) => reason)).join())
    .toContain('it fetched 1 row by its cursor');

  for (const change of [
    'INSERT INTO t SELECT 51, 5, max(at) FROM t',
    'INSERT INTO t VALUES (52, 7, NULL)',
    'UPDATE t SET n = 1000, at = now() WHERE id = 3',
    'INSERT INTO t VALUES (53, 0.125, now())',
  ]) {
    await sql(change);
    await agrees();
  }

  await sql("DELETE FROM t WHERE id = 4; INSERT INTO t VALUES (54, 1, '2000-01-01'), (55, 1, '2000-01-01')");
  await polled(canvas, 't');
  expect((await canvas.rows('sums'))[0].rows).toBe(53);
  await canvas.refresh(['t']);
  await agrees();
});

test('options and queries that cannot be polled say why', async () => {
  const { add, failure } = await source();
  const cases = [
    ['select * from t', { live: { every: 0 } }, 'options.live must be'],
    ['select * from t', { live: { every: 5, cursor: 'at' } }, 'options.live must be'],
    ['select id from t', BY_CURSOR, 'the column "at", which the query does not give'],
    ['select 1 as id, at from t', BY_CURSOR, 'The key (id) is NULL or repeated'],
    ['select * from t limit 3', BY_CURSOR, 'cannot keep to a LIMIT'],
  ];
  for (const [at, [code, options, message]] of cases.entries()) {
    expect(await failure(await add(`q${at}`, code, options))).toContain(message);
  }
});

test('two servers poll once between them, and failures widen the gap until one succeeds', async () => {
  const other = await startTestServer({ env: server.env });
  onTestFinished(() => other.close());
  const { canvas, add, sql, agrees, live, failure } = await source();
  const { db } = server.services;
  const makeDue = () => db.query('UPDATE live_node SET next_at = now() WHERE canvas_id = $1', [canvas.id]);
  const gap = async () =>
    (
      await db.query(
        'SELECT round(extract(epoch FROM next_at - now()) / 30)::int * 30 AS s FROM live_node WHERE canvas_id = $1',
        [canvas.id],
      )
    )[0].s;
  await add('t', 'select id from t', { live: { every: 60 } });
  await agrees('t', 'select id from t');

  await sql('ALTER TABLE t RENAME TO away');
  for (const [at, seconds] of [120, 240, 300].entries()) {
    await makeDue();
    await canvas.until(async () => (await runs(canvas, 't')) > at + 1);
    expect(await failure('t')).toContain('does not exist');
    expect(await gap()).toBe(seconds);
  }
  expect(await live('t')).toMatchObject({ behind: true, problem: expect.stringContaining('does not exist') });

  await sql('ALTER TABLE away RENAME TO t');
  await makeDue();
  await canvas.untilStatus('t', 'SUCCESS');
  expect([await runs(canvas, 't'), await gap(), (await live('t')).behind]).toEqual([5, 60, false]);
});

test('a LAZY canvas polls only what is watched, and a viewer with private inputs gets the new rows too', async () => {
  const { canvas, add, sql } = await source({ refreshMode: 'LAZY' });
  await canvas.input('least', 1);
  await add('watched', 'select count(*)::int as n from t where id >= $least', OFTEN);
  await add('unwatched', 'select id from t', OFTEN);
  await canvas.sql('below', 'from watched');
  await canvas.refresh();
  const watching = canvas.user.subscribe(
    'subscription ($c: ID!) { watchResults(canvasId: $c, nodeIds: ["below"], inputs: {least: 41}) { dataframe { rows } } }',
    { c: canvas.id },
  );
  onTestFinished(() => watching.return());
  async function sees(n: number) {
    while ((await watching.next()).value.watchResults[0].dataframe.rows[0].n !== n);
  }
  await sees(10);
  await sql('INSERT INTO t VALUES (51)');
  await sees(11);
  await expect.poll(() => canvas.rows('watched')).toEqual([{ n: 51 }]);
  expect(await runs(canvas, 'unwatched')).toBe(1);
});
