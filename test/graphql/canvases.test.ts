import pg from 'pg';
import { expect, test, vi } from 'vitest';
import { chain, sharedServer } from '../engine/setting.js';
import { TestCanvas } from '../support/canvas.js';

const setting = await sharedServer();

test('a query for 500 nodes with their columns and edges costs as many statements as one for 5', async () => {
  const counts = [];
  for (const size of [5, 500]) {
    const c = await setting.canvas();
    const creations = Array.from({ length: size }, (_, i) => ({
      name: 'createNode',
      args: { id: `n${i}`, name: `n${i}`, kind: 'SQL', code: i ? 'from n0' : 'select 1 as v' },
    }));
    await setting.server.services.sync.mutate({ userId: 'ann' }, c.id, creations);
    await c.settled();

    const sent = vi.spyOn(pg.Client.prototype, 'query');
    const nodes = await c.nodes(
      'dataframe { columns { name } } parents { id dataframe { rowCount } } children { id } log',
    );
    // The server's periodic checks go on meanwhile, and read none of these tables in this way.
    const texts = sent.mock.calls.map(([query]) => query.text ?? query);
    counts.push(texts.filter((text) => /\b(node|dataframe|result t)\b/.test(text)).length);
    sent.mockRestore();
    expect(nodes[0].children).toHaveLength(size - 1);
    expect(nodes.at(-1)).toMatchObject({ dataframe: { columns: [{ name: 'v' }] }, parents: [{ id: 'n0' }] });
  }
  expect(counts).toEqual([4, 4]);
}, 180_000);

test('nodes are listed parents first, whatever their names', async () => {
  const c = await setting.canvas('MANUAL');
  await c.sql('a', 'from z, m');
  await c.sql('m', 'from z');
  await c.sql('z', 'select 1');
  expect((await c.nodes()).map((node) => node.id)).toEqual(['z', 'm', 'a']);
});

test('canvases are paged, last changed first', async () => {
  const user = await setting.server.user('pager');
  const made = [];
  for (const title of ['one', 'two', 'three']) made.push(await TestCanvas.create(user, { title }));
  await made[0].input('n', 1);
  const page = async (after?) =>
    (
      await user.gql(
        'query ($after: String) { canvases(first: 2, after: $after) { edges { node { title } } pageInfo { hasNextPage endCursor } } }',
        { after },
      )
    ).canvases;
  const first = await page();
  const second = await page(first.pageInfo.endCursor);
  expect([...first.edges, ...second.edges].map((edge) => edge.node.title)).toEqual(['one', 'three', 'two']);
  expect([first.pageInfo.hasNextPage, second.pageInfo.hasNextPage]).toEqual([true, false]);
  await expect(page('junk')).rejects.toMatchObject({ code: 'BAD_INPUT' });
});

test.each([
  ['limit: 10001', 'LIMIT_EXCEEDED'],
  ['limit: -1', 'BAD_INPUT'],
  ['offset: -1', 'BAD_INPUT'],
])('rows(%s) is %s', async (args, code) => {
  const c = await chain(await setting.canvas());
  await expect(c.nodes(`dataframe { rows(${args}) }`)).rejects.toMatchObject({ code });
});

test('a name or an id that is taken is a conflict, and a blank title is refused', async () => {
  const c = await chain(await setting.canvas('MANUAL'));
  await expect(c.sql('A', 'select 1')).rejects.toMatchObject({ code: 'CONFLICT' });
  await expect(c.sql('other', 'select 1', { id: 'a' })).rejects.toMatchObject({ code: 'CONFLICT' });
  await expect(TestCanvas.create(setting.ann, { title: ' ' })).rejects.toMatchObject({ code: 'BAD_INPUT' });
});

test('text that could be no id finds nothing', async () => {
  const c = await chain(await setting.canvas('MANUAL'));
  const id = 'a\0\ud800';
  expect(await c.node(id)).toBeNull();
  expect(await new TestCanvas(c.user, id).call('query ($c: ID!) { canvas(id: $c) { id } }')).toBeNull();
  for (const call of [() => c.refresh([id]), () => c.cancel(id), () => c.evaluate(id)]) {
    await expect(call()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  }
});
