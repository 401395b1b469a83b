import { randomUUID } from 'node:crypto';
import { getNamedType, isLeafType, isObjectType } from 'graphql';
import { afterAll, describe, expect, test } from 'vitest';
import { schema } from '../../src/graphql/schema.js';
import { canvasRoutes } from '../../src/server/routes/index.js';
import { SECTIONS, sectionOf } from '../../src/server/sections.js';
import { createHandlers } from '../../src/server/sign-in/routes.js';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';
import { RawClient } from '../sync/clients.js';
import { CHANGES, graphql, http } from '../sync/transports.js';
import { DRAFT, GUARDED_FIELDS, OPEN_FIELDS, OPERATIONS, ROUTES } from './access-rules.js';
import { createKey, createWorld, startModel } from './access-world.js';

const model = await startModel();
const server = await startTestServer({ env: model.env });
const { db } = server.services;
afterAll(() => server.close().finally(model.close));
const world = await createWorld(server);
const { callers } = world;

const openFields = (type) => OPEN_FIELDS[type].split(/\s+/);
const FIELD_ARGUMENTS = {
  'Dataframe.select': '(query: {})',
  'Canvas.node': '(id: "totals")',
  'Canvas.refresh': `(id: "${world.refreshId}")`,
};
const TABLES =
  'canvas member node revision file refresh schedule api_key data_source data_source_grant webhook client_group link invitation';
const FINGERPRINT = `SELECT ${TABLES.split(' ')
  .map((table) => `(SELECT md5(string_agg(t::text, '' ORDER BY t::text)) FROM ${table} t) AS ${table}`)
  .join()}`;

/** Every open field below a type. One that leads back to a type on the way there is followed no further. */
function everythingIn(type, above = []) {
  if (above.includes(type)) return '__typename';
  const fields = openFields(type.name).map((name) => {
    const inner = getNamedType(type.getFields()[name].type);
    const below = isLeafType(inner) ? '' : `{ ${everythingIn(inner, [...above, type])} }`;
    return `${name} ${FIELD_ARGUMENTS[`${type.name}.${name}`] ?? ''} ${below}`;
  });
  return fields.join(' ');
}

function sender({ field: path, select }) {
  const [root, name] = path.split('.');
  const field = schema.getType(root).getFields()[name];
  const type = getNamedType(field.type);
  const list = (print) => (field.args.length > 0 ? `(${field.args.map(print)})` : '');
  const query = `${root.toLowerCase()} ${list((arg) => `$${arg.name}: ${arg.type}`)} {
    ${name} ${list((arg) => `${arg.name}: $${arg.name}`)} ${isLeafType(type) ? '' : `{ ${select ?? everythingIn(type)} }`} }`;
  return async (user, variables) => {
    if (root !== 'Subscription') return (await user.gql(query, variables))[name];
    const events = user.subscribe(query, variables);
    return (await events.next().finally(events.return)).value[name];
  };
}

async function request(user, { route, nodeId, headers, search = '' }, canvasId, body) {
  const [method, path] = route.replace(':id', canvasId).replace(':nodeId', nodeId).split(' ');
  const response = await user.fetch(path + search, { method, headers, body });
  if (response.ok) return response.body.cancel();
  const { error, errors } = await response.json();
  throw error ?? errors[0].extensions;
}

const outcomeOf = (attempt) =>
  attempt.then(
    (answer) => (answer === null ? 'null' : 'ok'),
    (error) => error.code ?? error,
  );

/** Tries each caller, and checks that one who is refused has changed nothing. */
async function outcomes(scene, prepare) {
  const found = {};
  for (const name of Object.keys(callers)) {
    const here = { ...world, ...(await scene?.(world)) };
    const attempt = await prepare(here);
    const before = await db.query(FINGERPRINT);
    found[name] = await outcomeOf(attempt(here.callers[name]));
    if (found[name] !== 'ok') expect(await db.query(FINGERPRINT), name).toEqual(before);
  }
  return found;
}

