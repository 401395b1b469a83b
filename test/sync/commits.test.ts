import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { createAuth } from '../../src/auth/create-auth.js';
import { LIMITS } from '../../src/canvas/limits.js';
import { readSettings } from '../../src/server/settings.js';
import { createSync } from '../../src/sync/create-sync.js';
import { createTestDatabase } from '../support/database.js';
import { createTestEnv } from '../support/env.js';
import { eventually, input, RawClient, storedState } from './clients.js';

// Sync without an engine, so that the statements counted are its own and the hooks can be made to fail.

const ann = { userId: 'ann', admin: false, expiresAt: null, key: null };
let hooks = {};
/** For each transaction its statements, and the statements outside any. */
let transactions = [];
let queries = [];

const log = pino({ level: 'silent' });
const { db, url } = await createTestDatabase({ poolSize: 5 });
const auth = createAuth({ db, log, settings: readSettings(await createTestEnv({ DATABASE_URL: url })) });
const noting = (list, run) => (text, values) => {
  const answer = run(text, values);
  list().push({ text, values, answer });
  return answer;
};
const watched = {
  ...db,
  query: noting(() => queries, db.query),
  transaction: (work, begin) =>
    db.transaction((tx) => {
      const statements = [];
      transactions.push(statements);
      return work({ query: noting(() => statements, tx.query), write: noting(() => statements, tx.write) });
    }, begin),
};
// Auth soon forgets a role, and pushes that were made together would come apart while each reads it again.
const roles = new Map();
const remembering = {
  ...auth,
  mustHaveRole(caller, canvasId, least) {
    if (!roles.has(canvasId)) roles.set(canvasId, auth.mustHaveRole(caller, canvasId, least));
    return roles.get(canvasId);
  },
};
const sync = await createSync({ db: watched, auth: remembering, log, metrics: new Registry(), hooks: () => hooks });
afterAll(async () => {
  await sync.close();
  await auth.close();
  await db.close();
});

function startCounting() {
  transactions = [];
  queries = [];
}

beforeEach(() => {
  startCounting();
  hooks = { prepare: async () => {}, rewrite: async (reader) => reader.code, invalidate: async () => {} };
});

const direct = { send: (caller, canvasId, kind, body) => sync[kind](caller, canvasId, body) };
const create = (node) => ({ name: 'createNode', args: node });
const times = (length, make) => Array.from({ length }, (_, i) => make(i));

async function newCanvas(nodes = 1) {
  const id = randomUUID();
  await db.prisma.canvas.create({ data: { id, title: 'Test', members: { create: { userId: 'ann', role: 'OWNER' } } } });
  await sync.mutate(
    ann,
    id,
    times(nodes, (i) => create(input(`n${i}`))),
  );
  return id;
}

async function newClient(canvasId) {
  const client = new RawClient(ann, canvasId, direct);
  await client.send([]);
  return client;
}

/** Takes the canvas's lock as another process would. */
async function holdLock(canvasId) {
  let release = () => {};
  await new Promise((locked) => {
    void db.transaction(async (tx) => {
      await tx.query('SELECT FROM canvas WHERE id = $1 FOR UPDATE', [canvasId]);
      await new Promise((resolve) => {
        release = resolve;
        locked();
      });
    });
  });
  return release;
}

test('a push that moves a node costs six statements, and its pull one', async () => {
  const client = await newClient(await newCanvas());
  await client.pull();
  startCounting();
  await client.push('updateNode', { id: 'n0', x: 1 });
  await client.pull();
  expect(transactions.map((statements) => statements.length)).toEqual([6]);
  expect(queries.filter(({ text }) => !text.includes('pg_notify'))).toHaveLength(1);
});

test('pushes that wait for one canvas commit together, in as many statements as one', async () => {
  const canvasId = await newCanvas(40);
  const clients = await Promise.all(times(40, () => newClient(canvasId)));
  startCounting();
  const versions = await Promise.all(clients.map((client, i) => client.push('updateNode', { id: `n${i}`, x: 1 })));
  expect(transactions.map((statements) => statements.length)).toEqual([6]);
  expect(new Set(versions)).toEqual(new Set([3]));
});

