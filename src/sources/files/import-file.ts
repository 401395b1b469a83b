// Turns an uploaded file into a table. Runs in child processes only.
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { RunFailure, type Table } from '../../frames/frames.js';
import type { TaskContext } from '../../frames/pool/task.js';
import { sealTable } from '../../frames/seal.js';
import type { Archive } from './archive.js';
import { getBinaryFormat, textFormat } from './format.js';
import type { Grid } from './grid.js';
import { type Job, unreadable } from './job.js';
import type { FileOptions } from './options.js';
import type { NamedFile } from './unpack.js';

const MAX_NOTICES = 20;

/** Loading every reader takes longer than most files take to read, and each child process pays that anew. */
function lazily<Given extends unknown[], Found>(
  load: () => Promise<(...given: Given) => Found | Promise<Found>>,
): (...given: Given) => Promise<Found> {
  return async (...given) => (await load())(...given);
}

const noticeTotals = lazily(async () => (await import('./notice-totals.js')).noticeTotals);
const openCsv = lazily(async () => (await import('./csv.js')).openCsv);
const openOds = lazily(async () => (await import('./ods.js')).openOds);
const openXlsx = lazily(async () => (await import('./xlsx.js')).openXlsx);
const readJson = lazily(async () => (await import('./json.js')).readJson);
const readParquet = lazily(async () => (await import('./parquet.js')).readParquet);
const readSheets = lazily(async () => (await import('./sheets.js')).readSheets);
const toUtf8 = lazily(async () => (await import('./decode.js')).toUtf8);
const writeGrid = lazily(async () => (await import('./write-grid.js')).writeGrid);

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
  const job: Job = { options, scratch, uploadBytes: (await stat(path)).size, notice: (text) => notices.add(text) };
  const table = await readTable({ path, name }, job, context).catch((error) => {
    // In Shift JIS or GBK, a character's second byte can pass for a backslash or a separator.
    const guess = [...notices].find((notice) => notice.includes('"encoding"'));
    if (guess && error instanceof RunFailure) error.message += ` ${guess}`;
    throw error;
  });
  const shown = [...notices].slice(0, MAX_NOTICES);
  if (notices.size > shown.length) shown.push(`${notices.size - shown.length} more notices are not shown.`);
  return { table: { ...table, seal: await sealTable(table) }, notices: shown };
}

async function readTable(file: NamedFile, job: Job, context: TaskContext, unpacked = false): Promise<Table> {
  const output = join(job.scratch, 'table.parquet');
  async function write(grid: Grid): Promise<Table> {
    const connection = await context.connect('shared');
    const table = await writeGrid(connection, grid, output, job);
    if (grid.secondRow) await noticeTotals(connection, table, grid.secondRow, job);
    return table;
  }
  async function readInside(unpack: () => Promise<NamedFile>): Promise<Table> {
    if (unpacked) throw unreadable('The file is compressed twice. Unpack it and upload what is inside.');
    return readTable(await unpack(), job, context, true);
  }

  const binary = await getBinaryFormat(file.path);
  if (binary === 'gzip') return readInside(async () => (await import('./unpack.js')).gunzip(file, job));
  if (binary === 'xls') return write(await readSheets(await (await import('./sheetjs.js')).openXls(file.path), job));
  if (binary === 'zip') {
    const archive = await (await import('./archive.js')).openArchive(file.path, job);
    try {
      const open = workbookOpener(archive);
      return await (open
        ? write(await readSheets(await open(archive, job), job))
        : readInside(async () => (await import('./unpack.js')).unzip(archive, job)));
    } finally {
      archive.close();
    }
  }

  const format = job.options.format ?? binary;
  if (format === 'parquet') return readParquet(file.path, output, job, context);
  if (format && format !== 'csv' && format !== 'json') {
    throw unreadable(`The option "format" says ${format}, but the file is not a workbook. Remove the option.`);
  }
  const text = await toUtf8(file.path, job);
  if ((format ?? (await textFormat(text, file.name))) === 'json') return write(await readJson(text, job));

  const csv = await openCsv(text, job);
  try {
    if (csv.direct) return await write(csv.direct);
  } catch (error) {
    if (!/^Invalid Input Error: .*CSV/s.test((error as Error).message)) throw error;
  }
  return write(await csv.tolerant());
}

function workbookOpener(archive: Archive): typeof openOds | undefined {
  if (archive.has('_rels/.rels')) return openXlsx;
  return archive.has('content.xml') && archive.has('META-INF/manifest.xml') ? openOds : undefined;
}
