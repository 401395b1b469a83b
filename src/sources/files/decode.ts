import { isAscii, isUtf8 } from 'node:buffer';
import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import iconv from 'iconv-lite';
import { readEdge } from './bytes.js';
import { excerpt, type Job, unreadable } from './job.js';

const FALLBACK = 'windows-1252';

// UTF-32LE comes before UTF-16LE, whose mark is the start of its own.
const MARKS = { fffe0000: 'utf-32le', '0000feff': 'utf-32be', fffe: 'utf-16le', feff: 'utf-16be' };

/** In bytes read as Latin-1: a character of UTF-8 beyond ASCII, or else one stray byte. */
const BEYOND_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** The path of the same text in UTF-8, which is the file itself when nothing has to change. */
export async function toUtf8(path: string, job: Job): Promise<string> {
  const head = await readEdge(path, 4096);
  const encoding = job.options.encoding ?? wideEncoding(head);
  if (encoding) return rewrite(decoded(path, encoding, job), job);
  if (looksBinary(head)) {
    throw unreadable('The file is not text. A FILE node reads CSV, TSV, JSON, JSON Lines, Parquet, xlsx, xls and ods.');
  }

  let sawUtf8 = false;
  for await (const chunk of wholeCharacters(path)) {
    if (isUtf8(chunk)) {
      sawUtf8 ||= !isAscii(chunk);
      continue;
    }
    const pieces = chunk.toString('latin1').match(BEYOND_ASCII) ?? [];
    const strays = pieces.filter((piece) => piece.length === 1).length;
    const mixed = sawUtf8 || strays <= pieces.length / 2;
    job.notice(
      `${mixed ? 'Part of the file' : 'The file'} is not UTF-8 and was read as Windows-1252, as in ` +
        `${excerpt(firstStrayWord(chunk))}. If that looks wrong, set the option "encoding".`,
    );
    return rewrite(mixed ? repaired(path) : decoded(path, FALLBACK, job), job);
  }
  return path;
}

function wideEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  const marked = Object.entries(MARKS).find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  // With no mark, UTF-16 shows as a zero in every other byte of Latin text.
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) < head.length / 4 || Math.min(even, odd) > head.length / 50) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function looksBinary(head: Buffer): boolean {
  // NUL pads text in fixed-width exports, and the codes from 26 up serve as escapes and separators.
  const controls = head.filter((byte) => (byte > 0 && byte < 9) || (byte > 13 && byte < 26)).length;
  return controls > Math.max(2, head.length / 50);
}

/** The file in chunks that split no UTF-8 character. */
async function* wholeCharacters(path: string): AsyncIterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const next of createReadStream(path, { highWaterMark: 1 << 20 })) {
    const chunk: Buffer = held.length > 0 ? Buffer.concat([held, next]) : next;
    const lead = chunk.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
    const end = lead < 0 ? chunk.length : Math.max(0, chunk.length - 3) + lead;
    held = chunk.subarray(end);
    yield chunk.subarray(0, end);
  }
  yield held;
}

function firstStrayWord(chunk: Buffer): string {
  const word = chunk
    .toString('latin1')
    .split(/[\t\n\r ,;|"]/)
    .find((word) => !isUtf8(Buffer.from(word, 'latin1')));
  return iconv.decode(Buffer.from(word ?? '', 'latin1'), FALLBACK);
}

async function* repaired(path: string): AsyncIterable<string> {
  for await (const chunk of wholeCharacters(path)) {
    yield chunk.toString('latin1').replace(BEYOND_ASCII, (piece) => {
      const bytes = Buffer.from(piece, 'latin1');
      return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, FALLBACK);
    });
  }
}

async function* decoded(path: string, encoding: string, job: Job): AsyncIterable<string> {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  const checked = (text: string): string => {
    if (text.includes('\ufffd')) {
      job.notice(`Some bytes are not ${encoding} and show as \ufffd. Set the option "encoding" to the file's own.`);
    }
    return text;
  };
  for await (const chunk of createReadStream(path)) yield checked(decoder.write(chunk));
  yield checked(decoder.end() ?? '');
}

async function rewrite(text: AsyncIterable<string>, job: Job): Promise<string> {
  const path = join(job.scratch, 'utf8.txt');
  await pipeline(text, createWriteStream(path));
  return path;
}