test('small pushes to many canvases share a transaction and a NOTIFY statement', async () => {
  const clients = await Promise.all(times(20, async () => newClient(await newCanvas())));
  await Promise.all(clients.map((client) => client.pull()));
  startCounting();
  await Promise.all(clients.map((client, i) => client.push('updateNode', { id: 'n0', x: i + 1 })));
  expect(transactions.map((statements) => statements.length)).toEqual([6]);
  const payloads = clients.map((client) => `3 ${client.canvasId}`);
  await eventually(() =>
    expect(queries.map(({ values }) => values[1])).toContainEqual(expect.arrayContaining(payloads)),
  );
  for (const [i, client] of clients.entries())
    expect((await client.pull()).patch).toMatchObject([{ value: { x: i + 1 } }]);
});

test('a canvas that another process holds delays only its own pushes, which wait on one connection', async () => {
  const [held, free] = [await newCanvas(), await newClient(await newCanvas())];
  const waiting = await Promise.all(times(20, () => newClient(held)));
  const release = await holdLock(held);
  let answered = 0;
  const pushes = waiting.map((client, i) => client.push('createNode', input(`w${i}`)).then(() => answered++));
  for (let x = 1; x <= 3; x++) await free.push('updateNode', { id: 'n0', x });
  expect(answered).toBe(0);
  release();
  await Promise.all(pushes);
  expect(Object.keys(await storedState(db, held))).toHaveLength(22);
});

test('a passing fault advances nothing, fails no other push, and a retry applies', async () => {
  const canvasId = await newCanvas();
  const [unlucky, neighbour, stranger] = [
    await newClient(canvasId),
    await newClient(canvasId),
    await newClient(await newCanvas()),
  ];
  hooks.invalidate = async (tx, edits) => {
    if (edits.nodes.some(({ after }) => after.id === 'bad')) tx.write('SELECT 1 / 0');
  };
  const mutations = [unlucky.mutation('createNode', input('bad'))];
  const outcomes = await Promise.allSettled([
    unlucky.send(mutations),
    neighbour.push('createNode', input('good')),
    stranger.push('createNode', input('good')),
  ]);
  expect(outcomes.map((outcome) => outcome.reason?.message)).toEqual(['division by zero', undefined, undefined]);
  expect((await unlucky.pull()).lastMutationIDChanges).toEqual({});
  expect(Object.keys(unlucky.state).filter((key) => key.startsWith('node/'))).toEqual(['node/n0', 'node/good']);
  hooks.invalidate = async () => {};
  await unlucky.send(mutations);
  expect((await unlucky.pull()).patch).toMatchObject([{ key: 'node/bad' }]);
});

test('the engine hears the net effect of a commit, and sees its rows', async () => {
  const client = await newClient(await newCanvas(2));
  const heard = [];
  hooks.invalidate = async (tx, { nodes, ...rest }) => {
    const rows = await tx.query('SELECT id FROM node WHERE canvas_id = $1 AND NOT deleted', [tx.canvas.id]);
    heard.push({ nodes: nodes.map(({ before, after }) => [before?.value, after?.value]), ...rest, rows });
  };
  await client.send([
    client.mutation('updateNode', { id: 'n0', value: 1 }),
    client.mutation('updateNode', { id: 'n0', value: 2 }),
    client.mutation('createNode', input('brief')),
    client.mutation('refreshNodes', { nodeIds: ['n0', 'brief'] }),
    client.mutation('deleteNode', { id: 'brief' }),
    client.mutation('deleteNode', { id: 'n1' }),
    client.mutation('updateCanvas', { refreshMode: 'LAZY' }),
  ]);
  const nodes = [
    [null, 2],
    [null, undefined],
  ];
  expect(heard).toEqual([{ nodes, previousMode: 'AUTO', refreshes: [['n0']], rows: [{ id: 'n0' }] }]);
});

test('mutate applies all or none', async () => {
  const canvasId = await newCanvas();
  const before = await storedState(db, canvasId);
  const mutations = [create(input('fresh')), create(input('other', { name: 'N0' }))];
  await expect(sync.mutate(ann, canvasId, mutations)).rejects.toMatchObject({ code: 'CONFLICT' });
  expect(await storedState(db, canvasId)).toEqual(before);
});

