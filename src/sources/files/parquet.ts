import { stat } from 'node:fs/promises';
import type { Table } from '../../frames/frames.js';
import { linkOrCopy } from '../../frames/link.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { quotePath } from '../../frames/quote.js';
import { describeFile, scanFile } from '../../frames/tables.js';
import { excerpt, type Job, unreadable } from './job.js';

/** Up to this size, reading every page to look for damage takes too little time to notice. */
const VERIFIED_BYTES = 8 * 2 ** 20;

/** The columns that DuckDB cannot read exactly, and what a notice says of each. */
const LOSSES = [
  ['precision > 38', 'holds decimals of more than 38 digits, which are rounded to about 16.'],
  [
    "type = 'INT96' OR logical_type LIKE '%isAdjustedToUTC=1%NanoSeconds%'",
    'holds times in nanoseconds, which are read to the microsecond.',
  ],
];

/** A Parquet file becomes a frame as it is. Stored files never change, so the two can share their bytes. */
export async function adoptParquet(path: string, output: string, job: Job, context: TaskContext): Promise<Table> {
  await linkOrCopy(path, output);
  const table = await describeFile(output, context);
  const connection = await context.connect('shared');
  if ((await stat(output)).size <= VERIFIED_BYTES) {
    await connection.run(`SELECT max(hash(COLUMNS(*))) FROM ${scanFile(output)}`).catch((error: Error) => {
      if (/^(Out of Memory|INTERNAL|FATAL) Error/.test(error.message)) throw error;
      throw unreadable('The Parquet file is damaged: some of its pages cannot be read. Save or upload it again.');
    });
  }
  for (const [condition, loss] of LOSSES) {
    const columns = await connection.runAndReadAll(
      `SELECT name FROM parquet_schema(${quotePath(output)}) WHERE ${condition}`,
    );
    for (const [name] of columns.getRows()) job.notice(`${excerpt(String(name))} ${loss}`);
  }
  return table;
}
