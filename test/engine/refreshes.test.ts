import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';
import { chain, ENDLESS, errorCodes, field, holdNextRun, outcomes, sharedServer } from './setting.js';

const setting = await sharedServer();

describe('refreshing', () => {
  test('in MANUAL mode an edit only marks dirt', async () => {
    const c = await chain(await setting.canvas('MANUAL'));
    expect(await field(c, 'runCount')).toEqual({ n: 0, a: 0, b: 0 });
    await c.refresh();
    expect(await c.ran(() => c.edit('a', { code: 'select 2 as v' }))).toEqual([]);
    expect(await field(c, 'freshness')).toEqual({ n: 'CLEAN', a: 'HARD_DIRTY', b: 'SOFT_DIRTY' });
    expect(await c.rows('b')).toEqual([{ v: 10 }]);
    expect(await c.ran(() => c.setMode('AUTO'))).toEqual(['a', 'b']);
  });

  test('a node runs after its dirty ancestors, then its descendants settle; others stay dirty', async () => {
    const c = await chain(await setting.canvas('MANUAL'));
    await c.sql('below', 'from b');
    await c.sql('aside', 'from a');
    const { steps, status } = await c.refresh(['b']);
    expect([status, steps.map((step) => step.nodeId)]).toEqual(['SUCCESS', ['a', 'b', 'below']]);
    const times = steps.flatMap((step) => [step.startedAt, step.finishedAt]);
    expect(times).toEqual(times.toSorted());
    expect((await c.node('aside')).freshness).toBe('HARD_DIRTY');
  });

  test('a named node always runs, and once; force runs all; a clean canvas needs nothing', async () => {
    const c = await chain(await setting.canvas());
    expect(outcomes(await c.refresh(['a']))).toEqual({ a: 'EXECUTED', b: 'VERIFIED' });
    expect(await c.ran(() => c.refresh(['b', 'a', 'b', 'n']))).toEqual(['a', 'b']);
    expect(await c.ran(() => c.refresh(undefined, { force: true }))).toEqual(['a', 'b']);
    expect(await c.refresh()).toMatchObject({ status: 'SUCCESS', steps: [] });
    await expect(c.refresh(['nope'])).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  test('a node starts when its own parents have settled, whatever else is running', async () => {
    const c = await chain(await setting.canvas('MANUAL'));
    await c.sql('endless', ENDLESS);
    const { id } = await c.refresh(undefined, { wait: false });
    await c.untilStatus('b', 'SUCCESS');
    await c.untilStatus('endless', 'STREAMING');
    expect(outcomes(await c.cancel(id))).toEqual({ a: 'EXECUTED', b: 'EXECUTED', endless: 'CANCELLED' });
  });

  test('progress can be subscribed to', async () => {
    const c = await chain(await setting.canvas('MANUAL'));
    const gate = holdNextRun(setting.server);
    const { id } = await c.refresh(undefined, { wait: false });
    await gate.reached;
    const query =
      'subscription ($c: ID!, $id: ID!) { watchRefresh(canvasId: $c, id: $id) { status steps { nodeId outcome } } }';
    const seen = [];
    for await (const { watchRefresh } of c.user.subscribe(query, { c: c.id, id })) {
      seen.push([watchRefresh.status, outcomes(watchRefresh)]);
      gate.release();
    }
    expect(seen[0]).toEqual(['RUNNING', { a: 'RUNNING', b: 'WAITING' }]);
    expect(seen.at(-1)).toEqual(['SUCCESS', { a: 'EXECUTED', b: 'EXECUTED' }]);
  });
});

describe('while a node runs', () => {
  test('overlapping refreshes share the run, and all finish', async () => {
    const c = await chain(await setting.canvas('MANUAL'));
    const gate = holdNextRun(setting.server);
    await c.refresh(['a'], { wait: false });
    await gate.reached;
    for (const ids of [['a'], ['b'], undefined]) await c.refresh(ids, { wait: false });
    gate.release();
    await c.settled();
    expect((await c.refreshes()).map(outcomes)).toEqual(Array(4).fill({ a: 'EXECUTED', b: 'EXECUTED' }));
    expect(await field(c, 'runCount')).toEqual({ n: 0, a: 1, b: 1 });
  });

  test('a refresh of its parent that changes nothing does not start it again', async () => {
    const c = await chain(await setting.canvas());
    const gate = holdNextRun(setting.server);
    await c.refresh(['b'], { wait: false });
    await gate.reached;
    await c.refresh(['a'], { wait: false });
    await c.untilStatus('a', 'SUCCESS');
    gate.release();
    await c.settled();
    expect(await field(c, 'runCount')).toEqual({ n: 0, a: 2, b: 2 });
  });

  test('an edit to its child runs only the new code', async () => {
    const c = await chain(await setting.canvas());
    const ran = await c.ran(async () => {
      const gate = holdNextRun(setting.server);
      await c.edit('n', { value: 2 });
      await gate.reached;
      await c.edit('b', { code: 'select v * 100 as v from a' });
      gate.release();
    });
    expect([ran, await c.rows('b')]).toEqual([['a', 'b'], [{ v: 200 }]]);
  });

  test('an edit to the node leaves the outdated run unable to publish', async () => {
    const c = await chain(await setting.canvas());
    const gate = holdNextRun(setting.server);
    await c.edit('n', { value: 2 });
    await gate.reached;
    await c.edit('n', { value: 3 });
    await c.settled();
    const stored = vi.spyOn(setting.server.services.frames.store, 'put');
    gate.release();
    await vi.waitFor(() => expect(stored).toHaveResolved(), 30_000);
    stored.mockRestore();
    expect(await c.ran(() => c.refresh(['b']))).toEqual(['b']);
    expect(await c.rows('b')).toEqual([{ v: 30 }]);
  });

  test('a burst of edits runs the last, not each', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('slow', ENDLESS);
    await c.edit('b', { code: 'select a.v * 10 as v from a, slow' });
    for (let i = 0; i < 20; i++) await c.edit('b', { code: `select a.v + ${i} as v from a, slow` });
    await c.edit('slow', { code: 'select 1' });
    await c.settled();
    expect(await c.node('b')).toMatchObject({ runCount: 2, dataframe: { rows: [{ v: 20 }] } });
  });

  test('a burst of edits to it does not start it for each', async () => {
    const c = await setting.canvas();
    await c.sql('slow', ENDLESS);
    await c.untilStatus('slow', 'STREAMING');
    const edits = Array.from({ length: 30 }, (_, i) => (i < 29 ? `${ENDLESS} limit ${i + 1}` : 'select 1 as v'));
    const { sync } = setting.server.services;
    // With the clock stopped, a slow machine leaves no gap in the burst.
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now());
    onTestFinished(() => clock.mockRestore());
    const began = performance.now();
    for (const code of edits)
      await sync.mutate({ userId: 'ann' }, c.id, [{ name: 'updateNode', args: { id: 'slow', code } }]);
    const seconds = (performance.now() - began) / 1000;
    clock.mockRestore();
    await c.settled();
    expect(await c.rows('slow')).toEqual([{ v: 1 }]);
    // The first run, the last, and one each time that a worker has waited its longest, which is 0.9 s.
    expect((await c.node('slow')).runCount).toBeLessThanOrEqual(2 + Math.ceil(seconds / 0.9));
  });

  test('deleting it, or its canvas, ends the refreshes that wait', async () => {
    const c = await setting.canvas('MANUAL');
    await c.sql('endless', ENDLESS);
    const waiting = c.refresh();
    await c.untilStatus('endless', 'STREAMING');
    await c.delete('endless');
    expect(await waiting).toMatchObject({
      status: 'SUCCESS',
      steps: [{ outcome: 'CANCELLED', reason: 'it was deleted' }],
    });

    await c.restore('endless');
    const doomed = c.refresh().catch((error) => error.code);
    await c.untilStatus('endless', 'STREAMING');
    await c.call('mutation ($c: ID!) { deleteCanvas(id: $c) }');
    expect(await doomed).toBe('NOT_FOUND');
  });
});

