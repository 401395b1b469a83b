import { afterAll, describe, expect, test } from 'vitest';
import { collect } from '../../src/sync/collect.js';
import { startTestServer } from '../support/server.js';
import { catchUp, createCanvas, input, openReplicache, RawClient, storedState } from './clients.js';
import { http } from './transports.js';

const server = await startTestServer({ worker: false });
const { db, sync } = server.services;
const [ann, bob, vic] = await Promise.all(['ann', 'bob', 'vic'].map((id) => server.user(id)));
afterAll(() => server.close());

const sql = (id, code) => ({ id, name: id, kind: 'SQL', code });

/** Two editors of a new canvas that holds these nodes. */
async function editors(...nodes) {
  const canvasId = await createCanvas(ann, [
    [bob, 'EDITOR'],
    [vic, 'VIEWER'],
  ]);
  const [first, second] = [new RawClient(ann, canvasId), new RawClient(bob, canvasId)];
  await first.send(nodes.map((node) => first.mutation('createNode', node)));
  return { canvasId, first, second, node: async (id) => (await storedState(db, canvasId))[`node/${id}`] };
}

async function history(canvasId, filter = {}) {
  const { canvas } = await vic.gql(
    `query ($canvasId: ID!, $nodeId: ID, $action: RevisionAction, $first: Int, $after: String) {
      canvas(id: $canvasId) {
        history(nodeId: $nodeId, action: $action, first: $first, after: $after) {
          edges { node { id nodeId userId at action fields document } }
          pageInfo { hasNextPage endCursor }
        }
      }
    }`,
    { canvasId, ...filter },
  );
  return { revisions: canvas.history.edges.map((edge) => edge.node), ...canvas.history.pageInfo };
}

const restore = (user, canvasId, id) =>
  user.gql('mutation ($canvasId: ID!, $id: ID!) { restoreRevision(canvasId: $canvasId, id: $id) { name value x } }', {
    canvasId,
    id,
  });

describe('concurrent edits', () => {
  test('to different fields and to different lines all survive', async () => {
    const baseCode = 'select 1 as a,\n2 as b';
    const { first, second, node } = await editors(sql('q', baseCode));
    await Promise.all([
      first.push('updateNode', { id: 'q', x: 10, baseCode, code: 'select 10 as a,\n2 as b' }),
      second.push('updateNode', { id: 'q', description: 'Two numbers', baseCode, code: 'select 1 as a,\n20 as b' }),
    ]);
    expect(await node('q')).toMatchObject({ x: 10, description: 'Two numbers', code: 'select 10 as a,\n20 as b' });
  });

  test('to one line leave the later in the node and the earlier in history', async () => {
    const baseCode = 'select 1';
    const { canvasId, first, second, node } = await editors(sql('q', baseCode));
    await first.push('updateNode', { id: 'q', baseCode, code: 'select 2' });
    await second.push('updateNode', { id: 'q', baseCode, code: 'select 3' });
    expect((await node('q')).code).toBe('select 3');
    const { revisions } = await history(canvasId);
    expect(revisions.map(({ userId, document }) => `${userId}: ${document.code}`)).toEqual([
      'bob: select 3',
      'ann: select 2',
      'ann: select 1',
    ]);
  });

  test('that delete one node twice are no mistake', async () => {
    const { first, second } = await editors(input('n'));
    await first.push('deleteNode', { id: 'n' });
    await second.push('deleteNode', { id: 'n' });
    await second.pull();
    expect(second.rejections).toEqual([]);
  });
});

