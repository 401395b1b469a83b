import { expect, test } from 'vitest';
import { chain, ENDLESS, field, sharedServer } from './setting.js';
import { holdNextQuery, spyOnQueries } from './viewers/setting.js';

const setting = await sharedServer();
const version = async (c) => (await c.call('query ($c: ID!) { canvas(id: $c) { version } }')).version;

test('without inputs it runs only what the node needs, for a viewer too', async () => {
  const c = await chain(await setting.canvas('MANUAL'));
  await c.sql('below', 'from b');
  await c.share('val', 'VIEWER');
  const viewer = c.as(await setting.server.user('val'));
  expect(await viewer.evaluate('b')).toMatchObject({
    dataframe: { rows: [{ v: 10 }] },
    executed: ['a', 'b'],
    error: null,
  });
  expect(await viewer.evaluate('b')).toMatchObject({ executed: [] });
  expect(await field(c, 'runCount')).toEqual({ n: 0, a: 1, b: 1, below: 0 });
});

test('with inputs the answer is private, and the shared canvas does not change', async () => {
  const c = await chain(await setting.canvas());
  const before = [await version(c), await c.nodes()];
  expect(await c.evaluate('b', { N: 5 })).toMatchObject({ dataframe: { rows: [{ v: 50 }] }, executed: ['a', 'b'] });
  expect([await version(c), await c.nodes()]).toEqual(before);
  expect(await c.rows('b')).toEqual([{ v: 10 }]);
});

test('private calls and the shared canvas use one memo', async () => {
  const c = await chain(await setting.canvas());
  await c.evaluate('b', { n: 5 });
  expect(await c.evaluate('b', { n: 5 })).toMatchObject({ dataframe: { rows: [{ v: 50 }] }, executed: [] });
  expect(await c.ran(() => c.edit('n', { value: 5 }))).toEqual([]);
  expect(await c.evaluate('b', { n: 1 })).toMatchObject({ dataframe: { rows: [{ v: 10 }] }, executed: [] });
});

test('a private wave dies out, and goes by field, as a shared one does', async () => {
  const c = await setting.canvas();
  await c.input('n', 1);
  await c.sql('t', 'select $n > 0 as positive, $n as n');
  await c.sql('sign', 'select positive from t');
  await c.sql('below', 'from sign');
  await c.settled();
  expect(await c.evaluate('below', { n: 2 })).toMatchObject({
    executed: ['t'],
    dataframe: { rows: [{ positive: true }] },
  });
});

test('dirty ancestors are computed privately, from their present code', async () => {
  const c = await chain(await setting.canvas('MANUAL'));
  await c.refresh();
  await c.edit('a', { code: 'select -$n::int as v' });
  expect((await c.evaluate('b', { n: 2 })).dataframe.rows).toEqual([{ v: -20 }]);
  expect(await field(c, 'freshness')).toEqual({ n: 'CLEAN', a: 'HARD_DIRTY', b: 'SOFT_DIRTY' });
});

test('calls in flight share their runs, whether they ask for one node or for several below it', async () => {
  const c = await chain(await setting.canvas());
  await c.sql('dice', 'select random() as r, $n as n');
  await c.sql('one', 'select r from dice');
  await c.sql('two', 'select r from dice');
  await c.settled();
  const gate = holdNextQuery(setting.server);
  const calls = ['one', 'one', 'one', 'two', 'one'].map((id) => c.evaluate(id, { n: 9 }));
  await gate.reached;
  gate.release();
  const answers = await Promise.all(calls);
  expect(new Set(answers.map((answer) => answer.dataframe.rows[0].r)).size).toBe(1);
});

test('a failure is data, and private too', async () => {
  const c = await chain(await setting.canvas());
  expect(await c.evaluate('a', { n: 'x' })).toMatchObject({ dataframe: null, error: { code: 'EXECUTION' } });
  expect(await c.evaluate('b', { n: 'x' })).toMatchObject({ executed: ['a'], error: { code: 'UPSTREAM_FAILED' } });
  expect(await field(c, 'status')).toEqual({ n: 'SUCCESS', a: 'SUCCESS', b: 'SUCCESS' });
});

test('a run stops when its last caller goes away', async () => {
  const c = await setting.canvas('MANUAL');
  await c.sql('endless', ENDLESS);
  const queries = spyOnQueries(setting.server);
  const leave = new AbortController();
  const query = `{ evaluate(canvasId: "${c.id}", nodeId: "endless", inputs: {}) { executed } }`;
  const call = c.user.fetch(`/graphql?query=${encodeURIComponent(query)}`, { signal: leave.signal }).catch(() => {});
  await expect.poll(() => queries.running).toBe(1);
  leave.abort();
  await call;
  await expect.poll(() => queries.running).toBe(0);
});

test.each([
  [{ nope: 1 }, 'no input named `nope`'],
  [{ a: 1 }, 'no input named `a`'],
  [{ n: { deep: 1 } }, 'inputs.n must be a string'],
  [[1], 'must be an object'],
])('the inputs %j are refused', async (inputs, message) => {
  const c = await chain(await setting.canvas('MANUAL'));
  await expect(c.evaluate('b', inputs)).rejects.toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining(message),
  });
});
