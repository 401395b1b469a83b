// Turns an uploaded file into a table. Runs in child processes only.
import { join } from 'node:path';
import type { Table } from '../../frames/frames.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { openCsv } from './csv.js';
import { toUtf8 } from './decode.js';
import { getBinaryFormat, textFormat } from './format.js';
import type { Job } from './job.js';
import { readJson } from './json.js';
import type { FileOptions } from './options.js';
import { adoptParquet } from './parquet.js';
import { writeGrid } from './write-grid.js';
import { readXlsx } from './xlsx.js';

const MAX_NOTICES = 20;

export interface ImportRequest {
  readonly path: string;
  /** The name that the file was uploaded with. */
  readonly name: string;
  readonly options: FileOptions;
  readonly scratch: string;
}

export async function importFile(
  { path, name, options, scratch }: ImportRequest,
  context: TaskContext,
): Promise<{ table: Table; notices: string[] }> {
  const notices = new Set<string>();
  const table = await readTable(path, name, { options, scratch, notice: (text) => notices.add(text) }, context);
  const shown = [...notices].slice(0, MAX_NOTICES);
  if (notices.size > shown.length) shown.push(`${notices.size - shown.length} more notices are not shown.`);
  return { table, notices: shown };
}

async function readTable(path: string, name: string, job: Job, context: TaskContext): Promise<Table> {
  const output = join(job.scratch, 'table.parquet');
  const binary = job.options.format ?? (await getBinaryFormat(path));
  if (binary === 'parquet') return adoptParquet(path, output, job, context);

  const connection = await context.connect('shared');
  if (binary === 'xlsx') return writeGrid(connection, await readXlsx(path, job), output, job);
  const text = await toUtf8(path, job);
  if ((binary ?? (await textFormat(text, name))) === 'json')
    return writeGrid(connection, readJson(text, job), output, job);

  const csv = await openCsv(text, job);
  try {
    if (csv.direct) return await writeGrid(connection, csv.direct, output, job);
  } catch (error) {
    if (!/^Invalid Input Error: .*CSV/s.test((error as Error).message)) throw error;
  }
  return writeGrid(connection, await csv.tolerant(), output, job);
}
