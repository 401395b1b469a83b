import { createRequire } from 'node:module';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { DataType } from '@uwdata/flechette';
import { quotePath } from '../../frames/quote.js';
import { excerpt, type Job, unreadable } from './job.js';

// An import would first search its text for exports, which takes six times as long as loading it.
const { Type, tableFromIPC }: typeof import('@uwdata/flechette') = createRequire(import.meta.url)('@uwdata/flechette');

/** A simple value at any depth of a column, with what the file says of it and DuckDB does not heed. */
export interface Leaf {
  /** Its place among the elements of the schema. */
  readonly place: number;
  /** The scale of a decimal of more than 38 digits. */
  readonly wideScale: number | undefined;
  /** A time in nanoseconds that DuckDB reads to the microsecond. */
  readonly losesNanoseconds: boolean;
  /** Arrow's unit for a duration: 0 for seconds, up to 3 for nanoseconds. Parquet itself has only the integer. */
  durationUnit?: number;
}

/** The leaves of each column, in the order of the file. */
export async function readLeaves(connection: DuckDBConnection, path: string, job: Job): Promise<Leaf[][]> {
  const schema = await connection.runAndReadAll(
    `SELECT coalesce(num_children, 0)::INTEGER, CASE WHEN precision > 38 THEN coalesce(scale, 0)::INTEGER END,
       type = 'INT96' OR logical_type LIKE '%isAdjustedToUTC=1%NanoSeconds%'
     FROM parquet_schema(${quotePath(path)})`,
  );
  const elements = schema.getRows() as [number, number | null, boolean | null][];
  let next = 1;
  function leavesOfNext(): Leaf[] {
    const place = next++;
    const [children = 0, scale, nanoseconds] = elements[place] ?? [];
    if (children > 0) return Array.from({ length: children }, leavesOfNext).flat();
    return [{ place, wideScale: scale ?? undefined, losesNanoseconds: nanoseconds === true }];
  }
  const columns = Array.from({ length: elements[0]?.[0] ?? 0 }, leavesOfNext);

  for (const [at, types] of (await readArrowLeaves(connection, path, job)).entries()) {
    if (types.length !== columns[at]?.length) continue;
    for (const [k, type] of types.entries()) {
      if (type.typeId === Type.Duration) (columns[at][k] as Leaf).durationUnit = type.unit;
    }
  }
  return columns;
}

/** pyarrow, pandas and Polars keep their own types in the footer. */
async function readArrowLeaves(connection: DuckDBConnection, path: string, job: Job): Promise<DataType[][]> {
  const found = await connection.runAndReadAll(
    `SELECT value::VARCHAR FROM parquet_kv_metadata(${quotePath(path)}) WHERE key = 'ARROW:schema'`,
  );
  if (found.currentRowCount === 0) return [];
  function leavesOf(type: DataType): DataType[] {
    if (type.typeId === Type.Dictionary) return leavesOf(type.dictionary);
    return 'children' in type ? type.children.flatMap((child) => leavesOf(child.type)) : [type];
  }
  try {
    const bytes = new Uint8Array(Buffer.from(String(found.value(0, 0)), 'base64'));
    return tableFromIPC(bytes).schema.fields.map((field) => leavesOf(field.type));
  } catch {
    job.notice("The file's Arrow schema cannot be read, so any durations in it are plain numbers.");
    return [];
  }
}

/** Refuses what is valid Parquet but beyond DuckDB, which would otherwise pass for damage. */
export async function checkEncodings(connection: DuckDBConnection, path: string): Promise<void> {
  const found = await connection.runAndReadAll(
    `SELECT replace(path_in_schema, ', ', '.'), compression, compression IN ('LZ4', 'LZO') AS old
     FROM parquet_metadata(${quotePath(path)})
     WHERE num_values > 0 AND (old OR (contains(encodings, 'BYTE_STREAM_SPLIT') AND type NOT IN ('FLOAT', 'DOUBLE')))
     LIMIT 1`,
  );
  const [name, compression, old] = found.getRows()[0] ?? [];
  if (name === undefined) return;
  throw unreadable(
    `The Parquet file's column ${excerpt(String(name))} ` +
      (old
        ? `has the old ${compression} compression, which cannot be read. Save it with Snappy, Zstandard or LZ4_RAW.`
        : 'has the BYTE_STREAM_SPLIT encoding, which can be read only for 32-bit and 64-bit floats. ' +
          'Save it with the default encoding.'),
  );
}
