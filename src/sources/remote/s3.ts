import type { Readable } from 'node:stream';
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import type { RunFailure } from '../../frames/frames.js';
import { unreadable } from '../files/job.js';
import { folderOf } from './confine.js';
import type { Prefix } from './prefix.js';
import { networkFailure, notFetched, refusal, SILENCE_MS, type Transport } from './transport.js';

const MOST_LISTED = 1000;

/** Everything is stated, so that the SDK takes nothing from the server's own environment. */
function connect({ bucket }: Prefix): S3Client {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  return new S3Client({
    region: bucket?.region ?? '',
    ...(bucket?.endpoint && { endpoint: bucket.endpoint, forcePathStyle: true }),
    ignoreConfiguredEndpointUrls: true,
    defaultsMode: 'standard',
    credentials: bucket?.credentials ?? { accessKeyId: 'none', secretAccessKey: 'none' },
    ...(!bucket?.credentials && { signer: { sign: async (request) => request } }),
    // The SDK's check of a body hides a connection that breaks.
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: SILENCE_MS, socketTimeout: SILENCE_MS },
  });
}

function keyOf(path: string): string {
  try {
    return decodeURIComponent(path.slice(1));
  } catch {
    throw unreadable('The path has a % that encodes nothing. Write it as %25.');
  }
}

const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

function failure(error: unknown): RunFailure {
  const status = statusOf(error);
  if ((error as Error).name === 'NoSuchBucket') return notFetched('the server has no such bucket');
  if (status === 301) return notFetched("the bucket is in another region, so set region in the source's URL");
  return status ? refusal(status) : networkFailure(error);
}

async function ask<T>(prefix: Prefix, question: (client: S3Client) => Promise<T>): Promise<T> {
  const client = connect(prefix);
  try {
    return await question(client);
  } catch (error) {
    throw failure(error);
  } finally {
    client.destroy();
  }
}

/** The paths of the first files under the prefix, as a node would write them. */
async function listPaths(prefix: Prefix, MaxKeys: number): Promise<string[]> {
  const folder = keyOf(folderOf(prefix.url));
  const command = new ListObjectsV2Command({ Bucket: prefix.url.host, Prefix: folder, MaxKeys });
  const { Contents = [] } = await ask(prefix, (client) => client.send(command));
  const keys = Contents.map(({ Key = '' }) => Key).filter((key) => key.startsWith(folder) && !key.endsWith('/'));
  return keys.map((key) => key.slice(folder.length).replace(/[\s%$#?:\\]|^\//g, encodeURIComponent));
}

export const s3Transport: Transport = {
  async get(prefix, url, known, abortSignal) {
    const Key = keyOf(url.pathname);
    if (Key === '' || Key.endsWith('/')) throw unreadable('The path names a folder. Write the name of one file in it.');
    const client = connect(prefix);
    try {
      const command = new GetObjectCommand({ Bucket: url.host, Key, IfNoneMatch: known?.etag });
      const { Body, ContentLength, ContentType = '', ETag } = await client.send(command, { abortSignal });
      return {
        body: (Body as Readable).once('close', () => client.destroy()),
        bytes: ContentLength,
        isJson: /json/i.test(ContentType),
        version: { href: url.href, etag: ETag, modified: undefined },
      };
    } catch (error) {
      client.destroy();
      if (statusOf(error) === 304 && known?.etag) return null;
      throw failure(error);
    }
  },

  async test(prefix) {
    const { host: Bucket, pathname } = prefix.url;
    const head = (): Promise<unknown> =>
      ask(prefix, (client) => client.send(new HeadObjectCommand({ Bucket, Key: keyOf(pathname) })));
    if (!pathname.endsWith('/') && (await head().catch(() => null))) return 'The file is there.';
    await listPaths(prefix, 1);
    return 'The bucket can be listed.';
  },

  list: async (prefix) => (await listPaths(prefix, MOST_LISTED)).map((name) => ({ schema: '', name, columns: [] })),
};
