import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { parse } from 'csv-parse/sync';
import { SaxesParser } from 'saxes';
import { afterAll, expect, test } from 'vitest';
import { fromBuffer } from 'yauzl';
import { frameKey } from '../../src/frames/frames.js';
import { TestCanvas } from '../support/canvas.js';
import { createTestFolder } from '../support/folder.js';
import { startTestServer } from '../support/server.js';

const server = await startTestServer();
afterAll(server.close);
const { store } = server.services.frames;
const ann = await server.user('ann');
const canvas = await TestCanvas.create(ann);
const get = (id, format, init = {}, user = ann) =>
  user.fetch(`/canvases/${canvas.id}/nodes/${id}/data.${format}`, init);
const bytes = async (id, format) => Buffer.from(await (await get(id, format)).arrayBuffer());

await canvas.sql(
  'mixed',
  `select -5 n, 9007199254740993::hugeint big, 1.50 price, 0.1::float f, true ok, date '2024-03-01' d,
     timestamp '2024-03-01 12:00:00' t, date '1850-01-01' early, e'a,"b"\\n<&> _x0041_' || chr(1) s, '' empty,
     null::int as nothing, ['x', null] list, [12345678901234567890.12] exact, 'ab'::blob bytes`,
);
const FORMULAS = ['=1+1', '+1', '-1+1', '@SUM(A1)', '\t=1', ' =1', '＝1'];
await canvas.input('formulas', [...FORMULAS, 'a=1']);
await canvas.sql('risky', `select unnest($formulas) "=name", '=2'::enum('=2') e`);
await canvas.sql('long', "select i, 'row ' || i s from range(130000) t(i)");
await canvas.sql('none', 'select 1 a, 2 "b,c" where false');
await canvas.settled();

/** The cells of the first sheet, by address. Every part of the workbook must be well-formed. */
async function readSheet(workbook) {
  const zip = await promisify(fromBuffer)(workbook, { lazyEntries: true });
  const cells = {};
  for await (const entry of zip.eachEntry()) {
    const parser = new SaxesParser();
    let cell = {};
    parser.on('opentag', ({ name, attributes }) => {
      if (name === 'f') throw new Error('A cell holds a formula.');
      if (name === 'c') cell = cells[attributes.r] = { type: attributes.t ?? 'n', style: attributes.s, text: '' };
    });
    parser.on('text', (content) => {
      cell.text += content;
    });
    parser.write(await text(await zip.openReadStreamPromise(entry))).close();
  }
  return cells;
}

test('JSON holds what `rows` gives', async () => {
  expect(await (await get('mixed', 'json')).json()).toEqual(await canvas.rows('mixed'));
});

test('CSV keeps every digit and every character', async () => {
  expect(parse(await bytes('mixed', 'csv'), { columns: true })).toEqual([
    {
      n: '-5',
      big: '9007199254740993',
      price: '1.50',
      f: '0.1',
      ok: 'true',
      d: '2024-03-01',
      t: '2024-03-01 12:00:00',
      early: '1850-01-01',
      s: 'a,"b"\n<&> _x0041_\x01',
      empty: '',
      nothing: '',
      list: '["x",null]',
      exact: expect.stringContaining('12345678901234567890.12'),
      bytes: 'YWI=',
    },
  ]);
});

test('Parquet opens in DuckDB with exact values', async () => {
  const path = join(createTestFolder(), 'mixed.parquet');
  writeFileSync(path, await bytes('mixed', 'parquet'));
  const connection = await (await DuckDBInstance.create()).connect();
  const result = await connection.runAndReadAll('select (big + 1)::varchar, typeof(d) from read_parquet($1)', [path]);
  expect(result.getRows()).toEqual([['9007199254740994', 'DATE']]);
});

test('xlsx has numbers and dates as such, and as text whatever a spreadsheet would round', async () => {
  const cells = await readSheet(await bytes('mixed', 'xlsx'));
  const row = Object.fromEntries([...'ABCDEFGHIJKL'].map((letter) => [cells[`${letter}1`].text, cells[`${letter}2`]]));
  expect(row).toMatchObject({
    n: { type: 'n', text: '-5' },
    big: { type: 'inlineStr', text: '9007199254740993' },
    price: { type: 'n', text: '1.50' },
    ok: { type: 'b', text: '1' },
    d: { type: 'n', style: '1', text: '45352' },
    t: { type: 'n', style: '2', text: '45352.5' },
    early: { type: 'inlineStr', text: '1850-01-01' },
    s: { type: 'inlineStr', text: 'a,"b"\n<&> _x005F_x0041__x0001_' },
    nothing: undefined,
    list: { text: '["x",null]' },
  });
});

