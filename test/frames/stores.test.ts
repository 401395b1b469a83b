import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { CreateBucketCommand, GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { MissingFile } from '../../src/frames/frames.js';
import { TestCanvas } from '../support/canvas.js';
import { needs } from '../support/needs.js';
import { startTestServer } from '../support/server.js';
import { read, write } from '../tables/table.js';
import { startMoto } from './moto.js';
import { openWorkbench } from './workbench.js';

const MB = 2 ** 20;

async function open(options) {
  const workbench = await openWorkbench(options);
  onTestFinished(workbench.close);
  const { frames, dataDir } = workbench;
  async function put(key, bytes) {
    const path = join((await frames.scratch()).path, 'file');
    writeFileSync(path, bytes);
    await frames.store.put(key, path);
    return path;
  }
  async function read(key) {
    const file = await frames.store.open(key);
    const bytes = readFileSync(file.path);
    await file.release();
    return bytes;
  }
  const localBytes = () =>
    readdirSync(dataDir, { recursive: true })
      .map((name) => statSync(join(dataDir, name)))
      .reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);
  return { ...workbench, store: frames.store, put, read, localBytes };
}

function behavesAsAStore(options) {
  test('a file is moved in, found, listed under its prefix and deleted', async () => {
    const { store, put, read } = await open(options());
    expect(existsSync(await put('files/one', 'first'))).toBe(false);
    await put('files/empty', '');
    await put('frames/two.parquet', 'second');
    expect(String(await read('files/one'))).toBe('first');
    expect(await store.has('files/one')).toBe(true);
    const listed = [];
    for await (const entry of store.list('files/')) listed.push(entry);
    expect(listed.map(({ key }) => key).sort()).toEqual(['files/empty', 'files/one']);
    expect(listed[0].modifiedAt).toBeInstanceOf(Date);

    await store.delete('files/one');
    await store.delete('files/one');
    expect(await store.has('files/one')).toBe(false);
    await expect(store.open('files/one')).rejects.toEqual(new MissingFile('files/one'));
  });

  test('a key cannot name anything outside the store', async () => {
    const { store, put } = await open(options());
    for (const key of ['files/..', 'files/../../scratch', 'files/', 'other/x']) {
      expect(await store.has(key)).toBe(false);
      await expect(store.open(key)).rejects.toBeInstanceOf(MissingFile);
      await expect(put(key, 'x')).rejects.toThrow(/not a key/);
    }
  });
}

describe('the folder store', () => {
  behavesAsAStore(() => ({}));

  test('works again after its folder was removed', async () => {
    const { dataDir, query } = await open({});
    rmSync(join(dataDir, 'store'), { recursive: true });
    expect(await query('select 1 n')).toEqual([{ n: 1 }]);
  });
});

