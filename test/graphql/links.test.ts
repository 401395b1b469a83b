import { buildSchema, getIntrospectionQuery, parse } from 'graphql';
import { Registry } from 'prom-client';
import { afterAll, describe, expect, test } from 'vitest';
import { Streams } from '../../src/graphql/guards/streams.js';
import { Operations } from '../../src/graphql/operations.js';
import { TestCanvas } from '../support/canvas.js';
import { createLink, revokeLink, signEmbedToken } from '../support/links.js';
import { startTestServer } from '../support/server.js';
import { createKey } from './access-world.js';

// Every table counts as large, so the shortcuts are taken under the locks too.
const server = await startTestServer({ env: { MILLPOND_LARGE_ROWS: '0' } });
// It has no worker, so its guests' forks travel to the first server.
const second = await startTestServer({ env: server.env, worker: false });
afterAll(() => second.close().finally(server.close));
const owner = await server.user('owner');

// Whatever a guest of acme must never see has "secret" in it, or is 999.
const ORDERS = `from (values ('acme', 'Leeds', 10, 'secret_a'), ('acme', 'York', 20, 'secret_b'), ('acme', 'York', 5, null),
  ('acme', null, 1, null), ('bolt', 'Hull', 7, null), ('secret_co', 'secret_town', 999, null)) t(tenant, town, amount, secret_note)`;
const MINE = 'select town, amount from secret_mine where amount >= $least * $secret_factor order by amount';
const BARS = { data: { name: 'secret_mine' }, mark: 'bar', encoding: { x: { field: 'amount', type: 'quantitative' } } };
const LISTED = ['mine', 'bars', 'words', 'least', 'town', 'tenant'];

async function createShop(options?) {
  const c = await TestCanvas.create(owner, { title: 'Shop', ...options });
  await c.add('tenant', 'INPUT', { value: 'secret_co', options: { choices: ['acme', 'secret_co'] } });
  await c.add('least', 'INPUT', { value: 0, x: 3, options: { control: 'slider', max: 50, note: 'secret' } });
  await c.input('secret_factor', 1);
  await c.sql('secret_orders', ORDERS);
  await c.sql('secret_mine', 'from secret_orders where tenant = $tenant');
  await c.sql('mine', MINE, { description: 'Orders' });
  await c.add('town', 'INPUT', { options: { choicesFrom: { nodeId: 'secret_mine', column: 'town' } } });
  await c.add('bars', 'CHART', { code: JSON.stringify(BARS) });
  await c.add('words', 'TEXT', { code: 'For {{ tenant }}: {{ mine.amount }}' });
  await c.settled();
  return c;
}

async function publish(c, input = {}) {
  const link = await createLink(server, c, { nodeIds: LISTED, lockedInputs: { TENANT: 'acme' }, ...input });
  return { ...link, g: c.as(link.guest) };
}

const shop = await createShop();
const acme = await publish(shop);

const refusalOf = (attempt) =>
  attempt.then(
    () => expect.unreachable(),
    ({ code, message }) => ({ code, message }),
  );
const codeOf = async (attempt) => (await refusalOf(attempt)).code;
const amounts = async (g, inputs?) => (await g.evaluate('mine', inputs)).dataframe?.rows.map((row) => row.amount);
const expectNoSecret = (value) => expect(JSON.stringify(value)).not.toMatch(/secret|\b999\b/);

const watchResults = (g, nodeIds = ['mine'], inputs?) =>
  g.user.subscribe(
    `subscription ($c: ID!, $nodeIds: [ID!]!, $inputs: JSON) { watchResults(canvasId: $c, nodeIds: $nodeIds, inputs: $inputs) {
      nodeId dataframe { rows } output error { code message } } }`,
    { c: g.id, nodeIds, inputs },
  );
const watchRows = (g, nodeId = 'mine') =>
  g.user.subscribe(
    `subscription ($c: ID!, $nodeId: ID!) { watchRows(canvasId: $c, nodeId: $nodeId) {
      rowCount error { message } splices { insert } } }`,
    { c: g.id, nodeId },
  );
