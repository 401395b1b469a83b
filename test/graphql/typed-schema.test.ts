import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { assertName, buildClientSchema, getIntrospectionQuery, validateSchema } from 'graphql';
import { createClient } from 'graphql-ws';
import { afterAll, describe, expect, test } from 'vitest';
import WebSocket from 'ws';
import { spell, spellNode } from '../../src/graphql/typed/spelling.js';
import { TestCanvas } from '../support/canvas.js';
import { createTestFolder } from '../support/folder.js';
import { startTestServer } from '../support/server.js';

// No example reads the demo's Python node, which fails at once for want of this interpreter.
const server = await startTestServer({ demo: true, env: { MILLPOND_PYTHON: 'absent' } });
const sockets = [];
afterAll(() => Promise.all(sockets.map((socket) => socket.dispose())).finally(server.close));
const [ann, viewer, stranger, demo] = await Promise.all(
  ['ann', 'viewer', 'stranger', 'demo'].map((id) => server.user(id)),
);

const SALES = `select i::int id, ['Oslo', 'Bergen', null, '5%'][i % 4 + 1] town, ['N', 'S'][i % 3 // 2 + 1] region,
  (nullif(i * 7 % 11, 3) / 2)::decimal(6, 2) amount, [i::int % 3] tags from range(40) t(i)`;
const canvas = await TestCanvas.create(ann);
await canvas.share('viewer', 'VIEWER');
await canvas.input('region', 'N');
await canvas.sql('all', SALES);
await canvas.sql('sales', 'from "all" where region = $region');
await canvas.sql('long', 'select i from range(10001) t(i)');
await canvas.settled();
const judge = await (await DuckDBInstance.create()).connect();
await judge.run(`create table sales as ${SALES}`);
const plain = async (sql) => (await judge.runAndReadAll(sql)).getRowObjectsJson();

const pathOf = ({ id }) => `/canvases/${id}/graphql`;
const post = (query, { variables = {}, user = viewer, on = canvas, accept = 'application/json' } = {}) =>
  user.fetch(pathOf(on), {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept },
    body: JSON.stringify({ query, variables }),
  });
const ask = async (query, options) => (await post(query, options)).json();
const problemOf = async (query, options) => {
  const [{ extensions, message }] = (await ask(query, options)).errors;
  return `${extensions.code} ${message}`;
};

function subscribe(query, { user = viewer, on = canvas } = {}) {
  const url = server.url.replace('http', 'ws') + pathOf(on);
  sockets.push(createClient({ url, webSocketImpl: WebSocket, connectionParams: user.headers, retryAttempts: 0 }));
  return sockets.at(-1).iterate({ query });
}

async function ownCanvas(nodes, refreshMode = 'AUTO') {
  const on = await TestCanvas.create(ann, { refreshMode });
  for (const [index, [name, code]] of Object.entries(nodes).entries()) await on.sql(name, code, { id: `n${index}` });
  await on.settled();
  return { on, user: ann };
}

