import { getIntrospectionQuery } from 'graphql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createCanvas, metric, openPokes, POKE, post, pull } from '../support/bare-canvas.js';
import { spawnMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';

const MIB = 2 ** 20;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(' ');
const nested = (count, open, core, close = '}') => open.repeat(count) + core + close.repeat(count);
const overLimit = (name) => ({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(name) });

describe('on a server whose heap is capped at 400 MB', () => {
  const SIDE = 60;
  let server;
  let ann;
  let id;
  const inCanvas = (selection) => `{ canvas(id: "${id}") { ${selection} } }`;

  beforeAll(async () => {
    server = await spawnMillpond(['serve', '--no-demo', '--no-worker'], { NODE_OPTIONS: '--max-old-space-size=400' });
    ann = await server.user('ann');
    id = await createCanvas(ann);
    const create = (name, rest) =>
      `${name}: createNode(canvasId: "${id}", input: {id: "${name}", name: "${name}", ${rest}}) { id }`;
    const parents = `dependsOn: [${times(SIDE, (index) => `"p${index}"`)}]`;
    await ann.gql(`mutation {
      ${times(SIDE, (index) => create(`p${index}`, 'kind: INPUT'))}
      ${times(SIDE, (index) => create(`c${index}`, `kind: TEXT, ${parents}`))}
      ${create('long', `kind: TEXT, code: "${'x'.repeat(400_000)}"`)}
    }`);
  });
  afterAll(() => server.stop());

  test.each([
    ['tokens', () => `{ ${'a '.repeat(4_000_000)} }`],
    ['tokens', () => `${'#\n'.repeat(4_000_000)} { __typename }`],
    ['depth', () => nested(20_000, '{ a ', 'b')],
    ['depth', () => `{ canvas(id: ${nested(20_000, '[', '1', ']')}) { id } }`],
    ['depth', () => inCanvas(`nodes { ${nested(20, 'parents { ', 'id')} }`)],
    ['depth', () => `${inCanvas('nodes { ...f }')} fragment f on CanvasNode { parents { ...f } }`],
    ['aliases', () => `{ ${times(1001, (index) => `a${index}: __typename`)} }`],
    ['alias', () => `{ ${'a'.repeat(200)}: __typename }`],
    ['cost', () => inCanvas(`nodes { parents { ${times(900, (index) => `a${index}: __typename`)} } }`)],

    ['cost', () => inCanvas(`nodes { parents { ${times(700, (index) => `a${index}: log`)} } }`)],
    ['repeated fields', () => `{ ${'__typename '.repeat(15_000)} }`],
    ['repeated fields', () => `{ __typename } fragment unused on Query { ${'__typename '.repeat(15_000)} }`],
    [
      'fields',
      () =>
        `${inCanvas('nodes { ...f0 }')} ${times(16, (n) => `fragment f${n} on CanvasNode { parents { ...f${n + 1} } children { ...f${n + 1} } }`)}`,
    ],
    ['cost', () => inCanvas(`nodes { ${nested(4, 'parents { children { ', 'id', '} }')} }`)],
    ['cost', () => inCanvas(`nodes { ${nested(2, 'parents { children { ', 'id', '} }')} }`)],
    ['answer size', () => inCanvas(`node(id: "long") { ${times(900, (index) => `a${index}: code`)} }`)],
  ])('a query past the limit on %s is refused by name, over HTTP and WebSocket (%#)', async (name, query) => {
    await expect(ann.gql(query())).rejects.toMatchObject(overLimit(name));
    await expect(ann.subscribe(query()).next()).rejects.toMatchObject(overLimit(name));
  });

  test('a body past the limit is refused by name, whether or not its length is declared', async () => {
    const padding = Buffer.alloc(17 * MIB, ' ');
    for (const path of ['/graphql', `/canvases/${id}/push`]) {
      for (const body of [padding, new Blob([padding]).stream()]) {
        const response = await post(ann, path, body);
        expect([response.status, await response.text()]).toEqual([413, expect.stringMatching(/body size/)]);
      }
    }
    const other = await server.user('other');
    await expect(other.subscribe(padding.toString()).next()).rejects.toMatchObject({
      code: 1009,
      reason: expect.stringContaining('body size'),
    });
  });

  test('real use is well within the limits', async () => {
    const introspection = getIntrospectionQuery({ specifiedByUrl: true, inputValueDeprecation: true, oneOf: true });
    expect((await ann.gql(introspection)).__schema.types.length).toBeGreaterThan(30);
    const { canvas } = await ann.gql(
      inCanvas('nodes { id dataframe { columns { name type } } parents { id name } children { id } }'),
    );
    expect(canvas.nodes.flatMap((node) => node.parents)).toHaveLength(SIDE * SIDE);
    const aliased = await ann.gql(
      `{ ${times(1000, (index) => `a${index}: canvas(id: "${id}") { __typename title }`)} }`,
    );
    expect(aliased.a999.title).toBe('t');
  });
});

test('subscriptions are limited for each user, across WebSocket and server-sent events', async () => {
  const server = await startTestServer({ env: { MILLPOND_MAX_SUBSCRIPTIONS: '2' }, worker: false });
  const ann = await server.user('ann');
  const id = await createCanvas(ann, { bob: 'VIEWER' });
  const pokes = await openPokes(ann, id);
  const events = await ann.fetch(`/canvases/${id}/poke`);

  await expect(openPokes(ann, id)).rejects.toMatchObject(overLimit('2 subscriptions'));
  expect((await ann.fetch(`/canvases/${id}/poke`)).status).toBe(429);
  const streamed = await post(ann, '/graphql', JSON.stringify({ query: POKE, variables: { id } }), {
    accept: 'text/event-stream',
  });
  expect(await streamed.text()).toContain('LIMIT_EXCEEDED');
  await openPokes(await server.user('bob'), id);

  await pokes.return();
  await expect.poll(() => metric(server, 'millpond_subscriptions')).toBe(2);
  await openPokes(ann, id);
  await events.body.cancel();
  await server.close();
});

test('the request rate is limited for each user, on every transport', async () => {
  const server = await startTestServer({ env: { MILLPOND_RATE_LIMIT: '2' }, worker: false });
  const transports = {
    http: (user) => user.gql('{ __typename }'),
    socket: (user) => user.subscribe('{ __typename }').next(),
    async route(user) {
      const response = await pull(user, 'absent');
      if (response.status === 429 && response.headers.has('retry-after')) throw (await response.json()).error;
    },
  };
  for (const [name, call] of Object.entries(transports)) {
    const user = await server.user(name);
    const results = await Promise.allSettled(Array.from({ length: 40 }, () => call(user)));
    expect(results.filter(({ status }) => status === 'fulfilled').length).toBeGreaterThanOrEqual(4);
    expect(results.find(({ status }) => status === 'rejected')?.reason).toMatchObject(overLimit('request rate'));
    await expect.poll(() => transports.http(user)).toEqual({ __typename: 'Query' });
  }
  await server.close();
});
