import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { TestCanvas } from '../../support/canvas.js';
import { startTestServer } from '../../support/server.js';
import { chain, field, sharedServer } from '../setting.js';
import { holdNextQuery, overSocket, overSse, spyOnQueries, watchResults, watchRows } from './setting.js';

const setting = await sharedServer();
const { server } = setting;
const { db, engine, frames } = server.services;

const ids = (results) => results.map((result) => result.nodeId);

function signalOfTest() {
  const over = new AbortController();
  onTestFinished(() => over.abort());
  return over.signal;
}

/** `sum` is `n` plus `m`, and `say` is a text of it. `lone` reads only `n`. */
async function twoInputs(mode?) {
  const c = await setting.canvas(mode);
  await c.input('n', 1);
  await c.input('m', 0);
  await c.sql('sum', 'select $n::int + $m::int as v');
  await c.sql('lone', 'select $n::int as v');
  await c.add('say', 'TEXT', { code: 'It is {{ sum.v }}' });
  await c.settled();
  return c;
}

async function orders(mode) {
  const c = await setting.canvas(mode);
  await c.input('price', 1);
  await c.add('orders', 'TABLE', { code: 'id INTEGER PRIMARY KEY' });
  await c.sql('count', 'select count(*)::int as v from orders');
  await c.sql('total', 'select (count(*) * $price)::int as v from orders');
  const WRITE =
    'mutation ($c: ID!, $rows: [JSON!]) { writeRows(canvasId: $c, nodeId: "orders", rows: $rows) { version } }';
  return { c, write: (id) => c.call(WRITE, { rows: [{ id }] }) };
}

describe.each([overSocket, overSse])('$name', (over) => {
  test('one changed row in a window of 1,000 is sent as one row', async () => {
    const c = await setting.canvas();
    await c.input('x', 0);
    await c.sql('t', 'select i::int as i, if(i = 700, $x::int, 0) as v from range(5000) t(i)');
    const watcher = watchRows(c, 't', { offset: 200, limit: 1000 }, over);
    expect(await watcher.next()).toMatchObject({ rowCount: 5000, columns: [{ name: 'i' }, { name: 'v' }] });
    expect(watcher.rows).toEqual(Array.from({ length: 1000 }, (_, at) => ({ i: 200 + at, v: 0 })));
    await c.edit('x', { value: 9 });
    expect((await watcher.next()).splices).toEqual([{ at: 500, remove: 1, insert: [{ i: 700, v: 9 }] }]);
  });

  test('a dashboard gets every result first, and then those that changed', async () => {
    const c = await twoInputs();
    const watcher = watchResults(c, ['sum', 'say', 'lone'], { inputs: { n: 5 } }, over);
    expect(ids(await watcher.next())).toEqual(['sum', 'say', 'lone']);
    expect(watcher.tiles).toEqual({ sum: [{ v: 5 }], say: 'It is 5', lone: [{ v: 5 }] });
    await c.edit('n', { value: 2 });
    await c.edit('m', { value: 10 });
    expect(ids(await watcher.next())).toEqual(['sum', 'say']);
    expect(watcher.tiles).toEqual({ sum: [{ v: 15 }], say: 'It is 15', lone: [{ v: 5 }] });
  });

  test('a reader that has stopped reading gets a catch-up, not a queue', async () => {
    const c = await setting.canvas();
    await c.input('x', 0);
    await c.sql('wide', "select $x::int as x, repeat('a', 4000000) as pad");
    const slow = over === overSse ? watchRows(c, 'wide', {}, over) : null;
    const own = slow ? c : c.as(await server.user('ann'));
    const connected = slow ? null : new Promise((opened) => own.user.socket.on('connected', opened));
    const reader = slow ?? watchRows(own, 'wide');
    await reader.next();
    (await connected)?.pause();
    const pacer = watchRows(c, 'wide', { query: { columns: ['x'] } });
    const STEPS = 14;
    for (let x = 1; x <= STEPS; x++) {
      await c.edit('x', { value: x });
      await pacer.until(({ rows }) => rows[0].x === x);
    }
    (await connected)?.resume();
    let messages = 0;
    await reader.until(({ rows }) => ++messages && rows[0].x === STEPS);
    // The buffers of two sockets take a few messages.
    expect(messages).toBeLessThan(STEPS - 3);
  });
});

