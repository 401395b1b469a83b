import { once } from 'node:events';
import { request } from 'node:http';
import { afterAll, describe, expect, test } from 'vitest';
import WebSocket from 'ws';
import { startTestServer } from '../support/server.js';
import {
  applyPatch,
  createCanvas,
  eventually,
  expectInStep,
  input,
  openReplicache,
  RawClient,
  setMember,
  storedState,
} from './clients.js';
import { skipSeconds } from './clock.js';
import { CHANGES, http, POKE, subscribeOverSse } from './transports.js';

const server = await startTestServer({ worker: false });
const { db, sync, metrics } = server.services;
const [ann, bob] = [await server.user('ann'), await server.user('bob')];
afterAll(() => server.close());

const WATCH_NODE = 'subscription ($canvasId: ID!) { watchNode(canvasId: $canvasId, nodeId: "n") { x value } }';
const PRESENCE = 'subscription ($canvasId: ID!) { presence(canvasId: $canvasId, sessionId: "tab") { userId } }';
const gauge = async (name) => (await metrics.getSingleMetric(`millpond_${name}`).get()).values[0].value;

async function newWriter() {
  const writer = new RawClient(ann, await createCanvas(ann, [[bob, 'VIEWER']]));
  await writer.push('createNode', input('n'));
  return writer;
}

async function drain(stream) {
  while (!(await stream.next()).done);
}