test('every field of the schema has an expectation', () => {
  const types = Object.values(schema.getTypeMap()).filter((type) => isObjectType(type) && !type.name.startsWith('__'));
  const expected = new Set([
    ...OPERATIONS.map(({ field }) => field),
    ...Object.keys(OPEN_FIELDS).flatMap((type) => openFields(type).map((name) => `${type}.${name}`)),
    ...GUARDED_FIELDS,
  ]);
  const fields = types.flatMap((type) => Object.keys(type.getFields()).map((name) => `${type.name}.${name}`));
  expect(fields.sort()).toEqual([...expected].sort());
});

test('every route of a canvas has an expectation', () => {
  const expected = ROUTES.map(({ route }) => route).filter((route) => route.includes(':id'));
  const routes = canvasRoutes.map(({ method, path }) => `${method} /canvases/:id/${path}`);
  expect([...routes, 'POST /canvases/:id/graphql'].sort()).toEqual(expected.sort());
});

test('every other route has an expectation', () => {
  const routes = ROUTES.map(({ route }) => route);
  // OPERATIONS covers the first. The second is a file of the page, which takes no token.
  const tried = ['/graphql', '/links/:id', ...routes.map((route) => sectionOf(route.split(' ')[1]))];
  expect(new Set(tried)).toEqual(new Set(SECTIONS));
  expect(routes.filter((route) => route.includes(' /auth/')).sort()).toEqual(
    Object.keys(createHandlers(server)).sort(),
  );
});

test.each(OPERATIONS)('$field lets in whom it should (%#)', async (rule) => {
  const send = sender(rule);
  const found = await outcomes(rule.scene, async (here) => {
    const variables = await rule.args?.(here);
    return (user) => send(user, variables);
  });
  expect(found).toEqual(rule.who);
});

test.each(ROUTES)('$route lets in whom it should', async (rule) => {
  const found = await outcomes(undefined, async (here) => {
    const body = await rule.body?.(here);
    return (user) => request(user, rule, here.canvasId, body);
  });
  expect(found).toEqual(rule.who);
});

test('a canvas is listed only for its members, and for a key only if the key names it', async () => {
  const listedFor = [];
  for (const [name, user] of Object.entries(callers)) {
    const answer = await user.request('{ canvases(first: 1000) { edges { node { id } } } }');
    if (JSON.stringify(answer).includes(world.canvasId)) listedFor.push(name);
  }
  expect(listedFor).toEqual(['viewer', 'editor', 'owner', 'adminViewer', 'editorKey']);
});

test.each([http, graphql])("a viewer's push over $name changes no node", async (transport) => {
  const viewerKey = server.withToken((await createKey(world.c.user, world.canvasId, 'VIEWER')).secret);
  for (const user of [callers.viewer, callers.adminViewer, viewerKey]) {
    const client = new RawClient(user, world.canvasId, transport);
    await client.push('deleteNode', { id: 'totals' });
    await client.pull();
    expect(client.rejections).toMatchObject([{ code: 'FORBIDDEN' }]);
    expect(client.state).toHaveProperty(['node/totals']);
  }
});