describe.runIf(needs('python3'))('the S3 store', () => {
  let moto: Awaited<ReturnType<typeof startMoto>>;
  const fresh = () => ({ storeUrl: `s3://millpond/${randomUUID()}/a%20b` });

  beforeAll(async () => {
    moto = await startMoto();
    for (const [name, value] of Object.entries(moto.env)) vi.stubEnv(name, value);
    await new S3Client({ forcePathStyle: true }).send(new CreateBucketCommand({ Bucket: 'millpond' }));
  }, 600_000);
  afterAll(() => moto?.stop());

  behavesAsAStore(fresh);

  test('a bucket that cannot be listed stops the start with one line', async () => {
    await expect(openWorkbench({ storeUrl: 's3://absent/x' })).rejects.toMatchObject({
      name: 'SetupError',
      message: expect.stringMatching(/^The store s3:\/\/absent\/x\/ .*does not exist$/),
    });
  });

  test('a file of several parts reaches another process, whose readers share one download', async () => {
    const options = fresh();
    const [writer, reader] = [await open(options), await open(options)];
    const bytes = randomBytes(17 * MB);
    await writer.put('files/big', bytes);
    const sent = vi.spyOn(S3Client.prototype, 'send');
    onTestFinished(() => sent.mockRestore());
    const copies = await Promise.all([reader.read('files/big'), reader.read('files/big'), writer.read('files/big')]);
    expect(copies.every((copy) => copy.equals(bytes))).toBe(true);
    await reader.read('files/big');
    expect(sent.mock.calls.filter(([command]) => command instanceof GetObjectCommand)).toHaveLength(1);
  });

  test('the cache keeps to its budget, but never drops a file in use', async () => {
    const { store, put, read, localBytes } = await open({ ...fresh(), storeCacheMb: 2 });
    await put('files/0', Buffer.alloc(MB, 0));
    const held = await store.open('files/0');
    for (const n of [1, 2, 3, 4]) await put(`files/${n}`, Buffer.alloc(MB, n));
    expect(localBytes()).toBe(2 * MB);
    await put('files/large', Buffer.alloc(3 * MB, 9));
    expect(await read('files/large')).toHaveLength(3 * MB);
    await store.delete('files/0');
    expect(readFileSync(held.path)).toHaveLength(MB);
    await held.release();
    expect(existsSync(held.path)).toBe(false);
    expect((await read('files/1'))[0]).toBe(1);
    expect(localBytes()).toBe(MB);
  });

  test('frames run, compare and download with no cache at all', async () => {
    const { frames, run, localBytes } = await open({ ...fresh(), storeCacheMb: 0 });
    const parent = await run('select 1 a, 2 b');
    const child = await run('select a, b + 1 b from p', { p: parent });
    expect(await frames.compare(parent, child, { columns: ['a', 'b'], ordered: true })).toEqual({ columns: ['b'] });
    expect(await text(await frames.download(child, 'csv'))).toBe('a,b\n1,3\n');
    await expect.poll(localBytes).toBe(0);
  });

  test('a process with no copy of anything reads, inlines and downloads a view', async () => {
    const options = { ...fresh(), storeCacheMb: 0, largeRows: 2 };
    const maker = await open(options);
    const view = await maker.run('from p where n > 1', { p: await maker.run('from range(5) t(n)') });
    expect(view.view).toBeDefined();
    const { frames, rows, query } = await open(options);
    expect(await rows(view)).toEqual([{ n: 2 }, { n: 3 }, { n: 4 }]);
    expect(await query('select sum(n) n from view', { view })).toEqual([{ n: 9 }]);
    expect(await text(await frames.download(view, 'csv'))).toBe('n\n2\n3\n4\n');
  });

  test('a server reads what a worker with another data folder computed', async () => {
    const api = await startTestServer({ env: { MILLPOND_STORE_URL: fresh().storeUrl }, worker: false });
    const worker = await startTestServer({
      env: { ...api.env, MILLPOND_DATA_DIR: `${api.env.MILLPOND_DATA_DIR}-worker` },
    });
    onTestFinished(() => Promise.all([api.close(), worker.close()]));
    const canvas = await TestCanvas.create(await api.user('ann'));
    await canvas.sql('a', 'select 20 n');
    await canvas.sql('b', 'select n + 1 n from a');
    await canvas.settled();
    expect(await canvas.rows('b')).toEqual([{ n: 21 }]);
    expect(existsSync(join(worker.env.MILLPOND_DATA_DIR, 'store'))).toBe(false);
  });

  test("a table's parts, masks and changes reach a process that has none of them", async () => {
    const first = await startTestServer({ env: { MILLPOND_STORE_URL: fresh().storeUrl, MILLPOND_LARGE_ROWS: '10' } });
    onTestFinished(() => first.close());
    const canvas = await TestCanvas.create(await first.user('ann'));
    await canvas.add('t', 'TABLE', { code: 'id INT PRIMARY KEY, n INT' });
    await canvas.sql('kept', 'from t where n > 0');
    await canvas.sql('total', 'select count(*)::int as n, sum(n)::int as total from kept');
    for (let turn = 0; turn < 10; turn++) {
      await write(
        canvas,
        't',
        Array.from({ length: 20 }, (_, at) => ({ id: turn * 20 + at, n: 1 })),
      );
      expect(await read(canvas, 'total')).toEqual([{ n: turn * 20 + 20, total: turn * 20 + 20 }]);
    }
    await write(canvas, 't', [{ id: 3, n: 100 }], { delete: [{ id: 150 }] });
    expect(await read(canvas, 'total')).toEqual([{ n: 199, total: 298 }]);

    const second = await startTestServer({
      env: { ...first.env, MILLPOND_DATA_DIR: `${first.env.MILLPOND_DATA_DIR}-2` },
    });
    onTestFinished(() => second.close());
    await first.close();
    const there = canvas.as(await second.user('ann'));
    await write(there, 't', [
      { id: 3, n: 0 },
      { id: 150, n: 7 },
    ]);
    expect(await read(there, 'total')).toEqual([{ n: 199, total: 205 }]);
    expect(await read(there, 't')).toHaveLength(200);
  });
});
