import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createSample, createSource, grant, setSchedule } from '../integrations/sample.js';
import { TestCanvas } from '../support/canvas.js';
import { createLink, signEmbedToken } from '../support/links.js';

/** Answers every request for a draft alike, so that drafting is on and only access can refuse it. */
export async function startModel() {
  const piece = JSON.stringify({ choices: [{ delta: { content: 'select 1' } }] });
  const model = createServer((_request, response) =>
    response.writeHead(200, { 'content-type': 'text/event-stream' }).end(`data: ${piece}\n\ndata: [DONE]\n\n`),
  );
  await once(model.listen(0, '127.0.0.1'), 'listening');
  return {
    env: { MILLPOND_MODEL_URL: `http://127.0.0.1:${model.address().port}/v1`, MILLPOND_MODEL: 'test' },
    close: () => model.close().closeAllConnections(),
  };
}

export async function createKey(user, canvasId, role, onlyWrites?) {
  const query = 'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret apiKey { id } } }';
  const input = { name: 'test', canvasIds: [canvasId], role, onlyWrites };
  const { secret, apiKey } = (await user.gql(query, { input })).createApiKey;
  return { id: apiKey.id, secret };
}

/** Everyone who may knock at a canvas. Its maker is an administrator, so that the keys have something to inherit. */
export async function gatherCallers(server, c) {
  for (const role of ['VIEWER', 'EDITOR', 'OWNER']) await c.share(role.toLowerCase(), role);
  await c.share('adminViewer', 'VIEWER');
  await c.add('inbox', 'TABLE', { code: 'n INTEGER' });
  const elsewhere = await TestCanvas.create(c.user);
  await elsewhere.input('least', 1);
  await c.add('region', 'INPUT', { options: { choicesFrom: { nodeId: 'sales', column: 'region' } } });
  await c.input('tenant', null);
  const listed = (await c.nodes('name')).map(({ id }) => id);
  const [link, hosted] = await Promise.all(
    [[], ['tenant']].map((embedInputs) => createLink(server, c, { nodeIds: listed, embedInputs })),
  );
  return {
    link: link.guest,
    embedToken: server.withToken(await signEmbedToken(hosted, { tenant: 'a' }, { sub: c.user.id, admin: true })),
    otherLink: (await createLink(server, elsewhere, { nodeIds: ['least'] })).guest,
    nobody: server.withToken(),
    stranger: await server.user('stranger'),
    viewer: await server.user('viewer'),
    editor: await server.user('editor'),
    owner: await server.user('owner'),
    admin: await server.user('admin', { admin: true }),
    adminViewer: await server.user('adminViewer', { admin: true }),
    editorKey: server.withToken((await createKey(c.user, c.id, 'EDITOR')).secret, c.user.id),
    writingKey: server.withToken((await createKey(c.user, c.id, 'OWNER', ['inbox'])).secret, c.user.id),
    otherKey: server.withToken((await createKey(c.user, elsewhere.id, 'OWNER')).secret, c.user.id),
  };
}

/** A settled canvas that has one of everything. It is MANUAL, so that only a request can change it. */
export async function createWorld(server) {
  const maker = await server.user('maker', { admin: true });
  const c = await createSample(maker, 'MANUAL');
  const createSourceId = () => createSource(maker, randomUUID(), server.env.DATABASE_URL);
  const sourceId = await createSourceId();
  await grant(c, sourceId);
  await c.sql('bad', "select error('no')");
  await setSchedule(c, '0 0 29 2 *');
  const refreshId = (await c.refresh()).id;
  const { history } = await c.call(
    'query ($c: ID!) { canvas(id: $c) { history(nodeId: "least") { edges { node { id } } } } }',
  );
  return {
    server,
    c,
    canvasId: c.id,
    sourceId,
    createSourceId,
    refreshId,
    revisionId: history.edges[0].node.id,
    callers: await gatherCallers(server, c),
  };
}
