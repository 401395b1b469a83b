// Makes a finished file ready for the store. Runs in child processes only.
import { createHash, type Hash } from 'node:crypto';
import { closeSync, fstatSync, fsync, openSync } from 'node:fs';
import { promisify } from 'node:util';
import { getExtremes } from './compare/extremes.js';
import type { Seal, Table } from './frames.js';
import { DETAILS, ELEMENT, getFooter, type Range, readBlocks, type StoredColumn } from './parquet/footer.js';
import { encode, getNumber, replaceFields } from './parquet/thrift.js';

/** Below this, waking a thread to flush a file costs more than it saves. */
const LARGE_BYTES = 2 ** 18;

function feed(hash: Hash, file: number, range: Range): Hash {
  for (const block of readBlocks(file, range)) hash.update(block);
  return hash;
}

/** Of its encoded bytes, and of all else that decides what they mean. Its name does not. */
function hashColumn(file: number, { elements: [top, ...nested], chunks }: StoredColumn): string {
  const schema = [replaceFields(top, { [ELEMENT.name]: undefined }), ...nested].map((it) => encode(it).toString('hex'));
  const facts = chunks
    .flat()
    .map(({ length, details }) => [length, getNumber(details, DETAILS.values), getNumber(details, DETAILS.codec)]);
  const hash = createHash('sha256').update(JSON.stringify([schema, facts]));
  for (const chunk of chunks.flat()) feed(hash, file, chunk);
  // 192 bits. Each reader of a frame stores these with its own state.
  return hash.digest('base64url').slice(0, 32);
}

function inspect(file: number, bytes: number, { path, columns }: Table): Seal {
  const footer = getFooter(path);
  const stored = columns.map(({ name }) => footer?.columns.get(name));
  if (!footer || !stored.every((column) => column !== undefined)) {
    return { bytes, hash: feed(createHash('sha256'), file, { start: 0, length: bytes }).digest('hex') };
  }
  const columnHashes = stored.map((column) => hashColumn(file, column));
  return { bytes, hash: columnHashes.join(), columnHashes, extremes: getExtremes(footer) };
}

/** The disk takes a large file while it is hashed, which leaves the store's own flush nothing to wait for. */
export async function sealTable(table: Table): Promise<Seal> {
  const file = openSync(table.path, 'r');
  try {
    const bytes = fstatSync(file).size;
    const flushed = bytes > LARGE_BYTES ? promisify(fsync)(file) : null;
    try {
      return inspect(file, bytes, table);
    } finally {
      // Linux reports a failed write to one flush only, so this one's answer counts.
      await flushed;
    }
  } finally {
    closeSync(file);
  }
}
