import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { MissingFile } from '../../src/frames/frames.js';
import { openS3Store } from '../../src/frames/store/s3-store.js';
import { createTestFolder } from '../support/folder.js';

const objects = new Map<string, Buffer>();
/** For each download in turn, how many bytes are sent before the connection breaks. */
let breaks: number[];
let takesRanges: boolean;

// Like several servers that speak S3, it refuses the newer checksums and answers 404 with no name for the error.
const server = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  const body = await buffer(request);
  if (Object.keys(request.headers).some((name) => /checksum|trailer/.test(name))) return response.writeHead(501).end();
  if (searchParams.has('list-type')) return response.end('<ListBucketResult/>');
  if (searchParams.has('uploads')) return response.end('<Result><UploadId>1</UploadId></Result>');
  if (request.method === 'PUT') {
    objects.set(pathname + (searchParams.get('partNumber') ?? ''), body);
    return response.writeHead(200, { etag: '"1"' }).end();
  }
  if (request.method === 'POST') {
    objects.set(pathname, Buffer.concat([1, 2].map((part) => objects.get(pathname + part))));
    return response.end('<CompleteMultipartUploadResult></CompleteMultipartUploadResult>');
  }
  const whole = objects.get(pathname);
  if (!whole) return response.writeHead(404).end();
  if (request.method === 'DELETE') return response.writeHead(objects.delete(pathname) && 204).end();
  const from = takesRanges ? Number(/\d+/.exec(request.headers.range ?? '0')[0]) : 0;
  const range = from > 0 && { 'content-range': `bytes ${from}-${whole.length - 1}/${whole.length}` };
  response.writeHead(range ? 206 : 200, { 'content-length': whole.length - from, ...range });
  const sent = breaks.shift();
  if (sent === undefined) response.end(whole.subarray(from));
  else response.write(whole.subarray(from, from + sent), () => response.destroy());
});
await once(server.listen(0, '127.0.0.1'), 'listening');
afterAll(() => server.close().closeAllConnections());

vi.stubEnv('AWS_ACCESS_KEY_ID', 'test');
vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'test');
vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
vi.stubEnv('AWS_PROFILE', undefined);
vi.stubEnv('AWS_ENDPOINT_URL_S3', `http://127.0.0.1:${server.address().port}`);
afterAll(() => void vi.unstubAllEnvs());

beforeEach(() => {
  breaks = [];
  takesRanges = true;
});

async function open() {
  const store = await openS3Store('s3://bucket', createTestFolder(), 0);
  onTestFinished(() => store.close());
  return store;
}

async function read(key: string) {
  const file = await (await open()).open(key);
  const bytes = readFileSync(file.path);
  await file.release();
  return bytes;
}

test.each([1000, 17 * 2 ** 20])('%i bytes are stored with no checksum that the server would refuse', async (size) => {
  const [bytes, path] = [randomBytes(size), join(createTestFolder(), 'file')];
  writeFileSync(path, bytes);
  await (await open()).put('files/a', path);
  expect((await read('files/a')).equals(bytes)).toBe(true);
});

test('a 404 means that the file is not there, also to a delete', async () => {
  const store = await open();
  await store.delete('files/absent');
  expect(await store.has('files/absent')).toBe(false);
  await expect(store.open('files/absent')).rejects.toBeInstanceOf(MissingFile);
});

test.each([true, false])('a download that breaks off is finished (the server takes ranges: %s)', async (ranges) => {
  const bytes = randomBytes(900_000);
  objects.set('/bucket/files/b', bytes);
  [breaks, takesRanges] = [[300_000, 10, 200_000], ranges];
  expect((await read('files/b')).equals(bytes)).toBe(true);
  expect(breaks).toEqual([]);
});

test('a download that never gets further fails, and not as a missing file', async () => {
  objects.set('/bucket/files/c', randomBytes(1000));
  [breaks, takesRanges] = [Array(50).fill(10), false];
  await expect(read('files/c')).rejects.toMatchObject({ code: 'ECONNRESET' });
});