describe('queries', () => {
  test.each([
    [
      'where: {amount: {_gt: 2}}, orderBy: [{amount: DESC}], limit: 5',
      'where amount > 2 order by amount desc, id limit 5',
    ],
    ['where: {amount: {_gte: "1.5", _lt: 4.00}}, offset: 3', 'where amount >= 1.5 and amount < 4 order by id offset 3'],
    ['where: {_not: {town: {_eq: "Oslo"}}}', "where town <> 'Oslo'"],
    [
      'where: {_or: [{town: {_is_null: true}}, {_and: [{id: {_lte: 9}}, {id: {_nin: [0]}}]}]}',
      'where town is null or id between 1 and 9',
    ],
    ['where: {_or: []}', 'where false'],
    ['where: {town: {_ilike: "o%", _is_null: false}}', "where town = 'Oslo'"],
    ['where: {town: {_nlike: "%\\\\%"}}', "where town <> '5%'"],
    ['where: {town: {_iregex: "^b|lo$"}, tags: {_has: 2}}', "where town <> '5%' and 2 in tags"],
    ['orderBy: [{town: DESC_NULLS_FIRST}, {amount: ASC}]', 'order by town desc nulls first, amount, id'],
  ])('all(%s) gives the rows and the figures of plain DuckDB', async (args, rest) => {
    const { data } = await ask(`{ all(${args}) { id town amount tags }
      all_aggregate(${args}) { nodes { id } aggregate { count ...sums distinct { town } max { town } } } }
      fragment sums on all_aggregate_fields { sum { amount } avg { id } median { id } }`);
    const rows = await plain(`select id, town, amount, tags from sales ${rest}`);
    const [aggregate] = await plain(`select count(*)::int count, {amount: sum(amount)} sum, {id: avg(id)} avg,
      {id: median(id)} median, {town: count(distinct town)::int} as distinct, {town: max(town)} max from (from sales ${rest})`);
    expect(data).toEqual({ all: rows, all_aggregate: { aggregate, nodes: rows.map(({ id }) => ({ id })) } });
  });

  test('inputs are typed, and hold for their field alone', async () => {
    const query = 'query ($r: String) { south: sales(inputs: {region: $r}) { id } sales { id } }';
    const of = (region) => plain(`select id from sales where region = '${region}'`);
    expect(await ask(query, { variables: { r: 'S' } })).toEqual({
      data: { south: await of('S'), sales: await of('N') },
    });
    expect(await problemOf('{ sales(inputs: {region: 5}) { id } }')).toMatch(/^BAD_INPUT String/);
  });

  test('values keep the encodings of rows, and a literal keeps its digits', async () => {
    const here = await ownCanvas({
      t: `select 9007199254740992 + i big, 'nan'::double x, {a: 1.50} s, timestamptz '2024-03-01 12:00:00Z' as at from range(2) t(i)`,
    });
    expect(await ask('{ t(where: {big: {_eq: 9007199254740993}, x: {_eq: "NaN"}}) { big x s at } }', here)).toEqual({
      data: { t: [{ big: '9007199254740993', x: 'NaN', s: { a: '1.50' }, at: '2024-03-01T12:00:00Z' }] },
    });
  });

  test.each([
    ['{ all(where: {amount: {_gt: 1.005}}) { id } }', /^BAD_INPUT .*"amount"/],
    ['{ all(where: {town: {_eq: null}}) { id } }', /^BAD_INPUT .*_is_null/],
    ['{ all(where: {town: {_regex: "("}}) { id } }', /^BAD_INPUT/],
    ['{ all(orderBy: {town: ASC, id: DESC}) { id } }', /^BAD_INPUT .*give a list/],
    ['{ all(limit: -1) { id } }', /^BAD_INPUT limit/],
    ['{ all { twon } }', /^BAD_INPUT .*"town"/],
    ['{ all {', /^BAD_INPUT Syntax/],
    ['{ long { i } }', /^LIMIT_EXCEEDED .*limit and offset/],
    [`{ ${Array.from({ length: 400 }, (_, n) => `a${n}: long(limit: 10000) { i }`)} }`, /^LIMIT_EXCEEDED .*cost/],
    [`{ ${Array.from({ length: 1001 }, (_, n) => `a${n}: _canvasId`)} }`, /^LIMIT_EXCEEDED .*aliases/],
  ])('a bad query is refused by name (%#)', async (query, problem) => {
    expect(await problemOf(query)).toMatch(problem);
  });

  test('a variable that nests too deep is refused', async () => {
    const w = Array(100)
      .fill(0)
      .reduce((inner) => ({ _not: inner }), {});
    const query = 'query ($w: all_bool_exp) { all(where: $w) { id } }';
    expect(await problemOf(query, { variables: { w } })).toMatch(/^LIMIT_EXCEEDED .*depth/);
  });

  test('fields come from one state while the data moves, also under different inputs', async () => {
    const here = await ownCanvas({});
    await here.on.input('n', 0);
    await here.on.input('k', 1);
    await here.on.sql('a', 'select $n v, $k k');
    await here.on.sql('b', 'select v from a');
    let moving = true;
    const moves = (async () => {
      for (let value = 1; moving; value++) await here.on.edit('n', { value });
    })();
    const seen = new Set();
    while (seen.size < 3) {
      const { data } = await ask('{ a { v } b { v } c: b(inputs: {k: 2}) { v } }', here);
      expect([data.b, data.c]).toEqual([data.a, data.a]);
      seen.add(data.a[0].v);
    }
    moving = false;
    await moves;
  });
});

