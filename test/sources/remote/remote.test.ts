import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { locate } from '../../../src/sources/remote/locate.js';
import { parsePrefix } from '../../../src/sources/remote/prefix.js';
import { startMoto } from '../../frames/moto.js';
import { startTestServer } from '../../support/server.js';
import { browse, createSource, grant, sourcedCanvas, testSource } from '../databases/sourced-canvas.js';

const HEADERS = [{ name: 'X-Key', value: 'hush-hush' }];
let server, site, elsewhere, shop;

/** Serves `files`, each a text or a handler, and notes what it was asked and what it answered. */
async function startSite() {
  const files = {};
  const log = [];
  const http = createServer((request, response) => {
    const file = files[request.url];
    const etag = `"${createHash('sha1').update(String(file)).digest('hex')}"`;
    if (typeof file === 'function') file(response, request);
    else if (file === undefined) response.writeHead(404).end(JSON.stringify(request.headers));
    else response.writeHead(request.headers['if-none-match'] === etag ? 304 : 200, { etag }).end(file);
    log.push({ path: request.url, status: response.statusCode, key: request.headers['x-key'] });
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  return { files, log, url: `http://127.0.0.1:${http.address().port}`, stop: () => http.close().closeAllConnections() };
}

const redirect = (location) => (response) => response.writeHead(302, { location }).end();
const update = (id, input) =>
  shop.admin.gql(
    'mutation ($id: ID!, $input: UpdateDataSourceInput!) { updateDataSource(id: $id, input: $input) { id } }',
    { id, input },
  );
async function create(url, headers) {
  const query = 'mutation ($input: CreateDataSourceInput!) { createDataSource(input: $input) { id dialect } }';
  return (await shop.admin.gql(query, { input: { name: randomUUID(), url, headers } })).createDataSource;
}

beforeAll(async () => {
  [site, elsewhere] = await Promise.all([startSite(), startSite()]);
  server = await startTestServer({ env: { MILLPOND_MAX_UPLOAD_MB: '0.1' } });
  shop = await sourcedCanvas(server, `${site.url}/data`);
  await update(shop.dataSourceId, { headers: HEADERS });
});
afterAll(() => Promise.all([server.close(), site.stop(), elsewhere.stop()]));

describe('a path', () => {
  const at = (prefix, code, inputs = {}) => locate(parsePrefix(prefix, []), code, new Map(Object.entries(inputs))).href;

  test.each([
    ['https://a.test/data', 'x/../b.csv\n', 'https://a.test/data/b.csv'],
    ['https://a.test/data/', 'https://A.test:443/data/a..b%20c.csv', 'https://a.test/data/a..b%20c.csv'],
    ['https://u:p@a.test/pub?output=csv', '', 'https://a.test/pub?output=csv'],
    ['https://a.test/pub?key=1', '?page=2', 'https://a.test/pub?key=1&page=2'],
    ['s3://k:s@bucket/data/?region=eu-west-1', 'é.csv', 's3://bucket/data/%C3%A9.csv'],
  ])('under %s, %j is %s', (prefix, code, href) => {
    expect(at(prefix, code)).toBe(href);
  });

  test.each([
    ...['../x', '%2e%2E/x', '..\\x', '..%2fx', 'a%2f..%2f..%2fx', '..%5cx', '%252e%252e/x', '..;/x', '..%20/x'],
    ...['%c0%ae%c0%ae/x', '．．/x', 'x%00', '/x', '/data-private/x', '/data%2f../x', '//b.test/data/x'],
    ...['http://a.test/data/x', 'https://a.test:8/data/x', 'https://a.test.b.test/data/x', 'file:///data/x'],
    ...['https://a.test@b.test/data/x', 'https://u@a.test/data/x', 'x?key=2', 'x?%4Bey[]=2', 'x?a=1;key=2'],
  ])('%s leaves the prefix', (code) => {
    expect(() => at('https://a.test/data?key=1', code)).toThrow("leaves the source's prefix");
  });

  test('cannot lengthen the host of a prefix, or name another bucket', () => {
    expect(() => at('https://a.test', 'https://a.test.b.test/x')).toThrow('leaves');
    for (const code of ['s3://bucket2/data/x', '../x', '..\\x']) {
      expect(() => at('s3://bucket/data', code)).toThrow('leaves');
    }
  });

  test("takes an input's value as text, never as syntax", () => {
    expect(at('https://a.test/d/', 's_$n.csv?q=$q', { n: 7, q: 'a&b=#/$' })).toBe(
      'https://a.test/d/s_7.csv?q=a%26b%3D%23%2F%24',
    );
    for (const n of ['..', '../x']) expect(() => at('https://a.test/d/', '$n/x', { n })).toThrow('leaves');
  });
});

test("files are read in the importer's formats, with its options and the source's headers", async () => {
  Object.assign(site.files, {
    '/data/a_1.csv': 'n\n1\n',
    '/data/a_2.csv': gzipSync('n\n2\n'),
    '/data/api': '{"old": [{"n": 3}], "new": [{"n": 4}]}',
  });
  await shop.canvas.input('part', 1);
  const { id, dataframe } = await shop.run('a_$part.csv');
  expect(dataframe.rows).toEqual([{ n: 1 }]);
  expect(site.log.at(-1)).toEqual({ path: '/data/a_1.csv', status: 200, key: 'hush-hush' });
  await shop.canvas.ran(() => shop.canvas.edit('part', { value: 2 }));
  expect(await shop.canvas.rows(id)).toEqual([{ n: 2 }]);
  await shop.canvas.ran(() => shop.canvas.edit(id, { code: 'api', options: { file: { path: 'old' } } }));
  expect(await shop.canvas.rows(id)).toEqual([{ n: 3 }]);
  await shop.canvas.ran(() => shop.canvas.edit(id, { options: { file: { path: 'new' } } }));
  expect(await shop.canvas.rows(id)).toEqual([{ n: 4 }]);
});

test('an unchanged file costs a conditional request and wakes nothing', async () => {
  const { canvas, run } = await sourcedCanvas(server, `${site.url}/one.csv`);
  site.files['/one.csv'] = 'n\n1\n';
  const { id } = await run('');
  await canvas.sql('twice', `select 2 * n as n from ${id}`);
  await canvas.settled();
  expect(await canvas.ran(() => canvas.refresh())).toEqual([id]);
  expect(site.log.at(-1).status).toBe(304);
  site.files['/one.csv'] = 'n\n4\n';
  expect(await canvas.ran(() => canvas.refresh())).toEqual([id, 'twice']);
  expect(await canvas.rows('twice')).toEqual([{ n: 8 }]);
});

test.each([
  ['is older than the answer', '00', 304],
  ['is that of the answer', '05', 200],
])('a date of change that %s', async (_, second, status) => {
  const headers = { 'last-modified': `Fri, 01 Mar 2024 12:00:${second} GMT`, date: 'Fri, 01 Mar 2024 12:00:05 GMT' };
  site.files['/data/dated.csv'] = (response, request) =>
    response.writeHead(request.headers['if-modified-since'] ? 304 : 200, headers).end('n\n1\n');
  await shop.canvas.refresh([(await shop.run('dated.csv')).id]);
  expect(site.log.at(-1).status).toBe(status);
});

test('a poll asks on condition, and takes a change', async () => {
  const { canvas, dataSourceId } = await sourcedCanvas(server, `${site.url}/polled.csv`);
  site.files['/polled.csv'] = 'n\n1\n';
  await canvas.add('polled', 'DATA', { code: '', dataSourceId, options: { live: { every: 0.2 } } });
  const asked = () => site.log.filter(({ path }) => path === '/polled.csv').map(({ status }) => status);
  await expect.poll(() => asked().slice(0, 3), { timeout: 30_000 }).toEqual([200, 304, 304]);
  site.files['/polled.csv'] = 'n\n2\n';
  await expect.poll(() => canvas.rows('polled'), { timeout: 30_000 }).toEqual([{ n: 2 }]);
  await canvas.ran(() => canvas.edit('polled', { options: { live: { follow: true } } }));
  expect((await canvas.node('polled')).error.message).toMatch('only be polled whole');
});

test('a redirect is followed only under the prefix', async () => {
  Object.assign(site.files, {
    '/data/b.csv': 'n\n5\n',
    '/data/latest': redirect('b.csv'),
    '/data/up': redirect('/data-private/b.csv'),
    '/data/away': redirect(`${elsewhere.url}/data/b.csv`),
    '/data/loop': redirect('loop'),
  });
  expect(await shop.rows('latest')).toEqual([{ n: 5 }]);
  for (const code of ['up', 'away']) expect((await shop.run(code)).error.message).toMatch('redirects out of');
  expect((await shop.run('loop')).error.message).toMatch('more than 5 times');
  expect([...elsewhere.log, ...site.log.filter(({ path }) => path.includes('private'))]).toEqual([]);
});

test.each([
  ['missing', undefined, 'no such file (404)'],
  ['declared', (response) => response.writeHead(200, { 'content-length': 1e9 }).write('n'), 'over the limit'],
  ['endless', (response) => response.write('1\n'.repeat(100_000)), 'over the limit'],
  ['cut', (response) => response.write('n\n1\n', () => response.destroy()), 'the connection broke'],
  ['partial', (response) => response.writeHead(206).end('n\n1\n'), 'answered 206'],
  ['unasked', (response) => response.writeHead(304).end(), 'answered 304'],
])('the file %s fails, in words with no secret', async (name, file, cause) => {
  site.files[`/data/${name}`] = file;
  const { message } = (await shop.run(name)).error;
  expect(message).toContain(cause);
  expect(message).not.toMatch(/hush|127\.0/);
});

test('a cancel closes the connection', async () => {
  const { canvas, add } = await sourcedCanvas(server, `${site.url}/slow`);
  const asked = new Promise((resolve) => Object.assign(site.files, { '/slow': resolve }));
  await canvas.setMode('MANUAL');
  const refresh = await canvas.refresh([await add('')], { wait: false });
  const response = await asked;
  response.write('n\n');
  await Promise.all([once(response, 'close'), canvas.cancel(refresh.id)]);
  await canvas.settled();
  expect((await canvas.node('q1')).error.code).toBe('CANCELLED');
});

test('headers stay with a new URL only on the same origin', async () => {
  const { id, dialect } = await create(`${site.url}/data/`, HEADERS);
  expect(dialect).toBe('FILES');
  await update(id, { url: `${site.url}/other/` });
  expect((await testSource(shop.admin, id)).ok).toBe(true);
  expect(site.log.at(-1)).toEqual({ path: '/other/', status: 404, key: 'hush-hush' });
  await update(id, { url: `${elsewhere.url}/x.csv` });
  expect((await testSource(shop.admin, id)).ok).toBe(false);
  expect(elsewhere.log.splice(0)).toEqual([{ path: '/x.csv', status: 404, key: undefined }]);
});

test.each([
  ['https://a.test/', [{ name: 'Host', value: 'b.test' }], "Millpond's to set"],
  ['https://a.test/', [{ name: 'X-Key', value: 'a\r\nb: c' }], 'one line'],
  ['postgres://u@a.test/d', HEADERS, 'Only an HTTP'],
  ['s3://key:se/cret@bucket/', [], 'Percent-encode'],
  ['s3://bucket/?profile=x', [], 'only the parameters'],
])('the source %s with %j is refused', async (url, headers, message) => {
  await expect(create(url, headers)).rejects.toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining(message),
  });
});

