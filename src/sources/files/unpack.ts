import { createReadStream, createWriteStream } from 'node:fs';
import { join, posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { type Archive, bomb, damaged, MAX_RATIO, unpackedLimit } from './archive.js';
import { excerpt, type Job, unreadable } from './job.js';

export interface NamedFile {
  readonly path: string;
  readonly name: string;
}

/** How far the start of a gzip file may run ahead of the ratio that the whole is allowed. */
const HEAD_START_BYTES = 64 * 2 ** 20;
/** What an operating system adds to an archive. */
const LITTER = /\/$|(^|\/)(\.[^/]*|thumbs\.db|desktop\.ini)$|^__MACOSX\//i;
const TABLE_NAME = /\.(csv|tsv|tab|json|jsonl|ndjson|geojson|parquet|xlsx|xlsm|xls|ods)$/i;

/** gzip declares no size that can be trusted, so the bytes are counted as they come. */
export async function gunzip(file: NamedFile, job: Job): Promise<NamedFile> {
  const path = join(job.scratch, 'unpacked');
  const packed = createReadStream(file.path);
  const limit = unpackedLimit(job);
  async function* counted(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > Math.min(limit, HEAD_START_BYTES + packed.bytesRead * MAX_RATIO)) throw bomb();
      yield chunk;
    }
  }
  await pipeline(packed, createGunzip({ chunkSize: 1 << 20 }), counted, createWriteStream(path)).catch((error) => {
    throw damaged(error, 'gzip file');
  });
  return { path, name: file.name.replace(/\.gz(ip)?$/i, '') };
}

/** The one table in a zip archive. */
export async function unzip(archive: Archive, job: Job): Promise<NamedFile> {
  const list = (names: readonly string[]): string => names.slice(0, 10).map(excerpt).join(', ');
  const files = archive.parts.filter((part) => !LITTER.test(part));
  const [table, ...more] = files.length > 1 ? files.filter((name) => TABLE_NAME.test(name)) : files;
  if (files.length === 0) throw unreadable('The zip archive is empty.');
  if (table === undefined || more.length > 0) {
    throw unreadable(
      `The zip archive holds ${files.length} files, such as ${list(files)}, and a FILE node reads one table. ` +
        'Unpack it and upload each table by itself.',
    );
  }
  if (files.length > 1) {
    const others = files.filter((name) => name !== table);
    job.notice(`${excerpt(table)} was read. The archive also has ${list(others)}, which can be uploaded separately.`);
  }
  const path = join(job.scratch, 'unpacked');
  await archive.stream(table, (bytes) => pipeline(bytes, createWriteStream(path)));
  return { path, name: posix.basename(table) };
}
