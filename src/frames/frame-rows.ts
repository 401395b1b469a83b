// A frame as a row of `dataframe`. The row is what keeps its files from being collected.
import type { Sql, Transaction } from '../db/database.js';
import type { Frame } from './frames.js';
import { keptFiles } from './parts/files.js';

/** A row's keys, as SQL. One that an older version wrote lists none. */
export const FRAME_FILES = "coalesce(files, ARRAY['frames/' || id || '.parquet'])";

/** Needs the files to be in the store already. */
export function writeFrame(tx: Transaction, frame: Frame): void {
  const { id, columns, rowCount, bytes, digest, columnHashes: _hashes, extremes: _extremes, ...rest } = frame;
  const body = JSON.stringify(rest);
  tx.write(
    `INSERT INTO dataframe (id, columns, row_count, bytes, digest, body, files) VALUES ($1, $2, $3, $4, $5, $6, $7)
     ON CONFLICT DO NOTHING`,
    [id, JSON.stringify(columns), rowCount, bytes, digest, body === '{}' ? null : body, keptFiles(frame)],
  );
}

type Row = Pick<Frame, 'id' | 'rowCount' | 'bytes' | 'digest'> & { columns: string; body: string | null };

/** In no order, and without those that have been collected. */
export async function readFrames(sql: Sql, ids: readonly string[]): Promise<Frame[]> {
  const rows = await sql.query<Row>(
    'SELECT id, columns, row_count AS "rowCount", bytes, digest, body FROM dataframe WHERE id = ANY($1)',
    [ids],
  );
  return rows.map(({ columns, body, ...row }) => ({
    ...row,
    columns: JSON.parse(columns),
    ...JSON.parse(body ?? '{}'),
  }));
}