async function openSocket(user) {
  const socket = new WebSocket(`${user.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'connection_init', payload: user.headers }));
  await once(socket, 'message');
  const subscribe = (id, query, variables) =>
    socket.send(JSON.stringify({ type: 'subscribe', id, payload: { query, variables } }));
  return { socket, subscribe };
}

// `pausable` gives the text received so far, and a reader that can be stopped at the socket.
const carriers = [
  {
    name: 'graphql-ws',
    subscribe: (user, query, variables) => user.subscribe(query, variables),
    async pausable(query, variables, onText) {
      const { socket, subscribe } = await openSocket(ann);
      socket.on('message', (data) => onText(String(data)));
      subscribe('1', query, variables);
      await once(socket, 'message');
      return { pause: () => socket.pause(), resume: () => socket.resume(), destroy: () => socket.terminate() };
    },
  },
  {
    name: 'server-sent events',
    subscribe: subscribeOverSse,
    async pausable(query, variables, onText) {
      const headers = { ...ann.headers, 'content-type': 'application/json', accept: 'text/event-stream' };
      const sent = request(`${ann.url}/graphql`, { method: 'POST', headers }).end(JSON.stringify({ query, variables }));
      const [response] = await once(sent, 'response');
      response.on('data', (data) => onText(String(data)));
      await once(response, 'data');
      return response;
    },
  },
];

// First in the file, while nothing else is subscribed.
test('a socket that closes while its subscriptions are being set up leaves nothing registered', async () => {
  const { canvasId } = await newWriter();
  const all = [POKE, CHANGES, WATCH_NODE, PRESENCE];
  const settled = await openSocket(ann);
  for (const [id, query] of all.entries()) settled.subscribe(`${id}`, query, { canvasId });
  await eventually(async () => expect(await gauge('subscriptions')).toBe(4));
  for (let answers = 0; answers < 4; answers++) {
    const { socket, subscribe } = await openSocket(ann);
    for (let id = 0; id < 20; id++)
      subscribe(`${id}`, all[id % 4], { canvasId, clientGroupID: `group-${answers}-${id}` });
    if (answers % 2 === 1) await once(socket, 'message');
    socket[answers < 2 ? 'close' : 'terminate']();
    await once(socket, 'close');
  }
  settled.socket.terminate();
  await eventually(async () => {
    expect([await gauge('subscriptions'), await gauge('poke_subscribers')]).toEqual([0, 0]);
    expect(await db.query('SELECT FROM presence WHERE until > now()')).toEqual([]);
  });
});

test('one of two subscriptions on a socket fails, and the other goes on', async () => {
  const [doomed, kept] = [await newWriter(), await newWriter()];
  const [failing, lasting] = [doomed, kept].map(({ canvasId }) => ann.subscribe(CHANGES, { canvasId }));
  await Promise.all([failing.next(), lasting.next()]);
  await ann.gql('mutation ($id: ID!) { deleteCanvas(id: $id) }', { id: doomed.canvasId });
  await expect(failing.next()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(ann.subscribe(POKE, { canvasId: 'absent' }).next()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await kept.push('updateNode', { id: 'n', x: 1 });
  expect((await lasting.next()).value.changes.patch).toMatchObject([{ value: { x: 1 } }]);
  await lasting.return();
});

describe.each(carriers)('over $name', ({ subscribe, pausable }) => {
  test('a poke names the version at once and after a commit', async () => {
    const writer = await newWriter();
    const pokes = subscribe(bob, POKE, { canvasId: writer.canvasId });
    const { version } = (await pokes.next()).value.poke;
    await writer.push('updateNode', { id: 'n', x: 1 });
    expect((await pokes.next()).value.poke.version).toBe(version + 1);
    await pokes.return();
  });

  test('changes resume from a cookie, and carry only the ids and rejections of their own group', async () => {
    const writer = await newWriter();
    const { canvasId, clientGroupID } = writer;
    const { cookie } = await writer.pull();
    await writer.push('updateNode', { id: 'n', x: 1 });
    const own = subscribe(ann, CHANGES, { canvasId, clientGroupID, cookie });
    const others = subscribe(bob, CHANGES, { canvasId, cookie });
    const next = async (stream) => (await stream.next()).value.changes;
    expect(await next(own)).toEqual(await writer.pull());
    expect(await next(others)).toMatchObject({ patch: [{ key: 'node/n' }] });
    await writer.push('deleteNode', { id: 'absent' });
    expect(await next(own)).toEqual(await writer.pull());
    expect(writer.rejections).toHaveLength(1);
    expect(await next(others)).toEqual({ cookie: writer.cookie, lastMutationIDChanges: {}, patch: [] });
    await Promise.all([own.return(), others.return()]);
    await expect(subscribe(bob, CHANGES, { canvasId, clientGroupID }).next()).rejects.toMatchObject({
      code: 'FORBIDDEN',
    });
  });

  test('a stock client stays in step by changes alone', async () => {
    const other = await newWriter();
    const { canvasId } = other;
    const rep = openReplicache({ ...http.options(ann, canvasId), pullURL: undefined });
    const changes = subscribe(ann, CHANGES, { canvasId, clientGroupID: await rep.clientGroupID });
    const following = (async () => {
      let baseCookie = null;
      for await (const { changes: pullResponse } of changes) {
        await rep.poke({ baseCookie, pullResponse });
        baseCookie = pullResponse.cookie;
        if (pullResponse.patch.some(({ key }) => key === 'node/last')) return;
      }
    })();
    for (let i = 0; i < 20; i++) {
      await Promise.all([rep.mutate.createNode(input(`m${i}`)), other.push('updateNode', { id: 'n', x: i })]);
    }
    await rep.mutate.createNode(input('last'));
    await following;
    await expectInStep(rep, db, canvasId);
  });

  test('subscribers who come while commits go on all end with the stored state', async () => {
    const writer = await newWriter();
    const followers = [];
    async function follow() {
      const state = {};
      for await (const { changes } of subscribe(bob, CHANGES, { canvasId: writer.canvasId })) {
        if (applyPatch(state, changes.patch)['node/last']) return state;
      }
    }
    for (let i = 0; i < 40; i++) {
      if (i % 4 === 0) followers.push(follow());
      await (i % 3 === 2 ? writer.push('deleteNode', { id: `m${i - 2}` }) : writer.push('createNode', input(`m${i}`)));
    }
    await writer.push('createNode', input('last'));
    const stored = await storedState(db, writer.canvasId);
    for (const state of await Promise.all(followers)) expect(state).toEqual(stored);
  });

  test('for a reader that has stopped, the server holds back instead of queueing, then sends the newest', async () => {
    const { canvasId } = await newWriter();
    const caller = await server.services.auth.authenticate(`Bearer ${ann.token}`);
    const edit = (args) => sync.mutate(caller, canvasId, [{ name: 'updateNode', args: { id: 'n', ...args } }]);
    const [commits, size] = [150, 300_000];
    await edit({ value: 'x'.repeat(size) });
    const readers = [];
    for (const query of [CHANGES, WATCH_NODE]) {
      const received = { bytes: 0, last: false, tail: '' };
      const reader = await pausable(query, { canvasId }, (text) => {
        received.bytes += text.length;
        received.last ||= (received.tail + text).includes('the last');
        received.tail = text.slice(-10);
      });
      reader.pause();
      readers.push({ reader, received });
    }
    for (let x = 1; x <= commits; x++) await edit({ x });
    await edit({ value: 'the last' });
    for (const { reader, received } of readers) {
      reader.resume();
      await eventually(() => expect(received.last).toBe(true));
      // What arrives is what the sockets' buffers held.
      expect(received.bytes).toBeLessThan((commits * size) / 2);
      reader.destroy();
    }
  });

  async function expectAllToEnd(user, canvasId, loseAccess, code) {
    const streams = [POKE, CHANGES, WATCH_NODE, PRESENCE].map((query) => subscribe(user, query, { canvasId }));
    const route = http.pokes(user, canvasId);
    await Promise.all([...streams, route].map((stream) => stream.next()));
    const ends = Promise.allSettled([...streams, route].map(drain));
    await loseAccess();
    expect((await ends).map((end) => end.reason?.code ?? end.reason)).toEqual([code, code, code, code, undefined]);
  }

  test("removing a member ends the member's subscriptions", async () => {
    const { canvasId } = await newWriter();
    await expectAllToEnd(bob, canvasId, () => setMember(ann, canvasId, bob, null), 'NOT_FOUND');
  });

  test("revoking a key ends the key's subscriptions", async () => {
    const { canvasId } = await newWriter();
    const { createApiKey: made } = await ann.gql(
      'mutation ($id: ID!) { createApiKey(input: {name: "feed", canvasIds: [$id], role: VIEWER}) { secret apiKey { id } } }',
      { id: canvasId },
    );
    const revoke = () => ann.gql('mutation ($id: ID!) { revokeApiKey(id: $id) }', made.apiKey);
    await expectAllToEnd(server.withToken(made.secret), canvasId, revoke, 'UNAUTHENTICATED');
  });

  test("a token's expiry ends its subscriptions", async () => {
    const { canvasId } = await newWriter();
    const brief = await server.user('bob', { expiresInSeconds: 60 });
    await expectAllToEnd(brief, canvasId, () => skipSeconds(61), 'UNAUTHENTICATED');
  });
});
