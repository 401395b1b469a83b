import { createReadStream } from 'node:fs';
import {
  DeleteObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  paginateListObjectsV2,
  S3Client,
  S3ServiceException,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { SetupError } from '../../db/setup-error.js';
import { MissingFile, type Store } from '../frames.js';
import { needingDisk } from '../shortage.js';
import { FileCache } from './file-cache.js';
import { isKey, mustBeKey } from './keys.js';
import { download } from './s3-download.js';

/** S3 takes 10,000 parts, so this allows files of 160 GB. */
const PART_BYTES = 16 * 2 ** 20;

/** A store in an S3 bucket, with local copies in `cacheFolder`. Credentials come from the AWS SDK's usual places. */
export async function openS3Store(url: string, cacheFolder: string, cacheBytes: number): Promise<Store> {
  const { hostname: Bucket, pathname } = new URL(url);
  const root = decodeURIComponent(pathname)
    .split('/')
    .filter(Boolean)
    .map((part) => `${part}/`)
    .join('');
  const locate = (key: string): { Bucket: string; Key: string } => ({ Bucket, Key: root + mustBeKey(key) });
  const client = createClient();
  const cache = new FileCache(cacheFolder, cacheBytes);

  try {
    // Without the right to list, S3 answers 403 for a missing file, and it would never be computed again.
    await client.send(new ListObjectsV2Command({ Bucket, Prefix: root, MaxKeys: 1 }));
  } catch (error) {
    client.destroy();
    const cause = ((error as Error).message || (error as Error).name).split('\n')[0];
    throw new SetupError(`The store s3://${Bucket}/${root} of MILLPOND_STORE_URL cannot be listed: ${cause}`);
  }

  async function fetchTo(key: string, path: string, signal: AbortSignal): Promise<void> {
    await needingDisk(() => download(client, locate(key), path, signal)).catch((error) => {
      throw isAbsent(error) ? new MissingFile(key) : error;
    });
  }

  return {
    async put(key, path, signal) {
      signal?.throwIfAborted();
      const params = { ...locate(key), Body: createReadStream(path, { highWaterMark: 2 ** 20 }) };
      const upload = new Upload({ client, params, partSize: PART_BYTES });
      const abort = (): Promise<void> => upload.abort();
      signal?.addEventListener('abort', abort);
      try {
        await upload.done();
      } catch (error) {
        throw signal?.aborted ? signal.reason : error;
      } finally {
        signal?.removeEventListener('abort', abort);
        params.Body.destroy();
      }
      // A result is mostly read next by its children, on this worker.
      await cache.adopt(key, path);
    },

    async open(key, signal) {
      if (!isKey(key)) throw new MissingFile(key);
      return cache.open(key, (path, stop) => fetchTo(key, path, stop), signal);
    },

    async has(key) {
      if (!isKey(key)) return false;
      try {
        await client.send(new HeadObjectCommand(locate(key)));
        return true;
      } catch (error) {
        if (!isAbsent(error)) throw error;
        await cache.forget(key);
        return false;
      }
    },

    async delete(key) {
      await client.send(new DeleteObjectCommand(locate(key))).catch((error) => {
        if (!isAbsent(error)) throw error;
      });
      await cache.forget(key);
    },

    async *list(prefix) {
      for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix: root + prefix })) {
        for (const { Key = '', LastModified } of Contents) {
          const key = Key.slice(root.length);
          if (isKey(key) && LastModified) yield { key, modifiedAt: LastModified };
        }
      }
    },

    close: () => client.destroy(),
  };
}

/** Servers differ in the name that they give to a 404. */
function isAbsent(error: unknown): boolean {
  return error instanceof S3ServiceException && error.$metadata.httpStatusCode === 404 && error.name !== 'NoSuchBucket';
}

function createClient(): S3Client {
  // The SDK's notice about its future versions would break the log's one JSON object a line.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { AWS_REGION, AWS_DEFAULT_REGION, AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
  const isAmazon = !(AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL);
  return new S3Client({
    region: AWS_REGION || AWS_DEFAULT_REGION || 'us-east-1',
    followRegionRedirects: true,
    // Other servers that speak S3 seldom have a host name for each bucket.
    forcePathStyle: !isAmazon,
    // Many of them refuse the CRC32 that the SDK adds. A request's signature covers its bytes anyway.
    ...(!isAmazon && !process.env.AWS_REQUEST_CHECKSUM_CALCULATION && { requestChecksumCalculation: 'WHEN_REQUIRED' }),
    // The SDK's check of a body hides a connection that breaks, and cannot cover a download that is taken up again.
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
  });
}