const DASHBOARD = '{ canvasId title nodes { id name kind description value options x y } }';
const watchDashboard = (g) => g.user.subscribe(`subscription { watchLinkedDashboard ${DASHBOARD} }`);
const choices = (g, variables = {}) =>
  g.call(
    `query ($c: ID!, $id: ID! = "town", $inputs: JSON, $search: String, $limit: Int) {
      inputChoices(canvasId: $c, nodeId: $id, inputs: $inputs, search: $search, limit: $limit) { values more } }`,
    variables,
  );

async function typed(g, query) {
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ query }) };
  return (await g.user.fetch(`/canvases/${g.id}/graphql`, init)).json();
}

/** Reads until an event passes the test, or the subscription fails. No event on the way may hold a secret. */
async function until(events, isIt = (_value) => true) {
  for (;;) {
    const value = Object.values((await events.next()).value)[0];
    expectNoSecret(value);
    if (isIt(value)) return value;
  }
}
const endOf = (events) => refusalOf(until(events, () => false));

describe('a guest', () => {
  test('reads the listed nodes under the lock, and sets the listed inputs', async () => {
    expect(await shop.rows('mine')).toEqual([{ town: 'secret_town', amount: 999 }]);
    expect(await amounts(acme.g)).toEqual([1, 5, 10, 20]);
    expect(await amounts(acme.g, { LEAST: 10 })).toEqual([10, 20]);
    expect(await amounts(shop.as(second.withToken(acme.secret)), { least: 2 })).toEqual([5, 10, 20]);
    expect(await acme.g.evaluate('words', { least: 3 })).toMatchObject({ output: 'For acme: 5', executed: [] });
    const { output } = await acme.g.evaluate('bars');
    expect(output.data.values).toEqual([10, 20, 5, 1].map((amount) => ({ amount })));
    expectNoSecret(output);
    expect(acme.url).toBe(`${server.url}/links/${acme.id}#token=${acme.secret}`);
  });

  test('cannot tell a locked input, an unlisted one and a name that is nobody’s apart', async () => {
    for (const name of ['tenant', 'Tenant', 'secret_factor', 'secret_orders', 'mine', 'nothing', '__proto__']) {
      const inputs = JSON.parse(`{"${name}": "bolt"}`);
      for (const attempt of [amounts(acme.g, inputs), choices(acme.g, { inputs })].map(refusalOf)) {
        expect(await attempt).toEqual({ code: 'FORBIDDEN', message: expect.stringMatching(/^This link does not let/) });
      }
      expect(await codeOf(watchResults(acme.g, ['mine'], inputs).next())).toBe('FORBIDDEN');
    }
  });

  test.each(['secret_orders', 'secret_mine', 'secret_factor', 'nothing'])('finds no node %s', async (id) => {
    const missing = { code: 'NOT_FOUND', message: `There is no node ${id} in this canvas.` };
    expect(await refusalOf(acme.g.evaluate(id))).toEqual(missing);
    expect(await refusalOf(watchRows(acme.g, id).next())).toEqual(missing);
    expect(await refusalOf(watchResults(acme.g, ['mine', id]).next())).toEqual(missing);
    expect(await refusalOf(choices(acme.g, { id }))).toEqual(missing);
    for (const file of ['data.csv', 'chart.svg']) {
      expect(await (await acme.guest.fetch(`/canvases/${shop.id}/nodes/${id}/${file}`)).json()).toEqual({
        error: missing,
      });
    }
  });

  test('downloads and draws under the lock', async () => {
    const get = (path) => acme.guest.fetch(`/canvases/${shop.id}/nodes/${path}`);
    const rows = await (await get('mine/data.json')).json();
    expect(rows.map((row) => row.amount)).toEqual([1, 5, 10, 20]);
    expect(await (await get('mine/data.json?inputs={"least":11}')).json()).toEqual([{ town: 'York', amount: 20 }]);
    expect((await get('mine/data.json?inputs={"tenant":"bolt"}')).status).toBe(403);
    const labels = (await (await get('bars/chart.svg')).text()).match(/aria-label="amount: \d+"/g);
    expect(labels.map((label) => Number(/\d+/.exec(label))).sort((a, b) => a - b)).toEqual([1, 5, 10, 20]);
  });

  test('is told what to draw, and nothing of a locked input or of other options', async () => {
    const { linkedDashboard } = await acme.guest.gql(`{ linkedDashboard ${DASHBOARD} }`);
    expect(linkedDashboard).toMatchObject({ canvasId: shop.id, title: 'Shop' });
    expect(linkedDashboard.nodes).toMatchObject([
      { id: 'mine', kind: 'SQL', description: 'Orders', value: null },
      { id: 'bars' },
      { id: 'words' },
      { id: 'least', value: 0, x: 3, options: { control: 'slider', max: 50 } },
      { id: 'town', options: { choicesFrom: {} } },
    ]);
    expectNoSecret(linkedDashboard);
  });

  test('gets one column’s distinct values as choices, and searches that column alone', async () => {
    expect(await choices(acme.g)).toEqual({ values: ['Leeds', 'York'], more: false });
    expect(await choices(acme.g, { limit: 1 })).toEqual({ values: ['Leeds'], more: true });
    expect(await choices(acme.g, { search: 'OR' })).toEqual({ values: ['York'], more: false });
    expect(await choices(acme.g, { search: 'secret_a' })).toEqual({ values: [], more: false });
    expect((await choices(shop)).values).toEqual(['secret_town']);
    expect((await choices(shop, { inputs: { tenant: 'bolt' } })).values).toEqual(['Hull']);
    expect(await codeOf(choices(acme.g, { id: 'least' }))).toBe('BAD_INPUT');
  });

  test('has a typed schema of the listed nodes, with the columns that the lock gives', async () => {
    const c = await createShop();
    await c.sql(
      'wide',
      'pivot (select town, amount from secret_mine where town is not null) on town using max(amount)',
    );
    await c.add('inbox', 'TABLE', { code: 'n INTEGER' });
    await c.settled();
    const { g } = await publish(c, { nodeIds: [...LISTED, 'wide', 'inbox'] });
    expect(await typed(g, '{ wide { Leeds York } mine(inputs: {least: 11}) { amount } }')).toEqual({
      data: { wide: [{ Leeds: 10, York: 20 }], mine: [{ amount: 20 }] },
    });
    const { data } = await typed(g, getIntrospectionQuery());
    expect(JSON.stringify(data)).toContain('wide_row');
    expect(data.__schema.mutationType).toBeNull();
    expect(JSON.stringify(data)).not.toMatch(/secret|tenant/);
    for (const query of ['{ secre_orders { town } }', '{ mine(inputs: {tenant: "bolt"}) { amount } }', '{ mine {']) {
      const answer = await typed(g, query);
      expect(answer).toEqual({ errors: [expect.objectContaining({ extensions: { code: 'BAD_INPUT' } })] });
      expectNoSecret(answer);
    }
  });

  test('keeps to the link over MCP', async () => {
    async function mcp(method, params = {}) {
      const headers = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
      const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
      const { result } = await (await acme.guest.fetch('/mcp', { method: 'POST', headers, body })).json();
      expectNoSecret(result);
      return result;
    }
    const call = (name, args) => mcp('tools/call', { name, arguments: { canvasId: shop.id, ...args } });
    const answer = async (name, args?) => JSON.parse((await call(name, args)).content[0].text);
    const names = (await mcp('tools/list')).tools.map(({ name }) => name);
    expect(names).toEqual(['list_canvases', 'describe_canvas', 'evaluate', 'query_rows']);
    expect((await answer('describe_canvas')).nodes.map(({ id }) => id)).toEqual(LISTED.slice(0, -1));
    const query = { aggregates: [{ fn: 'MAX', column: 'amount', as: 'most' }] };
    expect((await answer('query_rows', { nodeId: 'mine', query })).rows).toEqual([{ most: 20 }]);
    expect((await call('evaluate', { nodeId: 'mine', inputs: { tenant: 'bolt' } })).isError).toBe(true);
    expect((await call('read_node', { nodeId: 'mine' })).isError).toBe(true);
  });

  test('learns that a node failed, upstream or not, and never why', async () => {
    const c = await createShop();
    const { g } = await publish(c);
    const [results, rows] = [watchResults(g), watchRows(g)];
    await Promise.all([until(results), until(rows)]);
    for (const [id, code] of [
      ['secret_orders', "select error('secret_reason') as tenant"],
      ['mine', "select error('secret ' || $tenant)"],
      ['mine', 'select secret from'],
      ['mine', 'from secret_missing'],
    ]) {
      await c.edit(id, { code });
      await c.settled();
      expect((await c.evaluate('mine')).error.message).toContain(code.endsWith('from') ? 'yntax' : 'secret');
      const answers = [
        await g.evaluate('mine'),
        await g.evaluate('words'),
        await typed(g, '{ mine { amount } }'),
        await (await g.user.fetch(`/canvases/${c.id}/nodes/mine/data.csv`)).json(),
        await (await g.user.fetch(`/canvases/${c.id}/nodes/bars/chart.svg`)).json(),
      ];
      for (const answer of answers) expect(JSON.stringify(answer)).toContain('could not be computed');
      expectNoSecret([answers, await refusalOf(choices(g))]);
    }
    await Promise.all([until(results, ([{ error }]) => error), until(rows, ({ error }) => error)]);
  });

  test('filters a view without meeting the rows that it leaves out', async () => {
    const c = await createShop();
    await c.sql(
      'secret_texts',
      "select tenant, if(tenant = 'acme', amount::text, 'secret') as text from secret_orders order by 2",
    );
    await c.edit('tenant', { value: 'acme' });
    await c.sql('parsed', 'select text::int as n from secret_texts where tenant = $tenant');
    await c.settled();
    expect(JSON.stringify(await c.refreshes())).toContain('kept as a view');
    const { g } = await publish(c, { nodeIds: ['parsed'] });
    const query = `query ($c: ID!) { evaluate(canvasId: $c, nodeId: "parsed") {
      dataframe { select(query: {where: [{column: "n", op: EQ, value: 20}]}) { rows } } } }`;
    expect((await g.call(query)).dataframe.select.rows).toEqual([{ n: 20 }]);
  });

  test('is not told the source of choices that cannot be read', async () => {
    const c = await createShop();
    const { g } = await publish(c);
    for (const choicesFrom of [
      { nodeId: 'secret_mine', column: 'secret_nothing' },
      { nodeId: 'secret_nothing', column: 'town' },
    ]) {
      await c.edit('town', { options: { choicesFrom } });
      expect((await refusalOf(choices(c))).message).toContain('secret_nothing');
      expect(await refusalOf(choices(g))).toEqual({
        code: 'CONFLICT',
        message: 'The choices of "town" cannot be read.',
      });
    }
    // That column is every tenant's.
    await c.edit('town', { options: { choicesFrom: { nodeId: 'secret_orders', column: 'town' } } });
    expect(await codeOf(choices(g))).toBe('CONFLICT');
  });

  test('is refused a field that nobody has opened, though its resolver checks nothing', async () => {
    const schema = buildSchema('type Query { later: Int } type Subscription { soon: Int }');
    schema.getQueryType().getFields().later.resolve = () => 1;
    schema.getSubscriptionType().getFields().soon.subscribe = async function* () {};
    const services = { ...server.services, metrics: new Registry() };
    const operations = new Operations(schema, services, new Streams(services, 1));
    const visit = ({ headers }) => ({ ...headers, life: new AbortController() });
    const closed = { errors: [{ extensions: { code: 'FORBIDDEN' } }] };
    expect(await operations.execute({ document: parse('{ later }') }, visit(owner))).toEqual({ data: { later: 1 } });
    expect(await operations.execute({ document: parse('{ later }') }, visit(acme.guest))).toMatchObject(closed);
    const document = parse('subscription { soon }');
    expect(await operations.subscribe({ document }, visit(acme.guest))).toMatchObject(closed);
  });
});

