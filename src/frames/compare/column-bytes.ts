// Proves columns equal without decoding them. Runs in child processes only.
import { type FileHandle, open } from 'node:fs/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import { quotePath } from '../quote.js';

/** One leaf of a column in one row group. */
interface Chunk {
  readonly start: number;
  readonly length: number;
  /** All else that decides what the bytes mean. */
  readonly meaning: string;
}

const BLOCK = 2 ** 20;

/**
 * The names of the columns whose encoded bytes are the same in both files. The same values mostly encode alike, so a
 * column that an edit left alone is settled at the speed of reading. A column that is left out may still be equal.
 */
export async function identicalColumns(
  connection: DuckDBConnection,
  before: string,
  after: string,
  columns: readonly Column[],
): Promise<Set<string>> {
  const [oldChunks, newChunks] = [await listChunks(connection, before), await listChunks(connection, after)];
  const identical = new Set<string>();
  const oldFile = await open(before);
  try {
    const newFile = await open(after);
    try {
      for (const { name } of columns) {
        if (await sameChunks(oldFile, oldChunks.get(name), newFile, newChunks.get(name))) identical.add(name);
      }
    } finally {
      await newFile.close();
    }
  } finally {
    await oldFile.close();
  }
  return identical;
}

/** The chunks of each column that is not nested. Only in DuckDB's own files: writers differ in how they note offsets. */
async function listChunks(connection: DuckDBConnection, path: string): Promise<Map<string, Chunk[]>> {
  const file = quotePath(path);
  const result = await connection.runAndReadAll(`
    WITH leaves AS (
      SELECT *, row_number() OVER (ORDER BY column_id) - 1 AS leaf FROM parquet_schema(${file}) WHERE type IS NOT NULL)
    SELECT
      s.name,
      coalesce(c.dictionary_page_offset, c.data_page_offset),
      c.total_compressed_size,
      (c.num_values, c.compression, s.type, s.type_length, s.repetition_type, s.converted_type, s.scale, s.precision,
        s.logical_type)::VARCHAR
    FROM parquet_metadata(${file}) c JOIN leaves s ON s.leaf = c.column_id AND s.name = c.path_in_schema
    WHERE (SELECT created_by FROM parquet_file_metadata(${file})) LIKE 'DuckDB%'
    ORDER BY c.row_group_id`);
  const chunks = new Map<string, Chunk[]>();
  for (const [name, start, length, meaning] of result.getRows()) {
    const list = chunks.get(String(name)) ?? [];
    list.push({ start: Number(start), length: Number(length), meaning: String(meaning) });
    chunks.set(String(name), list);
  }
  return chunks;
}

async function sameChunks(
  oldFile: FileHandle,
  oldChunks: readonly Chunk[] | undefined,
  newFile: FileHandle,
  newChunks: readonly Chunk[] | undefined,
): Promise<boolean> {
  if (!oldChunks || !newChunks || layout(oldChunks) !== layout(newChunks)) return false;
  const [oldBytes, newBytes] = [Buffer.allocUnsafe(BLOCK), Buffer.allocUnsafe(BLOCK)];
  for (const [index, { start, length }] of oldChunks.entries()) {
    const newStart = (newChunks[index] as Chunk).start;
    for (let done = 0; done < length; done += BLOCK) {
      const size = Math.min(BLOCK, length - done);
      const reads = await Promise.all([
        oldFile.read(oldBytes, 0, size, start + done),
        newFile.read(newBytes, 0, size, newStart + done),
      ]);
      if (reads.some(({ bytesRead }) => bytesRead !== size)) return false;
      if (oldBytes.compare(newBytes, 0, size, 0, size) !== 0) return false;
    }
  }
  return true;
}

function layout(chunks: readonly Chunk[]): string {
  return chunks.map(({ length, meaning }) => `${length} ${meaning}`).join('\n');
}
