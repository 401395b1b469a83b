import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { RunFailure } from '../../frames/frames.js';
import { type Job, overLimit, unreadable } from './job.js';

// Workbooks unpack to between 5 and 40 times their size; DEFLATE can reach 1,000.
export const MAX_RATIO = 200;
const ALWAYS_ALLOWED_BYTES = 16 * 2 ** 20;
const MAX_UNPACKED_BYTES = 8 * 2 ** 30;
const MAX_ENTRIES = 10_000;
export const MAX_RUN_LENGTH = 4 * 2 ** 20;
const MAX_DEPTH = 100;

/** Names come without their namespace prefix. */
export interface XmlHandler {
  open?(name: string, attributes: Readonly<Record<string, string>>): void;
  text?(text: string): void;
  close?(name: string): void;
  /** Reading stops soon after this returns true. */
  done?(): boolean;
}

/** A zip file, such as a workbook. */
export interface Archive {
  readonly parts: readonly string[];
  has(part: string): boolean;
  /** In bytes, unpacked. */
  sizeOf(part: string): number;
  stream<T>(part: string, consume: (bytes: AsyncIterable<Buffer>) => Promise<T>): Promise<T>;
  read(part: string, handler: XmlHandler): Promise<void>;
  close(): void;
}

export function unpackedLimit({ uploadBytes }: Job): number {
  return Math.min(MAX_UNPACKED_BYTES, Math.max(ALWAYS_ALLOWED_BYTES, uploadBytes * MAX_RATIO));
}

export function bomb(): RunFailure {
  return overLimit(
    `The file would unpack to more than ${MAX_RATIO} times its size or ${MAX_UNPACKED_BYTES / 2 ** 30} GB, ` +
      'like a zip bomb. If it is real, upload the table as CSV that is not compressed.',
  );
}

export function valueTooLong(): RunFailure {
  return overLimit(`A value in the workbook is over the limit of ${MAX_RUN_LENGTH >> 20} MB.`);
}

export function hasPassword(): RunFailure {
  return unreadable('The file has a password. Save it without one.');
}

export function damaged(error: unknown, thing = 'file'): unknown {
  if (error instanceof RunFailure || (error as NodeJS.ErrnoException).syscall) return error;
  return unreadable(`The ${thing} is damaged (${(error as Error).message}). Save or upload it again.`);
}

export async function openArchive(path: string, job: Job): Promise<Archive> {
  // With validateEntrySizes, an entry that unpacks to more than it declares fails, so the declared sizes can be trusted.
  const zip = await yauzl.openPromise(path, { autoClose: false, validateEntrySizes: true }).catch((error) => {
    throw damaged(error);
  });
  const entries = new Map<string, yauzl.Entry>();
  const parts: string[] = [];
  try {
    if (zip.entryCount > MAX_ENTRIES) throw overLimit(`The archive has more than ${MAX_ENTRIES} parts.`);
    const limit = unpackedLimit(job);
    let unpacked = 0;
    for await (const entry of zip.eachEntry()) {
      entries.set(entry.fileName.toLowerCase(), entry);
      parts.push(entry.fileName);
      unpacked += entry.uncompressedSize;
      if (unpacked > limit) throw bomb();
    }
  } catch (error) {
    zip.close();
    throw damaged(error);
  }

  async function stream<T>(part: string, consume: (bytes: AsyncIterable<Buffer>) => Promise<T>): Promise<T> {
    try {
      const entry = entries.get(part.toLowerCase());
      if (!entry) throw new Error(`${part} is missing`);
      if (entry.isEncrypted()) throw hasPassword();
      if (entry.compressionMethod !== 0 && entry.compressionMethod !== 8) {
        throw unreadable('The zip archive is compressed by a method other than Deflate. Unpack it, or use gzip.');
      }
      return await consume(verified(await zip.openReadStreamPromise(entry), entry));
    } catch (error) {
      throw damaged(error);
    }
  }

  return {
    parts,
    has: (part) => entries.has(part.toLowerCase()),
    sizeOf: (part) => entries.get(part.toLowerCase())?.uncompressedSize ?? 0,
    stream,
    read: (part, handler) => stream(part, (bytes) => parseXml(bytes, handler)),
    close: () => zip.close(),
  };
}

/** yauzl checks an entry's size but not its checksum. */
async function* verified(bytes: AsyncIterable<Buffer>, entry: yauzl.Entry): AsyncIterable<Buffer> {
  let checksum = 0;
  for await (const chunk of bytes) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw new Error(`${entry.fileName} does not match its checksum`);
}

async function parseXml(bytes: AsyncIterable<Buffer>, handler: XmlHandler): Promise<void> {
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  const parser = new SaxesParser({ position: false, xmlns: false });
  const decoder = new TextDecoder();
  let depth = 0;
  // The parser holds whatever lies between two tags, and every tag that is open.
  let sinceTag = 0;
  parser.on('opentag', (tag) => {
    if (++depth > MAX_DEPTH) throw new Error('its XML is nested too deep');
    sinceTag = 0;
    handler.open?.(local(tag.name), tag.attributes);
  });
  parser.on('closetag', (tag) => {
    depth--;
    handler.close?.(local(tag.name));
  });
  parser.on('text', (text) => handler.text?.(text));
  parser.on('cdata', (text) => handler.text?.(text));
  for await (const chunk of bytes) {
    sinceTag += chunk.length;
    if (sinceTag > MAX_RUN_LENGTH) throw valueTooLong();
    parser.write(decoder.decode(chunk, { stream: true }));
    if (handler.done?.()) return;
  }
  parser.close();
}