describe('cancelling', () => {
  test('a cancelled node stays so until it is edited or refreshed', async () => {
    const c = await chain(await setting.canvas());
    await c.edit('a', { code: ENDLESS });
    await c.untilStatus('a', 'STREAMING');
    const { id } = await c.refresh(['a'], { wait: false });
    expect(await c.cancel(id)).toMatchObject({ status: 'CANCELLED' });
    expect(await c.ran(() => c.sql('other', 'from a').then(() => c.edit('a', { x: 1 })))).toEqual([]);
    expect(await errorCodes(c)).toEqual({ n: null, a: 'CANCELLED', b: 'CANCELLED', other: 'UPSTREAM_FAILED' });

    await c.refresh(['b'], { wait: false });
    await c.untilStatus('a', 'STREAMING');
    await c.edit('a', { code: 'select 4 as v' });
    await c.settled();
    expect([await c.rows('b'), await c.rows('other')]).toEqual([[{ v: 40 }], [{ v: 4 }]]);
  });

  test('a run that another refresh waits for goes on', async () => {
    const c = await chain(await setting.canvas('MANUAL'));
    const gate = holdNextRun(setting.server);
    const first = await c.refresh(['a'], { wait: false });
    await gate.reached;
    await c.refresh(['a'], { wait: false });
    await c.cancel(first.id);
    gate.release();
    await c.settled();
    expect((await c.refreshes()).map((refresh) => refresh.status)).toEqual(['SUCCESS', 'CANCELLED']);
  });

  test('a refresh that is over stays as it ended', async () => {
    const c = await chain(await setting.canvas());
    expect(await c.cancel((await c.refresh(['a'])).id)).toMatchObject({ status: 'SUCCESS' });
    await expect(c.cancel('nope')).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });
});

test('a run past the time limit fails with TIMEOUT, frees its worker, and is tried again by a refresh', async () => {
  const server = await startTestServer({ env: { MILLPOND_RUN_TIMEOUT_SECONDS: '0.3', MILLPOND_CONCURRENCY: '1' } });
  try {
    const c = await TestCanvas.create(await server.user('ann'));
    await c.sql('endless', ENDLESS);
    expect(await c.ran(() => c.refresh())).toEqual(['endless']);
    expect((await c.node('endless')).error).toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('0.3 s'),
    });
  } finally {
    await server.close();
  }
});