describe('a rename', () => {
  test('rewrites readers in the order of the mutations, in one commit', async () => {
    const { first, node } = await editors(sql('a', 'select 1'), sql('b', 'select 2'), sql('old', 'from a, B -- a'));
    const before = (await first.pull()).cookie.order;
    await first.send([
      first.mutation('createNode', sql('fresh', "select 'a' from a")),
      first.mutation('updateNode', { id: 'a', name: 'swap' }),
      first.mutation('updateNode', { id: 'b', name: 'a' }),
      first.mutation('updateNode', { id: 'a', name: 'b' }),
      first.mutation('createNode', sql('late', 'from a')),
    ]);
    expect((await first.pull()).cookie.order).toBe(before + 1);
    const codes = await Promise.all(['old', 'fresh', 'late'].map(async (id) => (await node(id)).code));
    expect(codes).toEqual(['from b, a -- a', "select 'a' from b", 'from a']);
    expect(first.state['result/fresh'].parents).toEqual(['a']);
  });

  test.each(['say "hi"', 'Größe', '売上', 'back\\slash'])('finds the readers of %s', async (name) => {
    const reader = sql('reader', `from "${name.replaceAll('"', '""')}"`);
    const { first, node } = await editors({ ...sql('source', 'select 1'), name }, reader);
    await first.push('updateNode', { id: 'source', name: 'plain' });
    expect((await node('reader')).code).toMatch(/^from "?plain"?$/);
  });

  test('to a name that is taken gets a suffix, which the readers follow', async () => {
    const { first, node } = await editors(sql('a', 'select 1'), sql('sales', 'select 2'), sql('reader', 'from a'));
    await first.push('updateNode', { id: 'a', name: 'Sales' });
    expect([(await node('a')).name, (await node('reader')).code]).toEqual(['Sales_2', 'from Sales_2']);
  });
});

describe.each(['SQL', 'DATA', 'PYTHON', 'CHART', 'TEXT'])('%s code that cannot be read', (kind) => {
  test('is kept, and fails neither its push nor a rename', async () => {
    const codes = [
      'from a\0 $a {{ a\0 }}',
      'from "a\ud800" {{ a\ud800 }}',
      '{"data": {"name": "a\\u0000"}}',
      `select ${'('.repeat(50_000)}a${')'.repeat(50_000)}`,
      `${'{"layer": ['.repeat(20_000)}{"data": {"name": "a"}}${']}'.repeat(20_000)}`,
      `${'a + '.repeat(20_000)}a`,
    ];
    const { first } = await editors(
      input('a'),
      ...codes.map((code, i) => ({ id: `n${i}`, name: `n${i}`, kind, code })),
    );
    await first.pull();
    expect(codes.map((_, i) => first.state[`node/n${i}`].code)).toEqual(codes);
    await first.push('updateNode', { id: 'a', name: 'b "c"' });
    await first.pull();
    expect(first.rejections).toEqual([]);
  });
});