describe('a lock', () => {
  test('follows its input through a rename, whoever takes the name', async () => {
    const c = await createShop();
    const { g } = await publish(c);
    const [results, dashboard] = [watchResults(g, ['mine'], { least: 6 }), watchDashboard(g)];
    await Promise.all([until(results), until(dashboard)]);
    await c.delete('least');
    await c.edit('tenant', { name: 'customer' });
    await c.add('other', 'INPUT', { name: 'tenant', value: 'secret_co' });
    // The guest's value for the deleted input must not pass to the locked one.
    await c.edit('mine', { code: 'select town, amount + 100 as amount from secret_mine order by 2' });
    await c.edit('tenant', { name: 'least' });
    await c.edit('secret_orders', { code: ORDERS.replace("'York', 20", "'York', 21") });
    const [{ dataframe }] = await until(results, ([{ dataframe }]) => dataframe?.rows.at(-1)?.amount === 121);
    expect(dataframe.rows).toHaveLength(4);
    await until(dashboard, ({ nodes }) => nodes.length === 4);
    expect(await codeOf(amounts(g, { least: 'bolt' }))).toBe('FORBIDDEN');
  });

  test.each(['AUTO', 'LAZY', 'MANUAL'])('closes the link while its input is gone, in %s mode', async (refreshMode) => {
    const c = await createShop({ refreshMode });
    const { g } = await publish(c);
    const open = [watchResults(g), watchRows(g), watchDashboard(g)];
    await Promise.all(open.map((events) => until(events)));
    async function expectClosed() {
      for (const attempt of [amounts(g), choices(g), watchRows(g).next()].map(codeOf)) {
        expect(await attempt).toBe('FORBIDDEN');
      }
      expect((await g.user.fetch(`/canvases/${c.id}/nodes/mine/data.csv`)).status).toBe(403);
      expect((await typed(g, '{ mine { amount } }')).errors[0].extensions.code).toBe('FORBIDDEN');
    }

    await c.delete('tenant');
    await c.add('impostor', 'INPUT', { name: 'tenant', value: 'secret_co' });
    for (const events of open) expect((await endOf(events)).code).toBe('FORBIDDEN');
    await expectClosed();
    const [{ problem }] = await c.call('query ($c: ID!) { links(canvasId: $c) { problem } }');
    expect(problem).toContain('"tenant", which it locks, was deleted');

    await c.delete('impostor');
    await c.restore('tenant');
    expect(await amounts(g)).toEqual([1, 5, 10, 20]);

    await c.delete('tenant');
    await c.sql('tenant', 'select 1');
    await expectClosed();
  });

  test('withholds a node that no longer reads its input', async () => {
    const c = await createShop();
    const { g } = await publish(c);
    const results = watchResults(g);
    await until(results);
    const withheld = { dataframe: null, error: { message: expect.stringContaining('the link does not allow') } };

    await c.edit('secret_mine', { code: 'from secret_orders' });
    expect(await until(results)).toMatchObject([withheld]);
    await c.edit('tenant', { name: 'old' });
    await c.add('impostor', 'INPUT', { name: 'tenant', value: 'secret_co' });
    await c.edit('secret_mine', { code: 'from secret_orders where tenant = $tenant' });
    await c.settled();
    expect(await g.evaluate('mine')).toMatchObject(withheld);
    expect(await g.evaluate('bars')).toMatchObject({ ...withheld, output: null });
    expect(await codeOf(choices(g))).toBe('CONFLICT');

    await c.edit('secret_mine', { code: 'from secret_orders where tenant = $old' });
    expect((await until(results))[0].dataframe.rows).toHaveLength(4);
  });

  test('holds when the shared value comes to equal it and moves on', async () => {
    const c = await createShop();
    const results = watchResults((await publish(c)).g);
    await until(results);
    for (const value of ['acme', 'secret_co', 'acme', 'secret_co']) await c.edit('tenant', { value });
    await c.edit('least', { value: 20 });
    expect((await until(results))[0].dataframe.rows).toEqual([{ town: 'York', amount: 20 }]);
  });

  test('a listed id that comes back as another kind is not listed', async () => {
    const c = await createShop();
    const { g } = await publish(c);
    const results = watchResults(g, ['town']);
    await until(results);
    await c.delete('town');
    await c.sql('town', 'from secret_mine');
    await until(results, ([{ error }]) => error?.message.includes('the link does not allow'));
    expect(await codeOf(g.evaluate('town'))).toBe('NOT_FOUND');
  });
});

