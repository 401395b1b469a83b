import { createReadStream, existsSync } from 'node:fs';
import { mkdir, mkdtemp, open, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import type pg from 'pg';
import { SetupError } from '../../db/setup-error.js';
import { FRAME_FILES } from '../../frames/frame-rows.js';
import { FORMAT, flushFolder, INDEX, type Index, SECRETS, writeDurably } from './format.js';
import { dumpTable, listTables, withClient } from './tables.js';

export interface Original {
  readonly url: string;
  readonly dataDir: string;
  /** False when the store is not in the data folder. */
  readonly withStore: boolean;
}

type Sums = Index['files'];

/** Returns false if the store has no such file. Once open, a file can be read even if it is collected meanwhile. */
async function copyStored(dataDir: string, key: string, draft: string, sums: Sums): Promise<boolean> {
  const file = await open(join(dataDir, 'store', key)).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!file) return false;
  sums[`store/${key}`] = await writeDurably(join(draft, 'store', key), file.createReadStream());
  return true;
}

const TABLE_FILES = `
  SELECT DISTINCT unnest(d.files) AS key, t.node_id AS name FROM dataframe d
  JOIN (SELECT frame_id, node_id FROM written_table UNION ALL SELECT frame_id, node_id FROM table_write) t
    ON t.frame_id = d.id`;

/** A backup migrates nothing, so the database may be from before dataframes had parts. */
async function listFrameFiles(
  client: pg.Client,
): Promise<{ all: string[]; ofTables: { key: string; name: string }[] }> {
  const { rows } = await client.query("SELECT to_regclass('written_table') IS NOT NULL AS current");
  const keys = rows[0]?.current ? `unnest(${FRAME_FILES})` : "'frames/' || id || '.parquet'";
  const all = await client.query<{ key: string }>(`SELECT DISTINCT ${keys} AS key FROM dataframe`);
  return {
    all: all.rows.map(({ key }) => key),
    ofTables: rows[0]?.current ? (await client.query(TABLE_FILES)).rows : [],
  };
}

/** A file that a table has since done without was collected during the backup, and not lost. */
async function nameLostTables(client: pg.Client, missing: readonly string[]): Promise<string[]> {
  if (missing.length === 0) return [];
  const lost = (await listFrameFiles(client)).ofTables.filter(({ key }) => missing.includes(key));
  if (new Set(lost.map(({ key }) => key)).size < missing.length) {
    throw new SetupError("A table's files were collected during the backup. Run it again.");
  }
  return [...new Set(lost.map(({ name }) => `rows of the table ${name}`))];
}

/**
 * Files are immutable and are written before the rows that name them, so those that the snapshot names make a
 * consistent store. A missing result is computed again. Returns the keys of the other files that are missing.
 */
async function copyStore(
  client: pg.Client,
  dataDir: string,
  draft: string,
  sums: Sums,
  signal?: AbortSignal,
): Promise<{ uploads: string[]; tables: string[] }> {
  const uploads = await client.query<{ blob: string }>('SELECT DISTINCT blob FROM file');
  const frames = await listFrameFiles(client);
  const missing = new Set<string>();
  for (const key of [...uploads.rows.map((row) => row.blob), ...frames.all]) {
    signal?.throwIfAborted();
    if (!(await copyStored(dataDir, key, draft, sums))) missing.add(key);
  }
  const lacking = (keys: string[]): string[] => [...new Set(keys)].filter((key) => missing.has(key));
  return {
    uploads: lacking(uploads.rows.map((row) => row.blob)),
    tables: lacking(frames.ofTables.map(({ key }) => key)),
  };
}

/** Returns, in words, what the store had already lost. */
async function writeBackup(
  client: pg.Client,
  original: Original,
  draft: string,
  signal?: AbortSignal,
): Promise<string[]> {
  await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  const { rows } = await client.query<{ migration: string; now: Date }>(
    `SELECT max(migration_name) AS migration, now() FROM _prisma_migrations
     WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL`,
  );
  const files: Sums = {};
  const missing = original.withStore
    ? await copyStore(client, original.dataDir, draft, files, signal)
    : { uploads: [], tables: [] };
  for (const table of await listTables(client)) {
    const path = `database/${table}.jsonl`;
    files[path] = await writeDurably(join(draft, path), dumpTable(client, table, signal));
  }
  await client.query('COMMIT');

  const lost = await client.query<{ name: string }>(
    'SELECT min(name) AS name FROM file WHERE blob = ANY($1) GROUP BY blob',
    [missing.uploads],
  );
  if (lost.rows.length < missing.uploads.length) {
    throw new SetupError('A canvas and its uploads were deleted during the backup. Run it again.');
  }
  const lostTables = await nameLostTables(client, missing.tables);
  for (const name of SECRETS) {
    const path = join(original.dataDir, name);
    if (existsSync(path)) files[name] = await writeDurably(join(draft, name), createReadStream(path));
  }
  const index = { format: FORMAT, createdAt: rows[0]?.now, migration: rows[0]?.migration, files };
  await writeDurably(join(draft, INDEX), [`${JSON.stringify(index, null, 2)}\n`]);
  for (const folder of new Set(Object.keys(files).flatMap((path) => [dirname(path), dirname(dirname(path))]))) {
    await flushFolder(join(draft, folder));
  }
  return [...lost.rows.map((row) => `the upload ${row.name}`), ...lostTables];
}

/**
 * Writes one moment of a database that may be in use. The folder appears whole or not at all.
 * Returns, in words, the uploads and the written rows that the store had already lost.
 */
export async function backUp(original: Original, folder: string, signal?: AbortSignal): Promise<string[]> {
  const target = resolve(folder);
  if (existsSync(target) && (await readdir(target)).length > 0) {
    throw new SetupError(`${folder} is not empty. A backup goes into a new folder.`);
  }
  await mkdir(dirname(target), { recursive: true });
  const draft = await mkdtemp(join(dirname(target), `.${basename(target)}-`));
  try {
    const lost = await withClient(original.url, (client) => writeBackup(client, original, draft, signal));
    await rename(draft, target);
    await flushFolder(dirname(target));
    return lost;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}
