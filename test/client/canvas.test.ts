import { build } from 'esbuild';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { createApi, openCanvas, operations, Refusal } from '../../src/client/index.js';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';
import { skipSeconds } from '../sync/clock.js';
import { startNetwork } from './network.js';

const server = await startTestServer();
const [ann, bob] = await Promise.all([server.user('ann'), server.user('bob')]);
afterAll(() => server.close());

const input = (id, value = 0) => ({ id, name: id, kind: 'INPUT', value });
const idsOf = (live) => [...live.state.nodes.keys()].sort();

async function createCanvas(role = 'EDITOR') {
  const canvas = await TestCanvas.create(ann);
  await canvas.share('bob', role);
  return canvas;
}

async function open(user, canvas, options = {}) {
  const live = await openCanvas({ url: server.url, token: user.token, canvasId: canvas.id, ...options });
  onTestFinished(() => live.close());
  await live.synced();
  return live;
}

async function useNetwork() {
  const network = await startNetwork(server.url);
  onTestFinished(network.close);
  return network;
}

test('edits show at once, reach others without a pull, and leave the rest of the state as it was', async () => {
  const [canvas, network] = await Promise.all([createCanvas(), useNetwork()]);
  await canvas.input('old', 1);
  const [mine, theirs] = await Promise.all([open(ann, canvas), open(bob, canvas, { url: network.url })]);
  const before = theirs.state;

  await mine.mutate.createNode({ id: 'q', name: 'q', kind: 'SQL', code: 'select $old' });
  expect(idsOf(mine)).toEqual(['old', 'q']);
  await expect.poll(() => theirs.state.results.get('q')).toMatchObject({ status: 'SUCCESS', parents: ['old'] });
  expect(network.pulls).toBe(1);
  expect(theirs.state.nodes.get('old')).toBe(before.nodes.get('old'));
  expect(theirs.state.canvas).toBe(before.canvas);
  expect(before.nodes.size).toBe(1);
});

test('edits made offline are sent on reconnection, however many, and merge with the others’', async () => {
  const [canvas, network] = await Promise.all([createCanvas(), useNetwork()]);
  await canvas.add('t', 'TEXT', { code: 'a\nb' });
  await canvas.input('big', '');
  const live = await open(bob, canvas, { url: network.url });
  network.cut();
  await expect.poll(() => live.state.connection).toBe('offline');

  await live.mutate.updateNode({ id: 't', baseCode: 'a\nb', code: 'a\nB' });
  // Together these are over the server's limit of 16 MiB on one request.
  for (let i = 0; i < 36; i++) await live.mutate.updateNode({ id: 'big', value: String(i % 10).repeat(490_000) });
  await canvas.edit('t', { code: 'A\nb' });
  expect(live.state.pending).toBe(37);

  network.up = true;
  await live.synced();
  expect(live.state.nodes.get('t').code).toBe('A\nB');
  expect((await canvas.node('big')).value[0]).toBe('5');
});

test('with WebSockets blocked, it pulls instead', async () => {
  const [canvas, network] = await Promise.all([createCanvas(), useNetwork()]);
  network.webSockets = false;
  const live = await open(bob, canvas, { url: network.url });
  await live.mutate.createNode(input('mine'));
  await live.synced();
  await canvas.input('theirs', 1);
  await expect.poll(() => idsOf(live)).toEqual(['mine', 'theirs']);
  expect(live.state.connection).toBe('online');
});

test('a refused edit is undone and listed, and one that can never be right is not queued', async () => {
  const live = await open(bob, await createCanvas('VIEWER'));
  await expect(live.mutate.createNode({ ...input('a'), name: ' ' })).rejects.toMatchObject({ code: 'BAD_INPUT' });
  expect(live.state.pending).toBe(0);

  await live.mutate.createNode(input('a'));
  await live.synced();
  expect(idsOf(live)).toEqual([]);
  expect([...live.state.rejections.values()]).toMatchObject([{ name: 'createNode', code: 'FORBIDDEN' }]);
});

test('peers see each other, also after a reconnection, until one leaves', async () => {
  const [canvas, network] = await Promise.all([createCanvas(), useNetwork()]);
  const theirs = await open(bob, canvas, { url: network.url });
  for (let x = 0; x <= 100; x++) theirs.setPresence({ cursor: { x, y: 2 } });
  theirs.setPresence({ selectedNodeId: 'q' });
  const mine = await open(ann, canvas);
  const seen = [{ userId: 'bob', cursor: { x: 100, y: 2 }, selectedNodeId: 'q' }];
  await expect.poll(() => mine.state.peers).toMatchObject(seen);

  network.cut();
  await expect.poll(() => [...mine.state.peers, ...theirs.state.peers]).toEqual([]);
  network.up = true;
  await expect.poll(() => mine.state.peers).toMatchObject(seen);
  await theirs.close();
  await expect.poll(() => mine.state.peers).toEqual([]);
});