describe('an embed token', async () => {
  const link = await publish(shop, { lockedInputs: { least: 2 }, embedInputs: ['Tenant'] });
  const holderOf = async (token) => shop.as(server.withToken(await token));

  test('brings its own lock beside the link’s', async () => {
    const [one, other] = await Promise.all(
      ['acme', 'bolt'].map((tenant) => holderOf(signEmbedToken(link, { tenant }))),
    );
    expect(await Promise.all([amounts(one), amounts(other)])).toEqual([[5, 10, 20], [7]]);
    expect((await choices(other)).values).toEqual(['Hull']);
    for (const inputs of [{ tenant: 'bolt' }, { least: 0 }])
      expect(await codeOf(amounts(one, inputs))).toBe('FORBIDDEN');
  });

  const now = Math.floor(Date.now() / 1000);
  const tenant = 'acme';
  test.each([
    ['no lock', () => signEmbedToken(link), 'embedInputs'],
    ['a misspelt lock', () => signEmbedToken(link, { tennant: 'acme' }), 'embedInputs'],
    ['one lock in two cases', () => signEmbedToken(link, { tenant, TENANT: 'bolt' }), 'embedInputs'],
    ['a lock of the link’s own', () => signEmbedToken(link, { tenant, least: 0 }), 'embedInputs'],
    ['a lock of another input', () => signEmbedToken(link, { tenant, secret_factor: 0 }), 'embedInputs'],
    ['a value that no input takes', () => signEmbedToken(link, { tenant: { a: 1 } }), 'must be a string'],
    ['no end', () => signEmbedToken(link, { tenant }, { exp: undefined }), 'exp'],
    ['a far end', () => signEmbedToken(link, { tenant }, { exp: now + 2 * 86_400 }), '24 hours'],
    ['a past end', () => signEmbedToken(link, { tenant }, { exp: now - 1 }), 'expired'],
    [
      'another link’s signature',
      () => signEmbedToken({ ...link, embedSecret: acme.embedSecret }, { tenant }),
      'signature',
    ],
    [
      'the bearer secret’s signature',
      () => signEmbedToken({ ...link, embedSecret: link.secret }, { tenant }),
      'signature',
    ],
    ['a user’s claims', () => signEmbedToken(link, {}, { millpondLink: undefined, sub: 'owner' }), 'signature'],
    ['an id that is no link’s', () => signEmbedToken({ ...link, id: '\0' }, { tenant }), 'unknown'],
    ['only the embed secret', () => link.embedSecret, 'neither'],
    ['only the link’s secret', () => link.secret, 'its host has signed'],
  ])('is refused with %s', async (_, token, words) => {
    const refusal = await refusalOf(amounts(await holderOf(token())));
    expect(refusal).toEqual({ code: 'UNAUTHENTICATED', message: expect.stringContaining(words) });
  });

  test('keeps the name that the input had, and ends its subscriptions when it expires', async () => {
    const c = await createShop();
    const own = await publish(c, { lockedInputs: {}, embedInputs: ['tenant'] });
    await c.edit('tenant', { name: 'customer' });
    await c.add('other', 'INPUT', { name: 'tenant', value: 1 });
    const holder = async (claims?) => c.as(server.withToken(await signEmbedToken(own, { tenant: 'bolt' }, claims)));
    expect(await amounts(await holder())).toEqual([7]);
    const ending = await endOf(watchResults(await holder({ exp: Math.ceil(Date.now() / 1000) + 1 })));
    expect(ending).toEqual({ code: 'UNAUTHENTICATED', message: 'The link or its token has expired.' });
  });
});