describe('history', () => {
  test('says who changed what and when, in pages, and leaves out drags', async () => {
    const started = Date.now();
    const { canvasId, first, second } = await editors(input('n'), input('other'));
    await second.push('updateNode', { id: 'n', value: 1, description: 'One', x: 4 });
    await second.send(
      Array.from({ length: 200 }, (_, x) => second.mutation('updateNode', { id: 'n', x, width: x + 1 })),
    );
    await first.push('deleteNode', { id: 'n' });
    await second.push('restoreNode', { id: 'n' });
    const page = await history(canvasId, { nodeId: 'n', first: 3 });
    const rest = await history(canvasId, { nodeId: 'n', first: 3, after: page.endCursor });
    expect([page.hasNextPage, rest.hasNextPage]).toEqual([true, false]);
    expect([...page.revisions, ...rest.revisions]).toMatchObject([
      { userId: 'bob', action: 'RESTORED', document: { x: 199 } },
      { userId: 'ann', action: 'DELETED' },
      { userId: 'bob', action: 'UPDATED', fields: ['description', 'value'] },
      { userId: 'ann', action: 'CREATED', fields: [] },
    ]);
    expect(Date.parse(page.revisions[0].at)).toBeGreaterThanOrEqual(started);
    const { canvas } = await vic.gql(
      `{ canvas(id: "${canvasId}") { node(id: "other") { history { edges { node { action } } } } } }`,
    );
    expect(canvas.node.history.edges).toEqual([{ node: { action: 'CREATED' } }]);
    await expect(history(canvasId, { after: 'x' })).rejects.toMatchObject({ code: 'BAD_INPUT' });
    await expect(history(canvasId, { first: 201 })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('restores an earlier revision, of a live node or a deleted one, for editors of that canvas', async () => {
    const { canvasId, first } = await editors(input('n', { value: 1 }));
    await first.push('updateNode', { id: 'n', name: 'm', value: 2, x: 9 });
    const [second, original] = (await history(canvasId)).revisions;
    expect(await restore(bob, canvasId, original.id)).toEqual({ restoreRevision: { name: 'n', value: 1, x: 9 } });
    await first.push('deleteNode', { id: 'n' });
    expect((await history(canvasId, { action: 'DELETED' })).revisions).toMatchObject([{ nodeId: 'n' }]);
    expect(await restore(bob, canvasId, second.id)).toEqual({ restoreRevision: { name: 'm', value: 2, x: 9 } });
    await expect(restore(vic, canvasId, original.id)).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await expect(restore(ann, await createCanvas(ann), original.id)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  test('restores a revision of a deleted node whose last name has since been taken', async () => {
    const { canvasId, first } = await editors(input('n'));
    await first.push('updateNode', { id: 'n', name: 'taken' });
    await first.push('deleteNode', { id: 'n' });
    await first.push('createNode', input('taken'));
    const [created] = (await history(canvasId, { nodeId: 'n', action: 'CREATED' })).revisions;
    expect((await restore(ann, canvasId, created.id)).restoreRevision.name).toBe('n');
  });
});

describe('collection', () => {
  const collectAfter = (days) => collect(db, sync.withCanvas, Date.now() + days * 86_400_000);
  const count = async (table, canvasId) =>
    (await db.query(`SELECT FROM ${table} WHERE canvas_id = $1`, [canvasId])).length;

  test('removes old tombstones; a client from before them gets everything, and the node can be restored', async () => {
    const { canvasId, first, node } = await editors(input('gone', { value: 5 }), input('kept'));
    const behind = openReplicache(http.options(bob, canvasId));
    await catchUp(behind, db, canvasId);
    await first.push('deleteNode', { id: 'gone' });
    const { cookie } = await first.pull();
    await collectAfter(29);
    expect([await count('node', canvasId), await count('result', canvasId)]).toEqual([2, 2]);
    await collectAfter(31);
    expect([await count('node', canvasId), await count('result', canvasId)]).toEqual([1, 1]);
    expect(await first.pull()).toMatchObject({ cookie, patch: [] });
    expect(await catchUp(behind, db, canvasId)).not.toHaveProperty(['node/gone']);
    await first.push('restoreNode', { id: 'gone' });
    expect((await node('gone')).value).toBe(5);
  });

  test('takes an old rejection from its client', async () => {
    const { canvasId, first } = await editors();
    await first.push('deleteNode', { id: 'absent' });
    await first.pull();
    await collectAfter(8);
    expect((await first.pull()).patch).toEqual([{ op: 'del', key: `rejection/${first.clientID}/1` }]);
    await collectAfter(31);
    expect(await count('rejection', canvasId)).toBe(0);
  });

  test("keeps a node's newest 1,000 revisions", async () => {
    const { canvasId, first } = await editors(input('busy'), input('calm'));
    await first.send(Array.from({ length: 1100 }, (_, value) => first.mutation('updateNode', { id: 'busy', value })));
    await collectAfter(0);
    expect(await count('revision', canvasId)).toBe(1001);
    expect((await history(canvasId, { first: 1 })).revisions[0].document.value).toBe(1099);
  });

  test('removes clients long unseen, and none of their mutations is applied again', async () => {
    const { canvasId, first, node } = await editors(input('n'));
    await collectAfter(89);
    expect(await count('client', canvasId)).toBe(1);
    await collectAfter(91);
    expect([await count('client', canvasId), await count('client_group', canvasId)]).toEqual([0, 0]);
    expect(await first.push('updateNode', { id: 'n', value: 1 })).toEqual({ error: 'ClientStateNotFound' });
    expect((await node('n')).value).toBeNull();
  });
});