test('text that looks like a formula stays text in a spreadsheet', async () => {
  expect(parse(await bytes('risky', 'csv'))).toEqual([
    ["'=name", 'e'],
    ...FORMULAS.map((formula) => [`'${formula}`, "'=2"]),
    ['a=1', "'=2"],
  ]);
  const cells = await readSheet(await bytes('risky', 'xlsx'));
  expect(FORMULAS.map((_, index) => cells[`A${index + 2}`])).toMatchObject(
    FORMULAS.map((formula) => ({ type: 'inlineStr', text: formula })),
  );
});

test('a frame of several parts arrives whole and in order', async () => {
  const numbers = String(Array.from({ length: 130_000 }, (_, index) => index));
  const lines = String(await bytes('long', 'csv'))
    .trimEnd()
    .split('\n');
  expect(String(lines.slice(1).map((line) => line.split(',')[0]))).toBe(numbers);
  expect(String((await (await get('long', 'json')).json()).map(({ i }) => i))).toBe(numbers);
  const cells = await readSheet(await bytes('long', 'xlsx'));
  expect(Object.keys(cells)).toHaveLength(2 * 130_001);
  expect(cells.B130001.text).toBe('row 129999');
});

test('a frame with no rows still has its names', async () => {
  expect(String(await bytes('none', 'csv'))).toBe('a,"b,c"\n');
  expect(await (await get('none', 'json')).json()).toEqual([]);
  expect(Object.keys(await readSheet(await bytes('none', 'xlsx')))).toEqual(['A1', 'B1']);
});

test('what a sheet cannot hold is refused before any of it is sent', async () => {
  await canvas.sql('tall', 'select 1 n from range(1048576)');
  await canvas.sql('wordy', "select repeat('x', 32768) essay");
  await canvas.settled();
  for (const [id, cause] of [
    ['tall', /1048575 rows/],
    ['wordy', /essay/],
  ]) {
    const response = await get(id, 'xlsx');
    expect(response.status).toBe(413);
    expect((await response.json()).error.message).toMatch(cause);
  }
});

test('the ETag lasts as long as the result is equal', async () => {
  await canvas.sql('tagged', 'select 2 n');
  await canvas.settled();
  const etag = (await get('tagged', 'csv', { method: 'HEAD' })).headers.get('etag');
  const status = async (format) =>
    (await get('tagged', format, { headers: { 'if-none-match': `"x", W/${etag}` } })).status;
  expect(await status('json')).toBe(200);
  await canvas.ran(() => canvas.edit('tagged', { code: 'select 1 + 1 n' }));
  expect(await status('csv')).toBe(304);
  await canvas.ran(() => canvas.edit('tagged', { code: 'select 3 n' }));
  expect(await status('csv')).toBe(200);
  expect((await bytes('tagged', 'xlsx')).equals(await bytes('tagged', 'xlsx'))).toBe(true);
});

test("a node's name stays text in the headers", async () => {
  await canvas.sql('named', 'select 1', { name: `../Café "1"; x='y'` });
  await canvas.settled();
  expect(Object.fromEntries((await get('named', 'csv')).headers)).toMatchObject({
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': `attachment; filename="_._Caf_ _1__ x__y_.csv"; filename*=UTF-8''_._Caf%C3%A9%20_1_%3B%20x%3D%27y%27.csv`,
    'x-content-type-options': 'nosniff',
    'cache-control': 'private, no-cache',
  });
});

test('a viewer may download, a stranger may not, and only a dataframe can be', async () => {
  const bob = await server.user('bob');
  expect((await get('none', 'csv', {}, bob)).status).toBe(404);
  await canvas.share('bob', 'VIEWER');
  expect((await get('none', 'csv', {}, bob)).status).toBe(200);
  expect((await get('none', 'csv', {}, server.withToken())).status).toBe(401);
  for (const id of ['formulas', 'absent']) expect((await get(id, 'csv')).status).toBe(404);
});

test('a download outlives the deletion of its file, and the next has the node computed again', async () => {
  const frame = await server.services.engine.getFrame(canvas.id, 'long');
  const started = await server.services.frames.download(frame, 'csv');
  await store.delete(frameKey(frame.id));
  expect(await text(started)).toMatch(/129999,row 129999\n$/);

  expect((await get('long', 'csv')).status).toBe(409);
  await canvas.settled();
  expect((await bytes('long', 'csv')).length).toBeGreaterThan(1_000_000);
});

test.each(['csv', 'json', 'xlsx', 'parquet'])(
  'a reader of %s that leaves early leaves no file behind',
  async (format) => {
    if (!(await canvas.node('huge')))
      await canvas.sql('huge', 'select hash(i) a, hash(i + 1) b, hash(i + 2) c from range(1000000) t(i)');
    await canvas.settled();
    const scratch = join(server.env.MILLPOND_DATA_DIR, 'scratch');
    const files = () => readdirSync(scratch, { recursive: true }).filter((name) => name.includes('frame.parquet'));
    const reader = (await get('huge', format)).body.getReader();
    await reader.read();
    await expect.poll(files).not.toEqual([]);
    await reader.cancel();
    await expect.poll(files).toEqual([]);
  },
);
