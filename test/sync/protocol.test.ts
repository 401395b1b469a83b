import { randomUUID } from 'node:crypto';
import { afterAll, describe, expect, test } from 'vitest';
import { LIMITS } from '../../src/canvas/limits.js';
import { startTestServer } from '../support/server.js';
import {
  catchUp,
  createCanvas,
  eventually,
  heldBy,
  input,
  openReplicache,
  RawClient,
  setMember,
  storedState,
} from './clients.js';
import { callbacks, graphql, http } from './transports.js';

const server = await startTestServer({ env: { MILLPOND_POOL_SIZE: '5' }, worker: false });
const { db } = server.services;
const [ann, bob] = [await server.user('ann'), await server.user('bob')];
afterAll(() => server.close());

describe.each([http, graphql])('over $name', (transport) => {
  const open = (user, canvasId, options = {}) => openReplicache({ ...transport.options(user, canvasId), ...options });
  const raw = async () => new RawClient(ann, await createCanvas(ann), transport);

  test('the first node of a canvas reaches a client that pulled it empty, on a poke', async () => {
    const canvasId = await createCanvas(ann, [[bob, 'VIEWER']]);
    const [writer, reader] = [open(ann, canvasId), open(bob, canvasId)];
    expect(await catchUp(reader, db, canvasId)).toEqual({
      [`canvas/${canvasId}`]: { id: canvasId, title: 'Test', refreshMode: 'MANUAL' },
    });
    const pokes = transport.pokes(bob, canvasId);
    await pokes.next();
    await writer.mutate.createNode(input('n', { value: 7 }));
    await pokes.next();
    // A pull that began before the commit may be the one that answers.
    await eventually(async () => {
      await reader.pull({ now: true });
      expect(await heldBy(reader)).toMatchObject({ 'node/n': { value: 7 }, 'result/n': { parents: [] } });
    });
    await pokes.return();
  });

  test('every mutator gives on the server what it gave at once on the client', async () => {
    const canvasId = await createCanvas(ann);
    const rep = open(ann, canvasId);
    await catchUp(rep, db, canvasId);
    await rep.mutate.createNode(input('a', { value: [1, 'two', null], width: 200 }));
    await rep.mutate.createNode(input('b', { name: 'A' }));
    await rep.mutate.createNode(input('c'));
    await rep.mutate.updateNode({ id: 'a', x: 5, description: 'First', width: null });
    await rep.mutate.deleteNode({ id: 'b' });
    await rep.mutate.restoreNode({ id: 'b' });
    await rep.mutate.deleteNode({ id: 'c' });
    await rep.mutate.updateCanvas({ title: 'Renamed' });
    await rep.mutate.refreshNodes({ nodeIds: ['a'] });
    const written = (state) => Object.entries(state).filter(([key]) => !key.startsWith('result/'));
    const guessed = await heldBy(rep);
    expect(guessed['node/b'].name).toBe('A_2');
    expect(written(await catchUp(rep, db, canvasId))).toEqual(written(guessed));
  });

  test('a pull sends only what changed, and the same cookie when nothing did', async () => {
    const client = await raw();
    await client.send(['a', 'b', 'c'].map((id) => client.mutation('createNode', input(id))));
    const first = await client.pull();
    expect(await client.pull()).toEqual({ cookie: first.cookie, lastMutationIDChanges: {}, patch: [] });
    await client.push('updateNode', { id: 'a', x: 1 });
    await client.push('deleteNode', { id: 'b' });
    const { cookie, patch, lastMutationIDChanges } = await client.pull();
    expect(patch.map(({ op, key }) => `${op} ${key}`).sort()).toEqual(['del node/b', 'del result/b', 'put node/a']);
    expect(lastMutationIDChanges).toEqual({ [client.clientID]: 5 });
    expect(cookie.order).toBeGreaterThan(first.cookie.order);
  });

  test('a bad mutation between two good ones is rejected alone, and only its group hears', async () => {
    const client = await raw();
    await client.send([
      client.mutation('createNode', input('a')),
      client.mutation('constructor', {}),
      client.mutation('createNode', input('b')),
    ]);
    expect((await client.pull()).lastMutationIDChanges).toEqual({ [client.clientID]: 3 });
    expect(client.state).toMatchObject({ 'node/a': {}, 'node/b': {} });
    expect(client.rejections).toEqual([client.state[`rejection/${client.clientID}/2`]]);
    expect(client.rejections).toMatchObject([{ name: 'constructor', code: 'BAD_INPUT' }]);
    const other = new RawClient(ann, client.canvasId, transport);
    expect((await other.pull()).lastMutationIDChanges).toEqual({});
    expect(other.rejections).toEqual([]);
  });

  test('whatever can never succeed is rejected with its cause, and changes nothing', async () => {
    const client = await raw();
    await client.push('createNode', input('n'));
    const before = await storedState(db, client.canvasId);
    const deep = JSON.parse(`${'{"a":'.repeat(100)}1${'}'.repeat(100)}`);
    const cases = [
      ['createNode', null, 'BAD_INPUT', /expected object/],
      ['createNode', input('n', { name: 'other' }), 'CONFLICT', /id n already exists/],
      ['createNode', input('a\0'), 'BAD_INPUT', /id must not hold control/],
      ['createNode', input('a', { name: '\ud800' }), 'BAD_INPUT', /name must not hold/],
      ['createNode', input('a', { name: ' ' }), 'BAD_INPUT', /name must not be blank/],
      ['createNode', input('a', { kind: 'SHEET' }), 'BAD_INPUT', /kind/],
      ['createNode', input('a', { code: 'select 1' }), 'BAD_INPUT', /INPUT, which has no code/],
      ['updateNode', { id: 'n', x: 9, value: { a: 1 } }, 'BAD_INPUT', /value must be/],
      ['updateNode', { id: 'n', colour: 'red' }, 'BAD_INPUT', /colour/],
      ['updateNode', { id: 'n', options: deep }, 'BAD_INPUT', /16 levels/],
      ['updateNode', { id: 'n', dependsOn: ['\0'] }, 'BAD_INPUT', /dependsOn/],
      ['updateNode', { id: 'n', value: 'x'.repeat(LIMITS.valueLength) }, 'LIMIT_EXCEEDED', /value is over/],
      ['updateNode', { id: 'n', code: 'x'.repeat(LIMITS.codeLength + 1) }, 'LIMIT_EXCEEDED', /code is over/],
      ['updateNode', { id: 'absent', x: 1 }, 'NOT_FOUND', /no node absent/],
      ['restoreNode', { id: 'absent' }, 'NOT_FOUND', /no node absent/],
      ['refreshNodes', { nodeIds: ['n', 'absent'] }, 'NOT_FOUND', /no node absent/],
      ['updateCanvas', { title: 'a\0' }, 'BAD_INPUT', /title/],
      ['\0\udc00', {}, 'BAD_INPUT', /no mutator/],
    ];
    await client.send(cases.map(([name, args]) => client.mutation(name, args)));
    await client.pull();
    expect(cases.map((_, i) => client.state[`rejection/${client.clientID}/${i + 2}`])).toEqual(
      cases.map(([name, , code, message]) => ({ name, code, message: expect.stringMatching(message) })),
    );
    expect(await storedState(db, client.canvasId)).toEqual(before);
  });

  test('text that PostgreSQL cannot hold, and names that need quoting, come back as they went', async () => {
    const client = await raw();
    const odd = 'a\0b\ud800"\\{}';
    const nodes = [input('NULL', { value: odd, description: odd }), input('a/"b",{\\}', { name: 'Größe "2" 🌊' })];
    client.clientID = `__proto__${transport === http ? '' : '2'}`;
    await client.send(nodes.map((node) => client.mutation('createNode', node)));
    expect(Object.entries((await client.pull()).lastMutationIDChanges)).toEqual([[client.clientID, 2]]);
    for (const node of nodes) expect(client.state[`node/${node.id}`]).toMatchObject(node);
  });

  test('a mutation that has been applied is skipped, also when both copies arrive at once', async () => {
    const client = await raw();
    const create = client.mutation('createNode', input('n'));
    await Promise.all([client.send([create]), client.send([create])]);
    await client.send([create, client.mutation('updateNode', { id: 'n', value: 2 })]);
    const { cookie } = await client.pull();
    await client.send([create]);
    expect((await client.pull()).cookie).toEqual(cookie);
    expect(client.rejections).toEqual([]);
    expect(client.state['node/n'].value).toBe(2);
  });

  test('a mutation beyond the next is not applied', async () => {
    const client = await raw();
    const answer = await client.send([
      client.mutation('createNode', input('a')),
      client.mutation('createNode', input('b'), 3),
    ]);
    expect(answer).toEqual({ error: 'ClientStateNotFound' });
    expect((await client.pull()).lastMutationIDChanges).toEqual({ [client.clientID]: 1 });
    expect(client.state['node/b']).toBeUndefined();
  });

  test('another schema version is not supported, and the stock client is told so', async () => {
    const client = await raw();
    const refusal = { error: 'VersionNotSupported', versionType: 'schema' };
    expect(await client.send([client.mutation('createNode', input('a'))], { schemaVersion: '2' })).toEqual(refusal);
    const rep = open(ann, client.canvasId, { schemaVersion: '2' });
    const reason = await new Promise((resolve) => {
      rep.onUpdateNeeded = resolve;
    });
    expect(reason).toEqual({ type: 'VersionNotSupported', versionType: 'schema' });
  });

  test('a push without mutation ids is refused whole', async () => {
    const client = await raw();
    const mutations = [client.mutation('createNode', input('a')), { clientID: client.clientID, name: 'deleteNode' }];
    await expect(client.send(mutations)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining('mutations.1.id'),
    });
    expect((await client.pull()).lastMutationIDChanges).toEqual({});
  });

  test('a group belongs to one user and one canvas, and a client to one group', async () => {
    const canvasId = await createCanvas(ann, [[bob, 'EDITOR']]);
    const owner = new RawClient(ann, canvasId, transport);
    await owner.push('createNode', input('a'));
    const { clientGroupID, clientID } = owner;
    const otherUser = Object.assign(new RawClient(bob, canvasId, transport), { clientGroupID });
    const otherCanvas = Object.assign(await raw(), { clientGroupID });
    const otherGroup = Object.assign(new RawClient(ann, canvasId, transport), { clientID, lastId: 1 });
    for (const client of [otherUser, otherCanvas, otherGroup]) {
      await expect(client.push('createNode', input('b'))).rejects.toMatchObject({ code: 'FORBIDDEN' });
    }
    for (const client of [otherUser, otherCanvas])
      await expect(client.pull()).rejects.toMatchObject({ code: 'FORBIDDEN' });
    expect((await owner.pull()).lastMutationIDChanges).toEqual({ [clientID]: 1 });
  });

  test('one push may carry several clients', async () => {
    const client = await raw();
    const sibling = { ...client.mutation('updateNode', { id: 'a', x: 3 }, 1), clientID: randomUUID() };
    await client.send([
      client.mutation('createNode', input('a')),
      sibling,
      client.mutation('updateNode', { id: 'a', y: 4 }),
    ]);
    expect((await client.pull()).lastMutationIDChanges).toEqual({ [client.clientID]: 2, [sibling.clientID]: 1 });
    expect(client.state['node/a']).toMatchObject({ x: 3, y: 4 });
  });

  test('a new group may start with a cookie', async () => {
    const first = await raw();
    await first.push('createNode', input('a'));
    const second = new RawClient(ann, first.canvasId, transport);
    second.cookie = (await first.pull()).cookie;
    await second.push('updateNode', { id: 'a', x: 1 });
    expect(await second.pull()).toMatchObject({
      patch: [{ key: 'node/a' }],
      lastMutationIDChanges: { [second.clientID]: 1 },
    });
  });

  test('to a stranger the canvas does not exist, and nobody gets in without a token', async () => {
    const canvasId = await createCanvas(ann);
    for (const [user, code] of [
      [bob, 'NOT_FOUND'],
      [server.withToken(), 'UNAUTHENTICATED'],
    ]) {
      const client = new RawClient(user, canvasId, transport);
      await expect(client.pull()).rejects.toMatchObject({ code });
      await expect(client.push('createNode', input('a'))).rejects.toMatchObject({ code });
      await expect(transport.pokes(user, canvasId).next()).rejects.toThrow(/canvas|Sign in/);
    }
  });

  test("a viewer's edit is undone on their client, which goes on working", async () => {
    const canvasId = await createCanvas(ann, [[bob, 'VIEWER']]);
    const rep = open(bob, canvasId);
    await rep.mutate.createNode(input('a'));
    const state = await catchUp(rep, db, canvasId);
    expect(state['node/a']).toBeUndefined();
    expect(state[`rejection/${rep.clientID}/1`]).toMatchObject({ name: 'createNode', code: 'FORBIDDEN' });
    await setMember(ann, canvasId, bob, 'EDITOR');
    await rep.mutate.createNode(input('a'));
    expect(await catchUp(rep, db, canvasId)).toHaveProperty(['node/a']);
  });

  test('a pending edit of a node that another has deleted does not stop the pulls', async () => {
    const other = await raw();
    await other.push('createNode', input('a'));
    let online = false;
    const rep = openReplicache(
      callbacks(async (kind, request) => {
        if (kind === 'push' && !online) throw new Error('offline');
        return transport.send(ann, other.canvasId, kind, request);
      }),
    );
    await catchUp(rep, db, other.canvasId);
    await rep.mutate.updateNode({ id: 'a', value: 1 });
    await other.push('deleteNode', { id: 'a' });
    // A pull that began before the delete may be the one that answers.
    await eventually(async () => {
      await rep.pull({ now: true });
      expect(await heldBy(rep)).not.toHaveProperty(['node/a']);
    });
    online = true;
    expect((await catchUp(rep, db, other.canvasId))[`rejection/${rep.clientID}/1`].code).toBe('NOT_FOUND');
  });

  test.each([['zzz'], [1e6], [1e300], [{ order: '~', canvas: 1 }], [{ order: 12.5, version: -1 }]])(
    'a stock client that holds the cookie %j gets everything, and later changes too',
    async (cookie) => {
      const other = await raw();
      await other.push('createNode', input('a'));
      const answers = [];
      const rep = openReplicache(
        callbacks(async (kind, request) => {
          const stale = { cookie, lastMutationIDChanges: {}, patch: [{ op: 'put', key: 'node/stale', value: {} }] };
          answers.push(request.cookie === null ? stale : await transport.send(ann, other.canvasId, kind, request));
          return answers.at(-1);
        }),
      );
      await eventually(async () => expect(await heldBy(rep)).toHaveProperty(['node/stale']));
      await catchUp(rep, db, other.canvasId);
      await other.push('updateNode', { id: 'a', value: 2 });
      expect((await catchUp(rep, db, other.canvasId))['node/a'].value).toBe(2);
      expect(answers.filter(({ patch }) => patch[0]?.op === 'clear')).toHaveLength(1);
    },
  );

  test('50 pushes at once to one canvas all apply, with a pool of 5', async () => {
    const canvasId = await createCanvas(ann);
    const clients = Array.from({ length: 50 }, () => new RawClient(ann, canvasId, transport));
    await Promise.all(clients.map((client, i) => client.push('createNode', input(`n${i}`, { name: 'sales' }))));
    const state = await storedState(db, canvasId);
    expect(new Set(clients.map((_, i) => state[`node/n${i}`].name))).toEqual(
      new Set(clients.map((_, i) => (i === 0 ? 'sales' : `sales_${i + 1}`))),
    );
  });

  test('a pull never shows a mutation without its id, or an id without its mutation', async () => {
    const writer = await raw();
    await writer.push('createNode', input('n', { x: 1 }));
    const writing = (async () => {
      while (writer.lastId < 60) await writer.push('updateNode', { id: 'n', x: writer.lastId + 1 });
    })();
    for (let seen = 0; seen < 60; ) {
      seen = (await writer.pull({ cookie: null })).lastMutationIDChanges[writer.clientID];
      expect(writer.state['node/n'].x).toBe(seen);
    }
    await writing;
  });
});

test('the routes name the protocol version that they do not speak', async () => {
  const client = new RawClient(ann, await createCanvas(ann));
  expect(await client.send([], { pushVersion: 0 })).toEqual({ error: 'VersionNotSupported', versionType: 'push' });
  expect(await client.pull({ pullVersion: 0 })).toEqual({ error: 'VersionNotSupported', versionType: 'pull' });
});

test('the mutators refuse at once, and queue nothing, for arguments that can never be right', async () => {
  const rep = openReplicache({});
  await expect(rep.mutate.createNode(input('a', { x: Number.NaN }))).rejects.toMatchObject({ code: 'BAD_INPUT' });
  expect(await rep.experimentalPendingMutations()).toEqual([]);
});

test('pushes and pokes are counted', async () => {
  const metrics = await (await ann.fetch('/metrics')).text();
  expect(metrics).toMatch(/^millpond_push_duration_seconds_count\{outcome="ok"\} [1-9]/m);
  expect(metrics).toMatch(/^millpond_mutations_total\{outcome="rejected"\} [1-9]/m);
  expect(metrics).toMatch(/^millpond_pokes_total [1-9]/m);
});