test('a client that the server has forgotten starts again, and its edits are not lost', async () => {
  const [canvas, network] = await Promise.all([createCanvas(), useNetwork()]);
  const live = await open(bob, canvas, { url: network.url });
  await live.mutate.createNode(input('before'));
  await live.synced();
  network.cut();
  await live.mutate.createNode(input('during'));
  await server.services.db.query('DELETE FROM client_group WHERE canvas_id = $1', [canvas.id]);

  network.up = true;
  await live.synced();
  await live.mutate.createNode(input('later'));
  await live.synced();
  expect((await canvas.nodes()).map(({ id }) => id).sort()).toEqual(['before', 'during', 'later']);
  expect(idsOf(live)).toEqual(['before', 'during', 'later']);
  expect(live.state.rejections.size).toBe(0);
});

test('losing access closes the canvas with the reason, and opening it is then refused', async () => {
  const canvas = await createCanvas();
  const live = await open(bob, canvas);
  await canvas.share('bob', null);
  await expect.poll(() => live.state).toMatchObject({ connection: 'closed', refusal: { code: 'NOT_FOUND' } });
  await expect(live.synced()).rejects.toBeInstanceOf(Refusal);
  await expect(live.mutate.createNode(input('a'))).rejects.toBeInstanceOf(Refusal);
  await expect(open(bob, canvas)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(open({ token: 'nonsense' }, canvas)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
});

test('a token that expires is replaced when it comes from a function, and closes the canvas when not', async () => {
  const canvas = await createCanvas();
  const brief = await server.user('bob', { expiresInSeconds: 60 });
  let { token } = brief;
  const [renewing, fixed] = await Promise.all([open(bob, canvas, { token: () => token }), open(brief, canvas)]);
  await expect.poll(() => renewing.state.peers).toHaveLength(1);
  token = bob.token;
  skipSeconds(61);
  await expect.poll(() => fixed.state.refusal?.code).toBe('UNAUTHENTICATED');
  await canvas.input('after', 1);
  await expect.poll(() => idsOf(renewing)).toEqual(['after']);
  expect(renewing.state.connection).toBe('online');
});

test('the API uploads and downloads, and tells a refusal from a lost connection', async () => {
  const [canvas, network] = await Promise.all([createCanvas(), useNetwork()]);
  const api = createApi({ url: network.url, token: bob.token });
  const fileId = await api.upload(canvas.id, 'a & b.csv', 'n\n1\n');
  await canvas.add('a/b?', 'FILE', { fileId });
  await canvas.settled();
  expect(await (await api.download(canvas.id, 'a/b?', 'json')).json()).toEqual([{ n: 1 }]);

  const remove = () => api.request(operations.DeleteCanvas, { canvasId: canvas.id });
  await expect(remove()).rejects.toMatchObject({ name: 'Refusal', code: 'FORBIDDEN' });
  network.cut();
  await expect(remove()).rejects.not.toBeInstanceOf(Refusal);
  await expect(open(bob, canvas, { url: network.url })).rejects.toThrow('fetch failed');
});

test('a connection that stays silent is given up, and tried again', async () => {
  const [canvas, network] = await Promise.all([createCanvas(), useNetwork()]);
  const api = createApi({ url: network.url, token: bob.token });
  onTestFinished(() => api.close());
  const events = [];
  network.silent = true;
  api.subscribe(
    operations.Peers,
    { canvasId: canvas.id },
    {
      onData: () => events.push('data'),
      onInterrupt() {
        events.push('interrupt');
        network.silent = false;
      },
    },
  );
  await expect.poll(() => events).toEqual(['interrupt', 'data']);
});

test('a browser bundle of the client holds no server code', async () => {
  const { metafile } = await build({
    entryPoints: ['src/client/index.ts'],
    bundle: true,
    format: 'esm',
    write: false,
    metafile: true,
  });
  const folders = Object.keys(metafile.inputs).flatMap((path) => /^src\/(\w+)/.exec(path)?.[1] ?? []);
  expect(new Set(folders)).toEqual(new Set(['canvas', 'client']));
});