describe('the schema', () => {
  test.each(['AUTO', 'MANUAL'])('follows edits at once in %s mode', async (mode) => {
    const here = await ownCanvas({ t: 'select 1 a' }, mode);
    expect(await ask('{ t { a } }', here)).toEqual({ data: { t: [{ a: 1 }] } });
    await here.on.edit('n0', { name: 'u', code: "select 'x' a, 2 b" });
    expect(await ask('{ u { a b } }', here)).toEqual({ data: { u: [{ a: 'x', b: 2 }] } });
    expect(await problemOf('{ t { a } }', here)).toMatch(/Cannot query field "t"/);
  });

  test('never shows a column as a type that it does not have', async () => {
    const here = await ownCanvas({});
    await here.on.input('v', null);
    await here.on.sql('t', 'select $v v');
    expect(await problemOf('{ t(inputs: {v: "007"}) { v } }', here)).toMatch(/^CONFLICT .*"v".*VARCHAR/);
  });

  test('no two names share a spelling, and each is one that GraphQL allows', () => {
    const pieces = ['', '_', 'x0020', 'x005F', ' ', 'a', '1', 'and', 'aggregate', '🦆'];
    const names = [
      ...new Set([1, 2, 3].reduce((all) => all.flatMap((name) => pieces.map((piece) => name + piece)), pieces)),
    ].slice(1);
    const columns = [...names.map(spell), '_and'];
    const roots = names.map(spellNode).flatMap((field) => [field, `${field}_aggregate`]);
    for (const fields of [columns, roots]) {
      expect(new Set(fields).size).toBe(fields.length);
      expect(fields.filter((field) => assertName(field).startsWith('__'))).toEqual([]);
    }
  });

  test('awkward names make a valid schema, spelt as the manual says', async () => {
    const here = await ownCanvas({
      sales: 'select 1 "unit price", 2 "2024", 3 __id, 4 _and, 5 a_x0020_b, 6 __proto__, 7 constructor, 8 toString',
      sales_aggregate: 'select 1 a',
      sales_bool_exp: 'select 1 a',
      Query: 'from test_all_types() select * exclude (large_enum, medium_enum)',
      Int_comparison: 'select 1 a',
    });
    expect(validateSchema(buildClientSchema((await ask(getIntrospectionQuery(), here)).data))).toEqual([]);
    const query = `query ($w: sales_bool_exp) { sales_x005F_aggregate { a } sales(where: $w, orderBy: {_x0032_024: ASC}) {
      a: unit_x0020_price b: _x0032_024 c: _x005F__id d: _x005F_and e: a_x005F_x0020_b f: _x005F__proto__ g: constructor } }`;
    expect(await ask(query, { ...here, variables: { w: { _x005F_and: { _eq: 4 } } } })).toEqual({
      data: { sales_x005F_aggregate: [{ a: 1 }], sales: [{ a: 1, b: 2, c: 3, d: 4, e: 5, f: 6, g: 7 }] },
    });
  });

  test('only a reader may introspect it or learn a name from an error, by any transport', async () => {
    for (const [user, status, code] of [
      [stranger, 404, 'NOT_FOUND'],
      [server.withToken(), 401, 'UNAUTHENTICATED'],
    ]) {
      for (const query of [getIntrospectionQuery(), '{ sale { id } }']) {
        const response = await post(query, { user });
        expect([response.status, (await response.json()).errors]).toMatchObject([status, [{ extensions: { code } }]]);
        await expect(subscribe(query, { user }).next()).rejects.toMatchObject([{ extensions: { code } }]);
      }
    }
    const page = await server.withToken().fetch(pathOf(canvas), { headers: { accept: 'text/html' } });
    expect(await page.text()).toContain('GraphiQL');
  });

  test('introspection of a large canvas cannot be multiplied', async () => {
    const here = await ownCanvas({ wide: `select ${Array.from({ length: 1500 }, (_, n) => `1 c${n}`)}` });
    const many = Array.from({ length: 300 }, (_, n) => `a${n}: __schema { types { fields { name } } }`);
    expect(await problemOf(`{ ${many} }`, here)).toMatch(/^LIMIT_EXCEEDED .*introspection/);
    expect((await ask(getIntrospectionQuery(), here)).errors).toBeUndefined();
  });
});

