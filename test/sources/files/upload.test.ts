import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import * as sheetjs from '@e965/xlsx';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { frameKey } from '../../../src/frames/frames.js';
import { TestCanvas } from '../../support/canvas.js';
import { createTestFolder } from '../../support/folder.js';
import { startTestServer } from '../../support/server.js';
import { duckdb } from './read.js';

let server, ann;

beforeAll(async () => {
  server = await startTestServer({ env: { MILLPOND_MAX_UPLOAD_MB: '1' } });
  ann = await server.user('ann');
});
afterAll(() => server.close());

async function fileNode(name: string, body, fields = {}) {
  const canvas = await TestCanvas.create(ann);
  const fileId = await canvas.upload(name, body);
  await canvas.add('file', 'FILE', { fileId, ...fields });
  await canvas.settled();
  return { canvas, fileId, node: await canvas.node('file') };
}

async function parquet(query: string) {
  const path = join(createTestFolder(), 'a.parquet');
  await (await duckdb.connect()).run(`COPY (${query}) TO '${path}'`);
  return readFileSync(path);
}

test('an option settles a notice, and readers follow', async () => {
  const { canvas, node } = await fileNode('días ../1.csv', 'day,n\n01/02/2024,1\n03/04/2024,2\n');
  await canvas.sql('latest', 'select max(day) as day from file');
  expect(node.notices).toEqual([expect.stringContaining('"dateOrder"')]);
  expect(await canvas.ran(() => canvas.edit('file', { options: { dateOrder: 'dmy' } }))).toEqual(['file', 'latest']);
  expect((await canvas.node('file')).notices).toEqual([]);
  expect(await canvas.rows('latest')).toEqual([{ day: '2024-04-03' }]);
  expect((await canvas.nodes('fileName')).map((node) => node.fileName)).toEqual(['días ../1.csv', null]);
});

test('a Parquet file from this DuckDB becomes a frame byte for byte, whatever its name, and can be read again', async () => {
  const bytes = await parquet("SELECT 9007199254740993 AS n, [1.5::DECIMAL(3,1)] AS list, {a: DATE '2024-03-01'} AS s");
  const { canvas, node } = await fileNode('misnamed.csv', bytes);
  expect(node.dataframe.rows).toEqual([{ n: '9007199254740993', list: ['1.5'], s: { a: '2024-03-01' } }]);
  const stored = await server.services.frames.store.open(frameKey(node.dataframe.id));
  expect(readFileSync(stored.path)).toEqual(bytes);
  await canvas.refresh(['file']);
  expect(await canvas.node('file')).toMatchObject({ error: null, runCount: 2, dataframe: { id: node.dataframe.id } });
});

test('a damaged Parquet file fails its node, with no path of the server', async () => {
  const bytes = await parquet('SELECT i FROM range(1000) t(i)');
  for (const damaged of [bytes.subarray(0, 500), Buffer.from(bytes).fill(255, 8, 200)]) {
    const { node } = await fileNode('a.parquet', damaged);
    expect(node.error).toEqual({ code: 'EXECUTION', message: expect.stringMatching(/^The Parquet file [^/]*$/) });
  }
});

test('a compressed file and an old workbook are read in a child process', async () => {
  const book = sheetjs.utils.book_new(
    sheetjs.utils.aoa_to_sheet([
      ['k', 'v'],
      ['é', 1],
    ]),
    'S',
  );
  for (const bytes of [gzipSync('k,v\né,1'), sheetjs.write(book, { type: 'buffer', bookType: 'xls' })]) {
    expect((await fileNode('upload', bytes)).node.dataframe.rows).toEqual([{ k: 'é', v: 1 }]);
  }
});

test('a query over an uploaded wide decimal is exact', async () => {
  // Written as bytes, then declared in the footer as DECIMAL(40, 2) by another writer.
  const plain = await parquet(`SELECT unhex('${'00'.repeat(16)}6e') AS v`);
  const text = plain
    .toString('latin1')
    .replace('\x01v\x00', '\x01v\x25\x0a\x15\x04\x15\x50\x00')
    .replace('DuckDB', 'Others');
  const bytes = Buffer.from(text, 'latin1');
  bytes.writeUInt32LE(plain.readUInt32LE(plain.length - 8) + 6, bytes.length - 8);
  const { canvas } = await fileNode('wide.parquet', bytes);
  await canvas.sql('twice', 'select v + v as v from file where v > 1');
  await canvas.settled();
  expect(await canvas.rows('twice')).toEqual([{ v: '2.20' }]);
});

test("another canvas's file gives nothing", async () => {
  const { fileId } = await fileNode('private.csv', 'a\n1');
  const other = await TestCanvas.create(ann);
  await other.add('file', 'FILE', { fileId });
  await other.settled();
  expect(await other.nodes('fileName dataframe { id } error { message }')).toEqual([
    {
      id: 'file',
      fileName: null,
      dataframe: null,
      error: { message: expect.stringContaining('This canvas has no file') },
    },
  ]);
});

test('a node whose upload has left the store says so', async () => {
  const { canvas } = await fileNode('lost.csv', 'a\n1');
  const { blob } = await server.services.db.prisma.file.findFirst({ where: { canvasId: canvas.id } });
  await server.services.frames.store.delete(blob);
  await canvas.refresh(['file']);
  expect((await canvas.node('file')).error.message).toBe('The store no longer has lost.csv. Upload it again.');
});

test('a refused upload names its cause and leaves nothing', async () => {
  const canvas = await TestCanvas.create(ann);
  await canvas.share('vic', 'VIEWER');
  const countBlobs = async () => (await Readable.from(server.services.frames.store.list('files/')).toArray()).length;
  const before = await countBlobs();
  const form = new FormData();
  form.set('file', new Blob(['a']));
  const tooLarge = Buffer.alloc(2 ** 20 + 1, 'a');
  for (const [user, query, body, status, message] of [
    [await server.user('vic'), '?name=a.csv', 'a', 403, ''],
    [await server.user('eve'), '?name=a.csv', 'a', 404, ''],
    [ann, '', 'a', 400, 'needs a name'],
    [ann, '?name=a%00.csv', 'a', 400, 'control characters'],
    [ann, '?name=a.csv', '', 400, 'empty'],
    [ann, '?name=a.csv', form, 400, 'not a form'],
    [ann, '?name=a.csv', tooLarge, 413, 'limit of 1048576 bytes'],
    [ann, '?name=a.csv', new Blob([tooLarge]).stream(), 413, 'limit of 1048576 bytes'],
  ]) {
    const response = await user.fetch(`/canvases/${canvas.id}/files${query}`, { method: 'POST', body, duplex: 'half' });
    expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(message)]);
  }
  expect(await server.services.db.prisma.file.count({ where: { canvasId: canvas.id } })).toBe(0);
  expect(await countBlobs()).toBe(before);
});