describe('watchRows', () => {
  test('follows a private result while the shared one stays as it is', async () => {
    const c = await setting.canvas();
    await c.input('least', 100);
    await c.sql('numbers', 'select i::int as i from range(5) t(i)');
    await c.sql('big', 'from numbers where i >= $least');
    await c.settled();
    const { id } = (await c.node('big')).dataframe;
    const query = { orderBy: [{ column: 'i', descending: true }] };
    const watcher = watchRows(c, 'big', { inputs: { least: 2 }, query, limit: 3 });
    await watcher.next();
    await c.edit('numbers', { code: 'select i::int as i from range(6) t(i)' });
    expect(await watcher.next()).toMatchObject({
      rowCount: 4,
      splices: [
        { at: 0, remove: 0, insert: [{ i: 5 }] },
        { at: 3, remove: 1, insert: [] },
      ],
    });
    await c.settled();
    expect((await c.node('big')).dataframe.id).toBe(id);
  });

  test('survives a failure, renames and other columns, and ends with its node', async () => {
    const c = await chain(await setting.canvas());
    const watcher = watchRows(c, 'b', { inputs: { n: 3 }, query: { where: [{ column: 'v', op: 'GT', value: 0 }] } });
    const edited = async (id, edit) => {
      await c.edit(id, edit);
      await watcher.next();
      return { rows: watcher.rows, error: watcher.error?.code, columns: watcher.columns.map(({ name }) => name) };
    };
    await watcher.next();
    expect(await edited('a', { code: "select error('no') as v" })).toEqual({
      rows: [],
      columns: [],
      error: 'UPSTREAM_FAILED',
    });
    expect(await edited('a', { code: 'select $n::int as v' })).toEqual({ rows: [{ v: 30 }], columns: ['v'] });
    await c.edit('n', { name: 'count' });
    await c.edit('b', { name: 'other' });
    expect(await edited('b', { code: 'select v, 1 as w from a' })).toEqual({
      rows: [{ v: 3, w: 1 }],
      columns: ['v', 'w'],
    });
    expect(await edited('b', { code: 'select v as w from a' })).toMatchObject({ rows: [], error: 'EXECUTION' });
    expect(await edited('b', { code: 'from a' })).toEqual({ rows: [{ v: 3 }], columns: ['v'] });
    await c.delete('b');
    await expect(watcher.next()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  test('refuses what could never work, by name', async () => {
    const c = await twoInputs();
    for (const [id, variables, code, words] of [
      ['nope', {}, 'NOT_FOUND', 'nope'],
      ['sum', { inputs: { k: 1 } }, 'BAD_INPUT', '`k`'],
      ['sum', { query: { columns: ['w'] } }, 'BAD_INPUT', 'w'],
      ['sum', { limit: 10_001 }, 'LIMIT_EXCEEDED', 'limit'],
      ['sum', { offset: -1 }, 'BAD_INPUT', 'offset'],
      ['say', {}, 'BAD_INPUT', 'watchResults'],
    ]) {
      const refusal = { code, message: expect.stringContaining(words) };
      await expect(watchRows(c, id, variables).next()).rejects.toMatchObject(refusal);
    }
  });

  test('activates its node in LAZY mode, also when the mode is set later', async () => {
    const c = await twoInputs();
    const watcher = watchRows(c, 'sum');
    await watcher.next();
    await c.setMode('LAZY');
    await c.edit('n', { value: 7 });
    await watcher.next();
    expect(watcher.rows).toEqual([{ v: 7 }]);
    expect(await field(c, 'status')).toMatchObject({ sum: 'SUCCESS', lone: 'PENDING' });
  });

  test('in MANUAL mode it answers once, and after that waits for a refresh', async () => {
    const c = await twoInputs('MANUAL');
    const watcher = watchRows(c, 'sum', { inputs: { m: 10 } });
    await watcher.next();
    expect(watcher.rows).toEqual([{ v: 11 }]);
    for (const value of [2, 3]) await c.edit('n', { value });
    await c.refresh();
    await watcher.next();
    expect(watcher.rows).toEqual([{ v: 13 }]);
  });
});

describe('sharing', () => {
  test('subscribers to the same thing share its runs, its window and its text', async () => {
    const c = await twoInputs();
    const watchers = [{ n: 4 }, { N: 4 }, { n: 4 }, { n: 4 }].map((inputs, at) =>
      watchRows(c, 'sum', { inputs }, at % 2 ? overSse : overSocket),
    );
    await Promise.all(watchers.map((watcher) => watcher.next()));
    const queries = spyOnQueries(server);
    const windows = vi.spyOn(frames, 'window');
    const stringify = vi.spyOn(JSON, 'stringify');
    onTestFinished(() => vi.restoreAllMocks());
    await c.edit('m', { value: 1 });
    await Promise.all(watchers.map((watcher) => watcher.next()));
    await c.settled();
    expect(watchers.map(({ rows }) => rows)).toEqual(Array(4).fill([{ v: 5 }]));
    // One private run and the shared one. The socket and the event stream may each print the answer.
    expect(queries.started).toBe(2);
    expect(windows).toHaveBeenCalledTimes(1);
    expect(stringify.mock.calls.filter(([value]) => value?.data?.watchRows).length).toBeLessThanOrEqual(2);
  });

  test("one subscriber's variables do not shape another's answer", async () => {
    const c = await setting.canvas();
    await c.input('x', 0);
    await c.sql('t', 'select $x::int as x from range(3)');
    const watchers = [1, 2].map((limit) => watchResults(c, ['t'], { limit }));
    await c.edit('x', { value: 1 });
    await Promise.all(watchers.map((watcher) => watcher.until(({ tiles }) => tiles.t[0].x === 1)));
    expect(watchers.map(({ tiles }) => tiles.t.length)).toEqual([1, 2]);
  });

  test('what the shared canvas is computing is waited for, and not run again', async () => {
    const c = await setting.canvas();
    await c.input('n', 1);
    const gate = holdNextQuery(server, ({ text }) => text.includes('random'));
    await c.sql('dice', 'select random() as r');
    await c.sql('mine', 'select r, $n::int as n from dice');
    await gate.reached;
    const settlements = await engine.follow(c.id, { nodeIds: ['mine'], inputs: { n: 2 } }, signalOfTest());
    const first = settlements[Symbol.asyncIterator]().next();
    gate.release();
    expect((await first).value.executed).toEqual(['mine']);
    const [{ r }] = await c.rows('dice');
    expect((await c.evaluate('mine', { n: 2 })).dataframe.rows).toEqual([{ r, n: 2 }]);
  });

  test('a newcomer is not given a state from before its call', async () => {
    const c = await twoInputs();
    await watchResults(c, ['sum'], { inputs: { n: 50 } }).next();
    const gate = holdNextQuery(server, ({ inputs }) => inputs.some(({ value }) => value === 50));
    await c.edit('m', { value: 1 });
    await gate.reached;
    const settlements = await engine.follow(c.id, { nodeIds: ['sum'], inputs: { n: 50 } }, signalOfTest());
    const first = settlements[Symbol.asyncIterator]().next();
    gate.release();
    const { frame } = (await first).value.results.get('sum');
    expect(await frames.rows(frame, { offset: 0, limit: 1 })).toEqual([{ v: 51 }]);
  });
});

describe('waves', () => {
  test('a wave is finished and delivered, and the next takes all that came meanwhile', async () => {
    const c = await twoInputs();
    const gate = holdNextQuery(server, ({ inputs }) => inputs.some(({ value }) => value === 50));
    const watcher = watchResults(c, ['sum', 'say'], { inputs: { n: 50 } });
    await gate.reached;
    for (const value of [1, 2, 3]) await c.edit('m', { value });
    gate.release();
    await watcher.next();
    expect(watcher.tiles).toEqual({ sum: [{ v: 50 }], say: 'It is 50' });
    await watcher.next();
    expect(watcher.tiles).toEqual({ sum: [{ v: 53 }], say: 'It is 53' });
    expect(gate.started).toBe(2);
  });

  test('an edit of the code stops a private run', async () => {
    const c = await setting.canvas();
    await c.input('n', 1);
    await c.sql('t', 'select sum(hash(i)) > 0 as v from range($n::bigint) t(i)');
    await c.settled();
    const queries = spyOnQueries(server);
    const watcher = watchRows(c, 't', { inputs: { n: 1e12 } });
    await expect.poll(() => queries.running).toBe(1);
    await c.edit('t', { code: 'select $n > 1 as v' });
    await watcher.next();
    expect(watcher.rows).toEqual([{ v: true }]);
  });

  test.each([
    ['one node', ['slow'], {}],
    ['several nodes', ['quick', 'slow', 'say'], {}],
    ['private nodes below shared ones', ['quick', 'slow', 'mine'], { k: 7 }],
  ])('while changes never stop, %s keep coming, each time from one state', async (_, nodeIds, inputs) => {
    const c = await setting.canvas();
    await c.input('x', 0);
    await c.input('k', 0);
    await c.sql('quick', 'select $x::int as x');
    await c.sql('slow', 'select any_value(x) as x, sum(hash(i)) > 0 as busy from quick, range(10000000) t(i)');
    await c.sql('mine', 'select slow.x, quick.x as also, $k::int as k from slow, quick');
    await c.add('say', 'TEXT', { code: '{{ slow.x }}' });
    await c.settled();
    let [x, feeding] = [0, true];
    const feed = (async () => {
      while (feeding) await c.edit('x', { value: ++x });
    })();
    try {
      const watcher = watchResults(c, nodeIds, { inputs });
      for (let last = -1, count = 0; count < 3; count++) {
        await watcher.next();
        const { slow, quick = slow, say = slow[0].x, mine } = watcher.tiles;
        const [{ x: shown }] = slow;
        expect([quick[0].x, Number(say)]).toEqual([shown, shown]);
        if (mine) expect(mine).toEqual([{ x: shown, also: shown, k: 7 }]);
        expect(shown).toBeGreaterThan(last);
        last = shown;
      }
      const asked = x - 1;
      expect((await c.evaluate('mine', { k: 8 })).dataframe.rows[0].x).toBeGreaterThanOrEqual(asked);
    } finally {
      feeding = false;
      await feed;
    }
  });

  test('while rows are written, private tiles over a table agree, and end on the last write', async () => {
    const { c, write } = await orders('AUTO');
    const watcher = watchResults(c, ['count', 'total'], { inputs: { price: 3 } });
    let [written, feeding] = [0, true];
    const feed = (async () => {
      while (feeding) await write(++written);
    })();
    const agree = ({ count, total }) => expect(total[0].v).toBe(3 * count[0].v);
    try {
      for (let count = 0; count < 4; count++) await watcher.next().then(() => agree(watcher.tiles));
    } finally {
      feeding = false;
      await feed;
    }
    await write(++written);
    await watcher.until(({ tiles }) => {
      agree(tiles);
      return tiles.count[0].v === written;
    });
  });

  test('written rows that nothing has asked for are taken in by the shared table, and by nothing else', async () => {
    const { c, write } = await orders('MANUAL');
    for (const id of [1, 2]) {
      await write(id);
      expect(await c.evaluate('total', { price: 3 })).toMatchObject({
        dataframe: { rows: [{ v: 3 * id }] },
        executed: ['total'],
      });
    }
    expect(await field(c, 'runCount')).toMatchObject({ orders: 2, total: 0 });
  });

  test('in MANUAL mode a refresh is delivered, though more rows have come since', async () => {
    const { c, write } = await orders('MANUAL');
    const watcher = watchResults(c, ['count']);
    await watcher.next();
    await write(1);
    const gate = holdNextQuery(server);
    const refreshed = c.evaluate('count');
    await gate.reached;
    await write(2);
    gate.release();
    await refreshed;
    await watcher.next();
    expect(watcher.tiles.count[0].v).toBeGreaterThan(0);
  });

  test('no message follows one that was lost to a limit', async () => {
    const c = await setting.canvas();
    await c.sql('t', `select ${Array.from({ length: 400 }, (_, at) => `${at} as c${at}`)} from range(10000)`);
    const pages = ['a', 'b', 'c', 'd'].map((alias) => `${alias}: rows(limit: 10000)`).join(' ');
    const query = `subscription { watchResults(canvasId: "${c.id}", nodeIds: ["t"]) { dataframe { ${pages} } } }`;
    const answers = [];
    for await (const answer of c.user.socket.iterate({ query })) answers.push(answer);
    expect(answers).toMatchObject([{ data: null, errors: [{ extensions: { code: 'LIMIT_EXCEEDED' } }] }]);
  });

  test('a deleted tile is an error until it is restored', async () => {
    const c = await twoInputs();
    const watcher = watchResults(c, ['sum', 'lone']);
    await watcher.next();
    await c.delete('lone');
    expect(await watcher.next()).toMatchObject([{ nodeId: 'lone', error: { code: 'MISSING_INPUT' } }]);
    await c.restore('lone');
    expect(await watcher.next()).toMatchObject([{ nodeId: 'lone', dataframe: { rows: [{ v: 1 }] } }]);
  });
});

describe("the viewer's path", () => {
  const stored = () => readdirSync(join(server.settings.dataDir, 'store/frames'));

  test('answers while the canvas is locked', async () => {
    const c = await twoInputs();
    await server.services.sync.withCanvas(c.id, async () => {
      expect(await c.evaluate('say', { n: 8 })).toMatchObject({ output: 'It is 8', executed: ['sum', 'say'] });
      const watcher = watchResults(c, ['sum', 'say'], { inputs: { n: 9 } });
      await watcher.next();
      expect(watcher.tiles).toEqual({ sum: [{ v: 9 }], say: 'It is 9' });
    });
  });

  test('quick results that are only watched stay out of the store', async () => {
    const c = await twoInputs();
    const frameIds = [];
    for (const n of [21, 22, 23]) {
      const settlements = await engine.follow(c.id, { nodeIds: ['sum'], inputs: { n } }, signalOfTest());
      const { results } = (await settlements[Symbol.asyncIterator]().next()).value;
      frameIds.push(results.get('sum').frame.id);
    }
    // A call's result is stored, and after those that were offered before it.
    const { id } = (await c.evaluate('sum', { n: 24 })).dataframe;
    await expect.poll(() => db.query('SELECT FROM memo WHERE holds = $1', [id])).toHaveLength(1);
    expect(stored()).toContain(`${id}.parquet`);
    expect(stored().filter((name) => frameIds.some((frameId) => name.startsWith(frameId)))).toEqual([]);
  });

  test("the shared canvas stores a viewer's result before it holds it", async () => {
    const c = await twoInputs();
    await watchResults(c, ['sum', 'say'], { inputs: { m: 30 } }).next();
    expect(await c.ran(() => c.edit('m', { value: 30 }))).toEqual([]);
    expect(stored()).toContain(`${(await c.node('sum')).dataframe.id}.parquet`);
    expect((await c.node('say')).output).toBe('It is 31');
  });

  test('a private result whose file has gone is computed again', async () => {
    const c = await twoInputs();
    await watchRows(c, 'sum', { inputs: { n: 40 } }).next();
    const { id } = (await c.evaluate('sum', { n: 40 })).dataframe;
    await frames.store.delete(`frames/${id}.parquet`);
    const watcher = watchRows(c, 'sum', { inputs: { n: 40 }, query: { search: '4' } });
    await watcher.next();
    expect(watcher.rows).toEqual([{ v: 40 }]);
  });

  test('a crowd on one canvas leaves room for its editors and for the viewers of another', async () => {
    const crowded = await setting.canvas();
    await crowded.input('n', 1);
    await crowded.sql('t', 'select sum(hash(i)) from range($n::bigint) t(i)');
    const other = await twoInputs();
    const queries = spyOnQueries(server);
    const crowd = Array.from({ length: 20 }, (_, at) => watchRows(crowded, 't', { inputs: { n: 1e12 + at } }));
    await expect.poll(() => queries.running).toBe(server.settings.concurrency - 2);
    await crowded.sql('edited', 'select 1 as v');
    await crowded.untilStatus('edited', 'SUCCESS');
    expect((await other.evaluate('sum', { n: 60 })).dataframe.rows).toEqual([{ v: 60 }]);
    for (const watcher of crowd) await watcher.close();
    await expect.poll(() => queries.running).toBe(0);
  });

  test('a server with no worker runs nothing itself, and reads what a worker has stored, also while the canvas is locked', async () => {
    const idle = await startTestServer({ env: server.env, worker: false });
    onTestFinished(() => idle.close());
    const queries = spyOnQueries(idle);
    const c = (await twoInputs()).as(await idle.user('ann'));
    const watcher = watchResults(c, ['sum', 'say'], { inputs: { n: 70 } });
    await watcher.next();
    await c.edit('m', { value: 1 });
    await watcher.next();
    expect(watcher.tiles).toEqual({ sum: [{ v: 71 }], say: 'It is 71' });
    expect(await c.evaluate('say', { n: 70 })).toMatchObject({ output: 'It is 71', executed: [] });
    await server.services.sync.withCanvas(c.id, async () => {
      expect(await c.evaluate('say', { n: 80 })).toMatchObject({ output: 'It is 81' });
    });
    expect(queries.started).toBe(0);
  });

  test('with no memo, a result can still be read for as long as it is being sent', async () => {
    const bare = await startTestServer({ env: { MILLPOND_MEMO_MB: '0' } });
    onTestFinished(() => bare.close());
    const c = await chain(await TestCanvas.create(await bare.user('ann')));
    const over = new AbortController();
    const { results } = await bare.services.engine.settle(c.id, { nodeIds: ['b'], inputs: { n: 2 } }, over.signal);
    const { frame } = results.get('b');
    expect(await bare.services.frames.rows(frame, { offset: 0, limit: 1 })).toEqual([{ v: 20 }]);
    over.abort();
    await expect.poll(() => bare.services.frames.store.holds(frame)).toBe(false);
  });
});