test('an editor writes typed rows to a table, and the next query sees them', async () => {
  const here = await ownCanvas({});
  await here.on.share('viewer', 'VIEWER');
  await here.on.add('orders', 'TABLE', { code: 'id BIGINT PRIMARY KEY, "unit price" DECIMAL(20,2), tags INTEGER[]' });
  const write = (args) => `mutation { write_orders(${args}) { repeated } }`;
  const first = write(`idempotencyKey: "a",
    rows: [{id: 9007199254740993, unit_x0020_price: 123456789012345678.91, tags: [1, null]}, {id: 2}, {id: 3}]`);
  expect(await problemOf(first, { ...here, user: viewer })).toMatch(/^FORBIDDEN/);
  expect(await ask(first, here)).toEqual({ data: { write_orders: { repeated: false } } });
  await ask(write('delete: {id: 2}'), here);
  expect(await ask(first, here)).toEqual({ data: { write_orders: { repeated: true } } });
  expect(await problemOf(write('rows: {tags: []}'), here)).toMatch(/^BAD_INPUT .*id.*required/);
  expect(await problemOf(write('rows: {id: 4, unit_x0020_price: 1.005}'), here)).toMatch(/^BAD_INPUT .*"unit price"/);
  expect((await ask('{ orders(orderBy: {id: DESC}) { id price: unit_x0020_price tags } }', here)).data.orders).toEqual([
    { id: '9007199254740993', price: '123456789012345678.91', tags: [1, null] },
    { id: 3, price: null, tags: null },
  ]);
});

describe('subscriptions', () => {
  test('send an answer only when it differs, and survive a failure and a new name', async () => {
    const here = await ownCanvas({ t: 'select 1 a, 1 b' }, 'LAZY');
    const events = subscribe('subscription { t { a } }', here);
    const eventAfter = async (edit) => (await here.on.edit('n0', edit).then(() => events.next())).value;
    expect((await events.next()).value).toEqual({ data: { t: [{ a: 1 }] } });
    await here.on.edit('n0', { code: 'select 1 a, 2 b' });
    await here.on.until(async () => (await here.on.rows('n0'))?.[0].b === 2);
    expect((await eventAfter({ code: "select error('no') a" })).errors).toMatchObject([
      { extensions: { code: 'CONFLICT' } },
    ]);
    expect(await eventAfter({ name: 'u', code: 'select 3 a' })).toEqual({ data: { t: [{ a: 3 }] } });
    await here.on.delete('n0');
    await expect(events.next()).rejects.toMatchObject([{ extensions: { code: 'NOT_FOUND' } }]);
  });

  test('follow a private result over server-sent events, until access is lost', async () => {
    const { on } = await ownCanvas({});
    await on.share('viewer', 'VIEWER');
    await Promise.all([on.input('n', 2), on.input('k', 0)]);
    await on.sql('t', 'select i * $k v from range($n) t(i)');
    const query = 'subscription { t_aggregate(inputs: {k: 10}) { aggregate { sum { v } } } }';
    const body = (await post(query, { on, accept: 'text/event-stream' })).body.pipeThrough(new TextDecoderStream());
    const reader = body.getReader();
    async function until(text) {
      for (let read = ''; !read.includes(text); ) {
        const { done, value } = await reader.read();
        if (done) throw new Error(`The stream ended without ${text}: ${read}`);
        read += value;
      }
    }
    await until('"v":10}');
    await on.edit('n', { value: 3 });
    await until('"v":30}');
    await on.share('viewer', null);
    await until('NOT_FOUND');
  });
});

