import { createReadStream } from 'node:fs';
import { finished, pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { quotePath, quoteText } from '../../frames/quote.js';
import { readEdge } from './bytes.js';
import { type Dialect, findDialect, headRows, MAX_ROW_BYTES, parserOptions, SEPARATOR_LINE } from './csv-dialect.js';
import { checkWidth, type Grid, textColumns } from './grid.js';
import { findTableStart, isNames } from './header.js';
import { excerpt, type Job, overLimit, unreadable } from './job.js';
import { joinHeader } from './join-header.js';
import { isUnits, Tabulator } from './tabulate.js';

const HEAD_BYTES = 256 * 1024;

export interface CsvFile {
  /** DuckDB's own reading of a large file that starts and ends cleanly. A query on it fails at an irregular row. */
  readonly direct: Grid | null;
  /** The slower reading, which takes any file. */
  tolerant(): Promise<Grid>;
}

/** `path` holds UTF-8. */
export async function openCsv(path: string, job: Job): Promise<CsvFile> {
  const bytes = await readEdge(path, HEAD_BYTES);
  const head = bytes.toString();
  const dialect = findDialect(head, job);
  const likelyDecimal = dialect.separator === ';' ? ',' : '.';
  const direct = bytes.length === HEAD_BYTES ? await directGrid(path, head, dialect, job) : null;
  return {
    direct: direct && { ...direct, likelyDecimal },
    tolerant: async () => ({ ...(await tolerantGrid(path, head, dialect, job)), likelyDecimal }),
  };
}

async function directGrid(path: string, head: string, dialect: Dialect, { options }: Job): Promise<Grid | null> {
  if (options.firstRow || options.footerRows || (options.headerRow ?? 1) !== 1) return null;
  // DuckDB would take a quote after spaces as part of the value.
  if (dialect.quoting !== 'standard' || head.replace(/ +/g, ' ').includes(`${dialect.separator} "`)) return null;
  const rows = headRows(head, dialect);
  const [header, second, ...body] = rows;
  if (!second || header?.number !== 1 || header.cells.length < 2 || SEPARATOR_LINE.test(head)) return null;
  if (!options.headerRow && (findTableStart(rows) > 0 || !isNames(header, rows.slice(1)))) return null;
  if (isUnits(second, body) || joinHeader(rows, [], true)) return null;

  checkWidth(header.cells.length);
  const filled = header.cells.map((_, at) => `nullif(trim(c${at}), '')`);
  return {
    from: `(FROM read_csv(${quotePath(path)}, auto_detect = false, header = true, strict_mode = true,
      delim = ${quoteText(dialect.separator)}, quote = '"', escape = '"', compression = 'none',
      hive_partitioning = false, columns = ${textColumns(header.cells.length)})
      WHERE CASE WHEN c0 >= '!' AND c0 < '~' THEN true ELSE coalesce(${filled.join(', ')}) IS NOT NULL END)`,
    columns: header.cells.map((name) => ({ name: name ?? '', holds: 'cells' })),
    secondRow: body[0]?.number,
  };
}

async function tolerantGrid(path: string, head: string, dialect: Dialect, job: Job): Promise<Grid> {
  const table = new Tabulator(job);
  const fenced = /^\ufeff?```/.test(head);
  const skipsFirst = SEPARATOR_LINE.test(head);
  const parser = parse(parserOptions(dialect, job.options.verbatim));
  let number = 0;
  parser.on('data', (cells: string[]) => {
    number++;
    if ((number === 1 && skipsFirst) || (fenced && cells.length === 1 && cells[0]?.startsWith('```'))) return;
    try {
      // The parser leaves the opening quote on a value whose closing quote is out of place.
      const runaway = cells.find((cell) => cell.startsWith('"') && /^"[^"]*[\r\n][^"]*"[^"]/.test(cell));
      if (runaway) {
        job.notice(`In row ${number}, ${excerpt(runaway)} runs over several lines. Check it for a stray quote.`);
      }
      table.add({ number, cells });
    } catch (error) {
      parser.destroy(error as Error);
    }
  });
  try {
    await Promise.all([pipeline(createReadStream(path), parser), finished(parser)]);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const row = `Row ${Number(error.records) + 1}`;
    if (error.code === 'CSV_MAX_RECORD_SIZE') {
      throw overLimit(`${row} is over the limit of ${MAX_ROW_BYTES >> 20} MB. It may open a quote and never close it.`);
    }
    throw unreadable(
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? `${row} opens a quote and never closes it. Close it, and write a quote inside a value as "".`
        : `${row} is not valid CSV: ${error.message}`,
    );
  }
  return table.finish();
}
