import { type PassThrough, Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import yazl from 'yazl';
import { Refusal } from '../../canvas/errors.js';
import { LIMITS } from '../../canvas/limits.js';
import { MANIFEST } from './manifest.js';
import type { Bundle, Entries } from './portable.js';

const MOST_ENTRIES = 2 * LIMITS.nodes;
/** The first day that a zip file can name, in local time as the format has it, and no second timestamp in UTC. */
const TIMELESS = { mtime: new Date(1980, 0, 1), forceDosTimestamp: true, mode: 0o100644 };

export function writeArchive(entries: Entries): Readable {
  const zip = new yazl.ZipFile();
  const output = zip.outputStream as PassThrough;
  const fail = (error: Error): void => void output.destroy(error);
  let reading: Readable | undefined;
  zip.on('error', fail);
  output.once('close', () => reading?.destroy());
  for (const [path, content] of entries) {
    // Lazily, so that one file at a time is open or being compressed.
    zip.addReadStreamLazy(path, TIMELESS, async (ready) => {
      try {
        reading = Buffer.isBuffer(content) ? Readable.from(content) : await content();
        if (output.destroyed) reading.destroy();
        else ready(null, reading.once('error', fail));
      } catch (error) {
        fail(error as Error);
      }
    });
  }
  zip.end();
  return output;
}

function damaged(error: unknown): unknown {
  if (error instanceof Refusal || (error as NodeJS.ErrnoException).syscall) return error;
  return new Refusal('BAD_INPUT', `The archive is no zip file that can be read: ${(error as Error).message}`);
}

async function* readEntry(zip: yauzl.ZipFile, entry: yauzl.Entry): AsyncIterable<Buffer> {
  try {
    let sum = 0;
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      sum = crc32(chunk, sum);
      yield chunk;
    }
    if (sum !== entry.crc32) throw new Error(`${entry.fileName} is damaged`);
  } catch (error) {
    throw damaged(error);
  }
}

/** Zipping a folder, as people and code hosts do, puts its name before every path. */
function findRoot(paths: readonly string[]): string {
  const roots = paths.flatMap((path) =>
    path.replace(/^[^/]+\//, '') === MANIFEST ? path.slice(0, -MANIFEST.length) : [],
  );
  return roots.length === 1 ? (roots[0] as string) : '';
}

/** No entry is ever written to a path of its own choosing, and none may unpack to more than it declares. */
export async function openArchive(path: string): Promise<Bundle> {
  const zip = await yauzl.openPromise(path, { autoClose: false, validateEntrySizes: true }).catch((error) => {
    throw damaged(error);
  });
  const entries = new Map<string, yauzl.Entry>();
  try {
    if (zip.entryCount > MOST_ENTRIES) {
      throw new Refusal('LIMIT_EXCEEDED', `The archive is over the limit of ${MOST_ENTRIES} files.`);
    }
    for await (const entry of zip.eachEntry()) entries.set(entry.fileName, entry);
  } catch (error) {
    zip.close();
    throw damaged(error);
  }
  const root = findRoot([...entries.keys()]);
  return {
    async find(name) {
      const entry = entries.get(root + name);
      return entry ? { bytes: entry.uncompressedSize, open: async () => Readable.from(readEntry(zip, entry)) } : null;
    },
    close: () => zip.close(),
  };
}