describe('the manual', () => {
  const examples = (page, language) =>
    [
      ...readFileSync(`docs/reference/${page}.md`, 'utf8').matchAll(
        new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'),
      ),
    ].map((match) => match[1]);

  test('its examples run', async () => {
    const on = new TestCanvas(demo, server.demoId);
    await on.settled();
    const typed = examples('typed-schema', 'gql').map(
      async (query) => (await subscribe(query, { on, user: demo }).next()).value,
    );
    const answers = await Promise.all([
      ...typed,
      ...examples('reading', 'graphql').map((query) => demo.request(query)),
    ]);
    expect(answers).toHaveLength(6);
    for (const answer of answers) expect(JSON.stringify(answer)).not.toMatch(/:null|errors|\[\]/);
  });

  test('with its settings for GraphQL Code Generator, a misspelt column fails tsc', { timeout: 180_000 }, async () => {
    const cwd = createTestFolder();
    const modules = realpathSync('node_modules');
    const env = { ...process.env, MILLPOND_URL: server.url, CANVAS: canvas.id, TOKEN: viewer.token };
    const run = (program, ...args) => promisify(execFile)(join(modules, '.bin', program), args, { cwd, env });
    const program = (column, filtered) => `import type { TopQuery, TopQueryVariables } from './canvas.js';
      export const amount = (data: TopQuery): string | null | undefined => data.sales[0]?.${column};
      export const variables: TopQueryVariables = { where: { ${filtered}: { _eq: 'Oslo' } } };`;
    mkdirSync(join(cwd, 'src'));
    symlinkSync(modules, join(cwd, 'node_modules'));
    const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'nodenext', types: [] };
    const files = {
      'codegen.ts': examples('typed-schema', 'ts')[0],
      'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
      'src/top.graphql': 'query Top($where: sales_bool_exp) { sales(where: $where) { town amount } }',
      'src/good.ts': program('amount', 'town'),
      'src/bad.ts': program('amuont', 'twon'),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
    await run('graphql-codegen');
    const { stdout } = await run('tsc').catch((failure) => failure);
    expect(stdout.match(/^\S.*/gm)).toEqual([
      expect.stringMatching(/^src\/bad.ts.*'amuont'/),
      expect.stringMatching(/^src\/bad.ts.*'twon'/),
    ]);
  });
});

describe('select at /graphql', () => {
  const south = { where: [{ column: 'amount', op: 'GT', value: 1 }], orderBy: [{ column: 'amount' }], columns: ['id'] };
  const download = (format, parameters, headers = {}) =>
    viewer.fetch(`/canvases/${canvas.id}/nodes/sales/data.${format}?${new URLSearchParams(parameters)}`, { headers });

  test("a viewer's query of a private result gives the same rows, under the same id, as its download", async () => {
    const { dataframe } = await canvas.as(viewer).call(
      `query ($c: ID!, $q: RowQuery!) { evaluate(canvasId: $c, nodeId: "sales", inputs: {region: "S"}) {
        dataframe { select(query: $q) { id rowCount rows } } } }`,
      { q: south },
    );
    const expected = await plain("select id from sales where region = 'S' and amount > 1 order by amount, id");
    expect(dataframe.select).toMatchObject({ rowCount: expected.length, rows: expected });

    const parameters = { query: JSON.stringify(south), inputs: '{"region": "S"}' };
    const response = await download('json', parameters);
    expect([await response.json(), response.headers.get('etag')]).toEqual([expected, `"${dataframe.select.id}.json"`]);
    const path = join(createTestFolder(), 'south.parquet');
    writeFileSync(path, Buffer.from(await (await download('parquet', parameters)).arrayBuffer()));
    expect(await plain(`from '${path}'`)).toEqual(expected);
  });

  test.each([
    { query: '{' },
    { query: '{"order": []}' },
    { query: '{"columns": ["nope"]}' },
    { inputs: '{"nope": 1}' },
  ])('a download with %j is answered 400', async (parameters) =>
    expect((await download('csv', parameters)).status).toBe(400),
  );

  test('scans count towards the cost', async () => {
    const columns = JSON.stringify(Array(7000).fill('id'));
    const query = `{ canvas(id: "${canvas.id}") { node(id: "all") { dataframe { profile(columns: ${columns}) { distinctCount } } } } }`;
    await expect(viewer.gql(query)).rejects.toThrow(/limit on cost/);
  });
});