describe('a link', () => {
  test('ends with its subscriptions and embed tokens when revoked, on every server', async () => {
    const link = await publish(shop);
    const guests = [
      link.g,
      shop.as(second.withToken(link.secret)),
      shop.as(server.withToken(await signEmbedToken(link))),
    ];
    const open = guests.flatMap((g) => [watchResults(g), watchRows(g), watchDashboard(g)]);
    await Promise.all(open.map((events) => until(events)));
    await revokeLink(owner, link.id);
    expect(await codeOf(amounts(link.g))).toBe('UNAUTHENTICATED');
    for (const events of open) expect((await endOf(events)).code).toBe('UNAUTHENTICATED');
    expect(await codeOf(revokeLink(owner, link.id))).toBe('NOT_FOUND');
    expect(await amounts(acme.g)).toHaveLength(4);
  });

  test('ends when it expires', async () => {
    const { g } = await publish(shop, { expiresAt: new Date(Date.now() + 2000).toISOString() });
    expect(await endOf(watchResults(g))).toMatchObject({ message: expect.stringContaining('expired') });
    expect(await codeOf(amounts(g))).toBe('UNAUTHENTICATED');
  });

  test('works only while its maker is a member', async () => {
    await shop.share('leaver', 'OWNER');
    const { g } = await publish(shop.as(await server.user('leaver')));
    const results = watchResults(g);
    await until(results);
    await shop.share('leaver', null);
    expect((await endOf(results)).code).toBe('UNAUTHENTICATED');
    expect(await codeOf(amounts(g))).toBe('UNAUTHENTICATED');
    await shop.share('leaver', 'VIEWER');
    expect(await amounts(g)).toHaveLength(4);
  });

  test('has limits of its own', async () => {
    const { g } = await publish(shop, { maxSubscriptions: 1 });
    await until(watchRows(g));
    expect(await refusalOf(watchRows(g).next())).toEqual({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('limit of 1 subscriptions'),
    });
    const { guest } = await publish(shop, { rateLimit: 1 });
    const burst = await Promise.all(Array.from({ length: 30 }, () => guest.request('{ linkedDashboard { title } }')));
    expect(burst.some(({ data }) => data)).toBe(true);
    expect(JSON.stringify(burst)).toContain('This link is over its limit on request rate');
    await until(watchRows(acme.g));
    expect(await amounts(shop)).toEqual([999]);
  });

  test('is listed without its secrets, which the database does not hold either', async () => {
    const c = await createShop();
    const link = await publish(c, { embedInputs: ['least'], origins: ['https://App.example.com/'] });
    expect(
      await c.call('query ($c: ID!) { links(canvasId: $c) { id nodeIds lockedInputs embedInputs origins problem } }'),
    ).toEqual([
      {
        id: link.id,
        nodeIds: LISTED,
        lockedInputs: { tenant: 'acme' },
        embedInputs: ['least'],
        origins: ['https://app.example.com'],
        problem: null,
      },
    ]);
    const stored = JSON.stringify(await server.services.db.query('SELECT * FROM link'));
    for (const secret of [link.secret, link.embedSecret]) expect(stored).not.toContain(secret.slice(4));
    const key = server.withToken((await createKey(owner, c.id, 'OWNER')).secret);
    expect(await codeOf(publish(c.as(key)))).toBe('FORBIDDEN');
  });

  test.each([
    [{ name: ' ' }, 'BAD_INPUT', 'name'],
    [{ nodeIds: [] }, 'BAD_INPUT', 'at least one'],
    [{ nodeIds: ['nothing'] }, 'NOT_FOUND', 'nothing'],
    [{ nodeIds: Array.from({ length: 1001 }, (_, i) => `n${i}`) }, 'LIMIT_EXCEEDED', '1000'],
    [{ lockedInputs: ['acme'] }, 'BAD_INPUT', 'must be an object'],
    [{ lockedInputs: { tennant: 1 } }, 'BAD_INPUT', 'tennant'],
    [{ lockedInputs: { mine: 1 } }, 'BAD_INPUT', 'no input named "mine"'],
    [{ lockedInputs: { tenant: 1, TENANT: 2 } }, 'BAD_INPUT', 'twice'],
    [{ lockedInputs: { tenant: { a: 1 } } }, 'BAD_INPUT', 'lockedInputs.tenant'],
    [{ embedInputs: ['tenant'] }, 'BAD_INPUT', 'twice'],
    [{ expiresAt: '2001-01-01T00:00:00Z' }, 'BAD_INPUT', 'future'],
    [{ rateLimit: 0 }, 'BAD_INPUT', 'rateLimit'],
    ...['*', 'https://*.a.com', 'https://a.com/b', 'https://a.com;script-src', 'ftp://a.com', 'https://u@a.com'].map(
      (origin) => [{ origins: [origin] }, 'BAD_INPUT', 'not an origin'],
    ),
  ])('is not made from bad input (%#)', async (input, code, words) => {
    expect(await refusalOf(publish(shop, input))).toEqual({ code, message: expect.stringContaining(words) });
  });
});