test('a prefix in S3 is tested, listed, read, and asked again on condition', { timeout: 300_000 }, async ({
  onTestFinished,
}) => {
  const moto = await startMoto();
  onTestFinished(moto.stop);
  const endpoint = moto.env.AWS_ENDPOINT_URL_S3;
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
  const s3 = new S3Client({ endpoint, credentials, region: 'us-east-1', forcePathStyle: true });
  const put = (Key, Body, ACL?) => s3.send(new PutObjectCommand({ Bucket: 'lake', Key, Body, ACL }));
  await s3.send(new CreateBucketCommand({ Bucket: 'lake' }));
  await Promise.all([put('in/a b+é.csv', 'n\n1\n'), put('inner/x.csv', 'n\n2\n', 'public-read')]);

  const { admin, canvas, dataSourceId, run } = await sourcedCanvas(
    server,
    `s3://test:test@lake/in?endpoint=${endpoint}`,
  );
  expect(await testSource(admin, dataSourceId)).toEqual({ ok: true, message: 'The bucket can be listed.' });
  expect(await browse(admin, dataSourceId)).toEqual([{ schema: '', name: 'a%20b+é.csv', columns: [] }]);
  const { id, dataframe } = await run('a%20b+é.csv');
  expect(dataframe.rows).toEqual([{ n: 1 }]);
  const again = await canvas.user.gql(
    'mutation ($c: ID!) { refreshCanvas(canvasId: $c, wait: true) { steps { reason } } }',
    { c: canvas.id },
  );
  expect(JSON.stringify(again)).toContain('the file has not changed');
  await put('in/a b+é.csv', 'n\n3\n');
  await canvas.refresh();
  expect(await canvas.rows(id)).toEqual([{ n: 3 }]);
  expect((await run('none.csv')).error.message).toMatch('no such file');

  const open = await createSource(admin, `s3://lake?endpoint=${endpoint}`);
  await grant(admin, canvas.id, open);
  await canvas.add('shared', 'DATA', { code: 'inner/x.csv', dataSourceId: open });
  await canvas.add('closed', 'DATA', { code: 'in/a%20b+é.csv', dataSourceId: open });
  await canvas.settled();
  expect(await canvas.rows('shared')).toEqual([{ n: 2 }]);
  expect((await canvas.node('closed')).error.message).toMatch('refused access (403)');
});
