// Writes one part of a download to a file. Runs in child processes only.
import { writeFile } from 'node:fs/promises';
import type { Json } from '../../canvas/json.js';
import type { Column } from '../../canvas/result.js';
import type { Body } from '../frames.js';
import { type Page, pageSource, readPage, rowPrinter } from '../page.js';
import type { TaskContext } from '../pool/task.js';
import { quoteText } from '../quote.js';
import { readColumn, scanFile } from '../tables.js';
import { FORMULA_START } from './formula.js';
import { cellTooLong, MAX_CELL_LENGTH, sheetRowPrinter } from './sheet.js';

export interface Part {
  readonly page: Page;
  readonly target: string;
}

/** Types whose text is short, and is never a formula. */
const PLAIN = /^(BOOLEAN|U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)|DATE|TIME[A-Z_ ]*|UUID)$/;
const NESTED = /^(STRUCT|MAP|UNION|VARIANT)|\]$/;

function textOf(column: Column): string {
  if (column.type === 'BLOB') return `to_base64(${readColumn(column)})`;
  return `CAST(${NESTED.test(column.type) ? `to_json(${readColumn(column)})` : readColumn(column)} AS VARCHAR)`;
}

export async function writeCsvPart({ page, target }: Part, context: TaskContext): Promise<void> {
  const cells = page.body.columns.map((column) => {
    if (PLAIN.test(column.type)) return readColumn(column);
    const text = textOf(column);
    return `CASE WHEN regexp_matches(${text}, '${FORMULA_START.source}') THEN '''' || ${text} ELSE ${text} END`;
  });
  const query = `SELECT ${cells.join(', ')} FROM ${pageSource(page)}`;
  const connection = await context.connect('shared');
  await connection.run(`COPY (${query}) TO ${quoteText(target)} (FORMAT csv, HEADER false)`);
}

export function writeJsonPart(part: Part, context: TaskContext): Promise<void> {
  const print = rowPrinter(part.page.body.columns);
  return writeRows(part, context, (row, index) => `${index === 0 ? '' : ','}\n${print(row)}`);
}

export function writeSheetPart(part: Part, context: TaskContext): Promise<void> {
  const print = sheetRowPrinter(part.page.body.columns);
  // Rows count from 1, and the first holds the names.
  return writeRows(part, context, (row, index) => print(row, index + 2));
}

async function writeRows(
  { page, target }: Part,
  context: TaskContext,
  print: (row: readonly Json[], index: number) => string,
): Promise<void> {
  const connection = await context.connect('shared');
  async function* printed(): AsyncGenerator<string> {
    let index = page.offset;
    for await (const rows of readPage(connection, page, page.body.columns))
      yield rows.map((row) => print(row, index++)).join('');
  }
  await writeFile(target, printed(), { signal: context.signal });
}

/** Refuses a frame that has a value too long for a cell, while the answer can still say so. */
export async function checkCellLengths(
  file: { path: string; header: Body['columns'] },
  context: TaskContext,
): Promise<void> {
  const columns = file.header.filter(({ type }) => !PLAIN.test(type));
  if (columns.length === 0) return;
  const lengths = columns.map((column) => `max(length(${textOf(column)}))`);
  const connection = await context.connect('shared');
  const result = await connection.runAndReadAll(`SELECT ${lengths.join(', ')} FROM ${scanFile(file.path)}`);
  const long = columns.find((_, index) => Number(result.value(index, 0)) > MAX_CELL_LENGTH);
  if (long) throw cellTooLong(long.name);
}
