import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, open, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { SetupError } from '../../db/setup-error.js';

export const INDEX = 'backup.json';
export const FORMAT = 1;
/** The embedded PostgreSQL's password is not among them, since a restore makes a new cluster. */
export const SECRETS = ['jwt-secret', 'encryption-key'];

const PATH = /^(database\/\w+\.jsonl|store\/(frames|files)\/[\w-][\w.-]*|jwt-secret|encryption-key)$/;

const indexSchema = z.object({
  format: z.literal(FORMAT),
  createdAt: z.iso.datetime(),
  /** The last that the database had. Its rows fit the tables as they were then. */
  migration: z.string(),
  /** The SHA-256 of every other file, by path. */
  files: z.record(z.string().regex(PATH), z.string()),
});

export type Index = z.output<typeof indexSchema>;

export async function mustReadIndex(folder: string): Promise<Index> {
  let given: { format?: number } | null;
  try {
    given = JSON.parse(await readFile(join(folder, INDEX), 'utf8'));
  } catch (error) {
    throw new SetupError(`${folder} is no backup, as its ${INDEX} cannot be read: ${(error as Error).message}`);
  }
  if (Number(given?.format) > FORMAT) {
    throw new SetupError(
      `The backup has format ${given?.format}, which is newer than this Millpond. Upgrade Millpond.`,
    );
  }
  const { data, error } = indexSchema.safeParse(given);
  if (data) return data;
  throw new SetupError(`The backup's ${INDEX} is damaged at ${error.issues[0]?.path.join('.') || 'its start'}.`);
}

/** Returns the SHA-256 of what it wrote. */
export async function writeDurably(path: string, content: AsyncIterable<Buffer | string> | string[]): Promise<string> {
  const hash = createHash('sha256');
  async function* hashing(): AsyncIterable<Buffer | string> {
    for await (const chunk of content) {
      hash.update(chunk);
      yield chunk;
    }
  }
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, hashing(), { mode: 0o600, flush: true });
  return hash.digest('hex');
}

/** Makes the names in a folder durable. */
export async function flushFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}

export async function mustBeIntact(folder: string, { files }: Index, signal?: AbortSignal): Promise<void> {
  for (const [path, sum] of Object.entries(files)) {
    const hash = createHash('sha256');
    try {
      for await (const chunk of createReadStream(join(folder, path), { signal })) hash.update(chunk);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      throw new SetupError(`The backup is damaged: ${path} is missing.`);
    }
    if (hash.digest('hex') !== sum) throw new SetupError(`The backup is damaged: ${path} has changed.`);
  }
}
