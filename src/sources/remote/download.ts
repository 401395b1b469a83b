import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { RunFailure } from '../../frames/frames.js';
import { needingDisk } from '../../frames/shortage.js';
import { httpTransport } from './http.js';
import type { Prefix } from './prefix.js';
import { type Download, networkFailure, type Transport } from './transport.js';

/** The AWS SDK is loaded on first use. */
export async function transportOf({ bucket }: Prefix): Promise<Transport> {
  return bucket ? (await import('./s3.js')).s3Transport : httpTransport;
}

/** Writes a download to `path`, and stops as soon as it is known to be over the limit. */
export async function saveDownload(
  { body, bytes }: Download,
  path: string,
  limit: number,
  signal: AbortSignal,
): Promise<void> {
  function check(size: number): void {
    if (size <= limit) return;
    const message = `The file is over the limit of ${limit} bytes. Read a smaller one, or raise MILLPOND_MAX_UPLOAD_MB.`;
    throw new RunFailure('LIMIT_EXCEEDED', message);
  }
  async function* chunks(): AsyncGenerator<Buffer> {
    let size = 0;
    try {
      for await (const chunk of body) {
        size += chunk.length;
        check(size);
        yield chunk;
      }
    } catch (error) {
      throw networkFailure(error);
    }
  }
  try {
    check(bytes ?? 0);
    await needingDisk(() => pipeline(chunks(), createWriteStream(path), { signal }));
  } finally {
    body.destroy();
  }
}
