import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { GetObjectCommand, type S3Client } from '@aws-sdk/client-s3';

/** In a row, with no byte gained. */
const MOST_BREAKS = 4;
const PAUSE_MS = 100;

/** The SDK tries a request again, but not a body that breaks off. Objects never change, so this goes on from there. */
export async function download(
  client: S3Client,
  object: { Bucket: string; Key: string },
  path: string,
  signal: AbortSignal,
): Promise<void> {
  const file = await open(path, 'w');
  try {
    for (let size = 0, furthest = 0, breaks = 0; ; ) {
      const request = new GetObjectCommand({ ...object, Range: size > 0 ? `bytes=${size}-` : undefined });
      const { Body, ContentRange, ContentLength } = await client.send(request, { abortSignal: signal });
      // A server that ignores the range sends it all.
      if (!ContentRange) size = 0;
      const end = size + (ContentLength ?? Number.NaN);
      let writing = false;
      try {
        for await (const chunk of Body as Readable) {
          signal.throwIfAborted();
          writing = true;
          for (let done = 0; done < chunk.length; ) {
            done += (await file.write(chunk, done, chunk.length - done, size + done)).bytesWritten;
          }
          writing = false;
          size += chunk.length;
        }
        return;
      } catch (error) {
        signal.throwIfAborted();
        if (size === end) return;
        breaks = size > furthest ? 0 : breaks + 1;
        furthest = Math.max(furthest, size);
        if (writing || breaks === MOST_BREAKS) throw error;
        await delay(breaks * PAUSE_MS, undefined, { signal });
      }
    }
  } finally {
    await file.close();
  }
}
