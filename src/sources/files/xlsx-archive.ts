import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { RunFailure } from '../../frames/frames.js';
import { overLimit, unreadable } from './job.js';

// Workbooks unpack to between 5 and 40 times their size; DEFLATE can reach 1,000.
const MAX_RATIO = 200;
const ALWAYS_ALLOWED_BYTES = 16 * 2 ** 20;
const MAX_UNPACKED_BYTES = 8 * 2 ** 30;
const MAX_ENTRIES = 10_000;
const MAX_RUN_LENGTH = 4 * 2 ** 20;
const MAX_DEPTH = 100;

/** Names come without their namespace prefix. */
export interface XmlHandler {
  open?(name: string, attributes: Readonly<Record<string, string>>): void;
  text?(text: string): void;
  close?(name: string): void;
  /** Reading stops soon after this returns true. */
  done?(): boolean;
}

/** The zip file that a workbook is. Nothing is unpacked to disk. */
export interface Archive {
  has(part: string): boolean;
  read(part: string, handler: XmlHandler): Promise<void>;
  close(): void;
}

function damaged(error: unknown): unknown {
  if (error instanceof RunFailure || (error as NodeJS.ErrnoException).syscall) return error;
  return unreadable(`The workbook is damaged (${(error as Error).message}). Save or upload it again.`);
}

export async function openArchive(path: string): Promise<Archive> {
  // With validateEntrySizes, an entry that unpacks to more than it declares fails, so the declared sizes can be trusted.
  const zip = await yauzl.openPromise(path, { autoClose: false, validateEntrySizes: true }).catch((error) => {
    throw damaged(error);
  });
  const entries = new Map<string, yauzl.Entry>();
  try {
    if (zip.entryCount > MAX_ENTRIES) throw overLimit(`The workbook has more than ${MAX_ENTRIES} parts.`);
    const limit = Math.min(MAX_UNPACKED_BYTES, Math.max(ALWAYS_ALLOWED_BYTES, zip.fileSize * MAX_RATIO));
    let unpacked = 0;
    for await (const entry of zip.eachEntry()) {
      entries.set(entry.fileName.toLowerCase(), entry);
      unpacked += entry.uncompressedSize;
      if (unpacked > limit) {
        throw overLimit(
          `The workbook would unpack to more than ${MAX_RATIO} times its size or ${MAX_UNPACKED_BYTES / 2 ** 30} GB, ` +
            'like a zip bomb. If it is real, save the sheet as CSV.',
        );
      }
    }
  } catch (error) {
    zip.close();
    throw damaged(error);
  }

  return {
    has: (part) => entries.has(part.toLowerCase()),
    async read(part, handler) {
      try {
        const entry = entries.get(part.toLowerCase());
        if (!entry) throw new Error(`${part} is missing`);
        await parseXml(await zip.openReadStreamPromise(entry), handler);
      } catch (error) {
        throw damaged(error);
      }
    },
    close: () => zip.close(),
  };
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
    if (sinceTag > MAX_RUN_LENGTH) throw overLimit('A value in the workbook is over the limit of 4 MB.');
    parser.write(decoder.decode(chunk, { stream: true }));
    if (handler.done?.()) return;
  }
  parser.close();
}
