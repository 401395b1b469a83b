import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished, test } from 'vitest';
import { createApi } from '../../src/client/index.js';
import { sharedServer } from '../engine/setting.js';

const { server, ann, canvas } = await sharedServer();

async function connect({ headers }) {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${server.url}/mcp`), { requestInit: { headers } }));
  onTestFinished(() => client.close());
  async function call(name, args = {}) {
    const { isError, content } = await client.callTool({ name, arguments: args });
    if (isError) throw new Error(content[0].text);
    return JSON.parse(content[0].text);
  }
  return { client, call };
}

test('an agent builds a canvas, mends its mistake, writes rows and queries them', async () => {
  const c = await canvas();
  const canvasId = c.id;
  const { client, call } = await connect(ann);
  const { tools } = await client.listTools();
  expect(tools.filter((tool) => !tool.annotations.readOnlyHint).map((tool) => tool.name)).toEqual([
    'create_node',
    'edit_node',
    'write_rows',
  ]);
  expect((await call('list_canvases')).canvases).toContainEqual({ id: canvasId, title: 'Test', role: 'OWNER' });

  const create = (name, kind, rest) => call('create_node', { canvasId, name, kind, ...rest });
  const table = await create('sales', 'TABLE', { code: 'town TEXT, amount INTEGER' });
  await create('least', 'INPUT', { value: 2 });
  const write = {
    canvasId,
    nodeId: table.nodeId,
    idempotencyKey: 'first',
    rows: [1, 2, 5].map((amount) => ({ town: 'York', amount })),
  };
  await call('write_rows', write);
  expect(await createApi({ url: server.url, token: ann.token }).writeRows(write)).toMatchObject({ repeated: true });

  const { nodeId, error } = await create('large', 'SQL', { code: 'from sales where amout >= $least' });
  expect(error.message).toContain('amout');
  expect((await call('read_node', { canvasId, nodeId })).parents).toContainEqual(
    expect.objectContaining({ name: 'sales', sample: write.rows }),
  );
  const mended = await call('edit_node', { canvasId, nodeId, code: 'from sales where amount >= $least' });
  expect(mended.dataframe.firstRows).toEqual(write.rows.slice(1));
  expect((await call('evaluate', { canvasId, nodeId, inputs: { least: 5 } })).dataframe.rowCount).toBe(1);
  const query = {
    where: [{ column: 'amount', op: 'LT', value: 5 }],
    aggregates: [{ fn: 'SUM', column: 'amount', as: 'total' }],
  };
  expect((await call('query_rows', { canvasId, nodeId, inputs: { least: 0 }, query })).rows).toEqual([{ total: 3 }]);
  expect((await call('describe_canvas', { canvasId })).nodes.at(-1)).toMatchObject({
    name: 'large',
    status: 'SUCCESS',
  });
  await expect(call('evaluate', { canvasId, nodeId, input: { least: 5 } })).rejects.toThrow(/input/);
});

test('roles and keys hold as in GraphQL', async () => {
  const c = await canvas();
  await c.add('t', 'TABLE', { code: 'n INTEGER' });
  await c.share('bob', 'VIEWER');
  const node = { canvasId: c.id, nodeId: 't' };
  const write = { ...node, rows: [{ n: 1 }] };
  await expect(connect({ headers: {} })).rejects.toThrow(/UNAUTHENTICATED/);

  const stranger = await connect(await server.user('eve'));
  for (const name of ['read_node', 'evaluate', 'query_rows'])
    await expect(stranger.call(name, node)).rejects.toThrow(/^NOT_FOUND/);
  const viewer = await connect(await server.user('bob'));
  await expect(viewer.call('edit_node', { ...node, name: 'u' })).rejects.toThrow(/^FORBIDDEN/);
  await expect(viewer.call('write_rows', write)).rejects.toThrow(/^FORBIDDEN/);

  const { createApiKey } = await ann.gql(
    'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret } }',
    {
      input: { name: 'feed', canvasIds: [c.id], role: 'EDITOR', onlyWrites: ['t'] },
    },
  );
  const writer = await connect(server.withToken(createApiKey.secret));
  await writer.call('write_rows', write);
  await expect(writer.call('query_rows', node)).rejects.toThrow(/^FORBIDDEN/);
  expect((await viewer.call('query_rows', node)).rows).toEqual([{ n: 1 }]);
});

test('a large answer is cut to fit, and says where', async () => {
  const c = await canvas();
  await c.sql('wide', "select i, repeat('x', 5000) as text from range(1000) t(i)");
  const answer = await (await connect(ann)).call('query_rows', { canvasId: c.id, nodeId: 'wide', limit: 200 });
  expect(JSON.stringify(answer).length).toBeLessThan(24_000);
  expect(answer.rowCount).toBe(1000);
  expect(answer.rows.at(-1)).toBe(`[${201 - answer.rows.length} more items left out]`);
  expect(answer.rows[0].text).toMatch(/more characters left out/);
});