test('importing 10,000 nodes takes as many statements as importing 5, and an edit there reads few rows', async () => {
  await newCanvas(5);
  const client = await newClient(await newCanvas(10_000));
  expect(transactions[1].length).toBe(transactions[0].length);
  const analyses = queries.filter(({ text }) => /^ANALYZE.* node/.test(text));
  expect(analyses).toHaveLength(1);
  await analyses[0].answer;
  await client.pull();
  startCounting();
  await client.send([client.mutation('updateNode', { id: 'n5', x: 1 }), client.mutation('createNode', input('new'))]);
  await client.pull();
  const reads = [...transactions.flat(), ...queries].filter(({ text }) => !/INSERT|UPDATE|pg_notify/.test(text));
  expect(reads).toHaveLength(4);
  for (const { text, values } of reads) {
    const [row] = await db.query(`EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ${text}`, values);
    const [{ Plan: plan }] = row['QUERY PLAN'];
    expect(plan['Shared Hit Blocks'] + plan['Shared Read Blocks'], text).toBeLessThan(40);
  }
});

test('a full canvas refuses another node until one goes', async () => {
  const client = await newClient(await newCanvas());
  await db.query('UPDATE canvas SET node_count = $2 WHERE id = $1', [client.canvasId, LIMITS.nodes - 1]);
  await client.send([client.mutation('createNode', input('last')), client.mutation('createNode', input('over'))]);
  await client.push('deleteNode', { id: 'n0' });
  await client.push('createNode', input('instead'));
  await client.push('restoreNode', { id: 'n0' });
  await client.pull();
  expect(client.rejections).toMatchObject([
    { name: 'createNode', code: 'LIMIT_EXCEEDED' },
    { name: 'restoreNode', code: 'LIMIT_EXCEEDED' },
  ]);
  expect(client.state).toMatchObject({ 'node/last': {}, 'node/instead': {} });
});

test('a push past the limit is refused by name, and the retry finishes it', async () => {
  const client = await newClient(await newCanvas());
  const mutations = times(LIMITS.mutationsInPush + 1, (x) => client.mutation('updateNode', { id: 'n0', x }));
  await expect(client.send(mutations)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('50000 mutations'),
  });
  await client.send(mutations);
  expect((await client.pull()).lastMutationIDChanges).toEqual({ [client.clientID]: mutations.length });
});

test('small edits of a large node are spread over commits, and all apply', async () => {
  const client = await newClient(await newCanvas());
  await client.push('updateNode', { id: 'n0', value: 'x'.repeat(400_000) });
  startCounting();
  await client.send(times(30, (i) => client.mutation('updateNode', { id: 'n0', description: `${i}` })));
  expect(transactions).toHaveLength(2);
  await client.pull();
  expect(client.state['node/n0'].description).toBe('29');
});

test('a change is read once for 100 subscribers, who share one answer', async () => {
  const client = await newClient(await newCanvas());
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const open = async (groupId) => (await sync.changes(ann, client.canvasId, groupId, null))(stop.signal);
  const streams = await Promise.all([open(client.clientGroupID), ...times(100, () => open(randomUUID()))]);
  await Promise.all(streams.map((stream) => stream.next()));
  const next = Promise.all(streams.map((stream) => stream.next()));
  startCounting();
  await client.push('updateNode', { id: 'n0', x: 1 });
  const [own, ...others] = (await next).map(({ value }) => value);
  expect(queries.filter(({ text }) => text.includes('FROM node'))).toHaveLength(1);
  expect(own.lastMutationIDChanges).toEqual({ [client.clientID]: 1 });
  expect([...new Set(others)]).toMatchObject([{ lastMutationIDChanges: {}, patch: [{ key: 'node/n0' }] }]);
  stop.abort();
  await Promise.all(streams.map((stream) => stream.return()));
});

test('after 2,000 commits that it did not read, a subscriber gets the newest and nothing else', async () => {
  const canvasId = await newCanvas();
  const stop = new AbortController();
  const pokes = sync.pokes.subscribe(canvasId, stop.signal);
  const open = await sync.changes(ann, canvasId, null, null);
  const [idle, busy] = [open(stop.signal), open(stop.signal)];
  await Promise.all([pokes.next(), idle.next(), busy.next()]);
  for (let x = 1; x <= 2000; x++) {
    await sync.mutate(ann, canvasId, [{ name: 'updateNode', args: { id: 'n0', x } }]);
    if (x % 20 === 0) expect((await busy.next()).value.patch).toMatchObject([{ value: { x } }]);
  }
  expect((await pokes.next()).value).toBe(2002);
  expect((await idle.next()).value.patch).toMatchObject([{ key: 'node/n0', value: { x: 2000 } }]);
  const rest = Promise.all([pokes.next(), idle.next(), busy.next()]);
  stop.abort();
  expect((await rest).map((step) => step.done)).toEqual([true, true, true]);
});