// The owner is a member of both, so only the id's canvas stands in the way.
describe.each(['stranger', 'owner'])("in the %s's own canvas, an id from another gives nothing", async (name) => {
  const user = callers[name];
  const own = await TestCanvas.create(user);
  const { refreshId, revisionId, sourceId } = world;

  test.each([
    ['Query.evaluate', { nodeId: 'totals' }],
    ['Query.dataSourceTables', { id: sourceId }],
    ['Mutation.updateNode', { id: 'totals', input: { x: 1 } }],
    ['Mutation.deleteNode', { id: 'totals' }],
    ['Mutation.restoreNode', { id: 'totals' }],
    ['Mutation.restoreRevision', { id: revisionId }],
    ['Mutation.refreshNode', { nodeId: 'totals' }],
    ['Mutation.refreshNodes', { nodeIds: ['totals'] }],
    ['Mutation.cancelRefresh', { id: refreshId }],
    ['Subscription.draftNode', DRAFT],
    ['Subscription.watchNode', { nodeId: 'totals' }],
    ['Subscription.watchRefresh', { id: refreshId }],
  ])('%s', async (field, args) => {
    const before = await db.query(FINGERPRINT);
    expect(await outcomeOf(sender({ field })(user, { canvasId: own.id, ...args }))).toBe('NOT_FOUND');
    expect(await db.query(FINGERPRINT)).toEqual(before);
  });

  test('a node, its history and its downloads, and a refresh', async () => {
    const query = `query ($c: ID!, $id: ID!) { canvas(id: $c) {
      node(id: "totals") { id } refresh(id: $id) { id } history(nodeId: "totals") { edges { cursor } } } }`;
    expect(await own.call(query, { id: refreshId })).toEqual({ node: null, refresh: null, history: { edges: [] } });
    for (const rule of ROUTES.filter(({ nodeId }) => nodeId)) {
      expect(await outcomeOf(request(user, rule, own.id)), rule.route).toBe('NOT_FOUND');
    }
  });

  test('a file, a dataframe, a source and a parent that a node names', async () => {
    const [{ id: fileId, blob }] = await db.query('SELECT id, blob FROM file WHERE canvas_id = $1', [world.canvasId]);
    const frameId = (await world.c.node('totals')).dataframe.id;
    for (const [i, id] of [fileId, blob, frameId, `frames/${frameId}.parquet`].entries()) {
      await own.add(`file${i}`, 'FILE', { fileId: id });
    }
    await own.sql('by_id', `from "${frameId}"`);
    await own.sql('by_path', `from read_parquet('${server.settings.dataDir}/store/frames/${frameId}.parquet')`);
    await own.sql('by_edge', 'select 1', { dependsOn: ['totals'] });
    await own.add('by_source', 'DATA', { dataSourceId: sourceId, code: 'select 1' });
    await own.settled();
    const nothing = { status: 'ERROR', fileName: null, dataframe: null, parents: [] };
    expect(await own.nodes('status fileName dataframe { id } parents { id }')).toMatchObject(Array(8).fill(nothing));
    expect(await (await user.fetch(`/canvases/${own.id}/export.zip`)).text()).not.toContain('sales.csv');
  });

  test.each([http, graphql])('a client group, over $name', async (transport) => {
    const theirs = new RawClient(callers.owner, world.canvasId, transport);
    await theirs.push('updateNode', { id: 'least', y: 1 });
    const mine = Object.assign(new RawClient(user, own.id, transport), { clientGroupID: theirs.clientGroupID });
    expect(await outcomeOf(mine.pull())).toBe('FORBIDDEN');
    expect(await outcomeOf(mine.push('updateCanvas', { title: 'Mine' }))).toBe('FORBIDDEN');
    const changes = user.subscribe(CHANGES, { canvasId: own.id, clientGroupID: theirs.clientGroupID });
    expect(await outcomeOf(changes.next())).toBe('FORBIDDEN');

    // Nor can a group of one's own move the other's client on.
    Object.assign(mine, { clientGroupID: randomUUID(), clientID: theirs.clientID, lastId: 1 });
    await outcomeOf(mine.push('updateCanvas', { title: 'Mine' }));
    expect((await theirs.pull()).lastMutationIDChanges).toEqual({ [theirs.clientID]: 1 });
  });
});

test('a canvas keeps an owner, even when two remove each other at once', async () => {
  const c = await TestCanvas.create(callers.owner);
  for (const role of [null, 'EDITOR']) expect(await outcomeOf(c.share('owner', role))).toBe('CONFLICT');
  await c.share('editor', 'OWNER');
  await Promise.allSettled([c.share('editor', null), c.as(callers.editor).share('owner', null)]);
  expect(await db.prisma.member.findMany({ where: { canvasId: c.id } })).toMatchObject([{ role: 'OWNER' }]);
});
