import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  createCanvas,
  endOf,
  openPokes,
  POKE,
  post,
  pull,
  retitle,
  setMember,
  titleOf,
} from '../support/bare-canvas.js';
import { skipSeconds } from '../support/clock.js';
import { startTestServer } from '../support/server.js';

let here;
let there;
let ann;
beforeAll(async () => {
  here = await startTestServer({ worker: false });
  there = await startTestServer({ env: here.env, worker: false });
  ann = await here.user('ann');
});
afterAll(() => Promise.all([here.close(), there.close()]));

async function createKey(maker, input) {
  const { createApiKey } = await maker.gql(
    'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret apiKey { id } } }',
    { input: { name: 'dashboard', role: 'VIEWER', ...input } },
  );
  return { id: createApiKey.apiKey.id, secret: createApiKey.secret, user: here.withToken(createApiKey.secret) };
}

const revoke = (user, id) => user.gql('mutation ($id: ID!) { revokeApiKey(id: $id) }', { id });

describe('members', () => {
  test('removal bites at once on the server that did it, and soon on another', async () => {
    const id = await createCanvas(ann, { bob: 'EDITOR' });
    const [near, far] = [await here.user('bob'), await there.user('bob')];
    const streams = [await openPokes(near, id), await openPokes(far, id)];
    const events = await far.fetch(`/canvases/${id}/poke`);
    const streamed = await post(far, '/graphql', JSON.stringify({ query: POKE, variables: { id } }), {
      accept: 'text/event-stream',
    });
    const owners = await openPokes(ann, id);

    await setMember(ann, id, 'bob', null);
    expect((await pull(near, id)).status).toBe(404);
    await expect.poll(async () => (await pull(far, id)).status).toBe(404);
    for (const stream of streams) expect(await endOf(stream)).toMatchObject({ code: 'NOT_FOUND' });
    expect(await events.text()).toContain('data: poke');
    expect((await streamed.text()).match(/NOT_FOUND|event: complete/g)).toEqual(['NOT_FOUND', 'event: complete']);

    const { version } = (await retitle(ann, id)).updateCanvas;
    await expect.poll(async () => (await owners.next()).value.poke.version).toBe(version);
  });

  test('a grant holds at once on every server, even just after a refusal', async () => {
    const id = await createCanvas(ann);
    const bob = await there.user('bob');
    expect(await titleOf(bob, id)).toBeUndefined();
    await setMember(ann, id, 'bob', 'VIEWER');
    await expect(retitle(bob, id)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await setMember(ann, id, 'bob', 'OWNER');
    await retitle(bob, id, 'mine');
    expect(await titleOf(bob, id)).toBe('mine');
  });

  test('deleting a canvas ends its subscriptions', async () => {
    const id = await createCanvas(ann);
    const pokes = await openPokes(await there.user('ann'), id);
    await ann.gql('mutation ($id: ID!) { deleteCanvas(id: $id) }', { id });
    expect(await endOf(pokes)).toMatchObject({ code: 'NOT_FOUND' });
  });
});

describe('API keys', () => {
  test('a key reaches only its canvases, with at most its role', async () => {
    const [id, other] = [await createCanvas(ann), await createCanvas(ann)];
    const { user } = await createKey(ann, { canvasIds: [id] });
    expect(await titleOf(user, id)).toBe('t');
    expect(await titleOf(user, other)).toBeUndefined();
    expect((await pull(user, other)).status).toBe(404);
    expect((await user.gql('{ canvases { edges { node { id } } } }')).canvases.edges).toEqual([{ node: { id } }]);
    await expect(retitle(user, id)).rejects.toMatchObject({ code: 'FORBIDDEN' });
  });

  test('a key makes neither canvases nor keys, and is never an administrator', async () => {
    const root = await here.user('root', { admin: true });
    const id = await createCanvas(root);
    const key = await createKey(root, { canvasIds: [id], role: 'OWNER' });
    expect(await key.user.gql('{ me { admin } }')).toEqual({ me: { admin: false } });
    for (const act of [createCanvas, (user) => createKey(user, { canvasIds: [id] }), (user) => revoke(user, key.id)]) {
      await expect(act(key.user)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    }
  });

  test('a key never has more than its maker, then or later', async () => {
    const id = await createCanvas(ann, { cat: 'EDITOR' });
    const cat = await here.user('cat');
    await expect(createKey(cat, { canvasIds: [id], role: 'OWNER' })).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(createKey(cat, { canvasIds: [id, await createCanvas(ann)] })).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });

    const { user } = await createKey(cat, { canvasIds: [id], role: 'EDITOR' });
    const addNode = () =>
      user.gql('mutation ($id: ID!) { createNode(canvasId: $id, input: {name: "n", kind: INPUT}) { name } }', { id });
    expect(await addNode()).toEqual({ createNode: { name: 'n' } });
    await setMember(ann, id, 'cat', 'VIEWER');
    await expect(addNode()).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await setMember(ann, id, 'cat', null);
    expect(await titleOf(user, id)).toBeUndefined();
  });

  test('the secret is not stored, and keys are listed to their maker and to administrators alone', async () => {
    const dan = await here.user('dan');
    const { id, secret } = await createKey(dan, { canvasIds: [await createCanvas(dan)] });
    const stored = JSON.stringify(await here.services.db.query('SELECT * FROM api_key WHERE id = $1', [id]));
    expect(stored).toContain(id);
    expect(stored).not.toContain(secret.slice(4));

    const dans = '{ apiKeys(userId: "dan") { id name } }';
    const listed = { apiKeys: [{ id, name: 'dashboard' }] };
    expect(await dan.gql('{ apiKeys { id name } }')).toEqual(listed);
    await expect(ann.gql(dans)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(revoke(ann, id)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    const root = await here.user('root', { admin: true });
    expect(await root.gql(dans)).toEqual(listed);
    await revoke(root, id);
    expect(await root.gql(dans)).toEqual({ apiKeys: [] });
  });

  test('revoking bites at once here and soon elsewhere, and ends subscriptions', async () => {
    const id = await createCanvas(ann);
    const key = await createKey(ann, { canvasIds: [id] });
    const far = there.withToken(key.secret);
    const streams = [await openPokes(key.user, id), await openPokes(far, id)];
    await revoke(ann, key.id);
    expect((await pull(key.user, id)).status).toBe(401);
    await expect.poll(async () => (await pull(far, id)).status).toBe(401);
    for (const stream of streams) expect(await endOf(stream)).toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  test('a key stops at its expiry', async () => {
    const id = await createCanvas(ann);
    const { user } = await createKey(ann, { canvasIds: [id], expiresAt: new Date(Date.now() + 600_000) });
    const pokes = await openPokes(user, id);
    skipSeconds(600);
    expect(await endOf(pokes)).toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(titleOf(user, id)).rejects.toThrow('The API key has expired.');
  });

  test.each([{ name: '' }, { name: 'a\u0000' }, { canvasIds: [] }, { expiresAt: '2001-01-01T00:00:00Z' }])(
    '%o is BAD_INPUT',
    async (input) => {
      await expect(createKey(ann, { canvasIds: [await createCanvas(ann)], ...input })).rejects.toMatchObject({
        code: 'BAD_INPUT',
      });
    },
  );
});
