import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { findTableStart, isFigure, isFilled, type Row } from './header.js';
import { excerpt, type Job } from './job.js';
import { HEAD_ROWS } from './tabulate.js';

export const MAX_ROW_BYTES = 64 * 2 ** 20;

// In order of preference: a comma is the likeliest to be part of a value.
const SEPARATORS = ['\t', ';', '|', ','];

/** For a table of one column. */
const NO_SEPARATOR = '\0';

const QUOTINGS = ['standard', 'padded', 'backslash'] as const;

/** The line by which a file tells Excel its separator. */
export const SEPARATOR_LINE = /^\ufeff?"?sep=([^\r\n"])"?\r?(\n|$)/i;

export interface Dialect {
  readonly separator: string;
  /** `padded` has spaces after closing quotes, and `backslash` writes a quote inside a value as \". */
  readonly quoting: (typeof QUOTINGS)[number];
}

export function parserOptions({ separator, quoting }: Dialect, verbatim = false): Options {
  return {
    bom: true,
    delimiter: separator,
    escape: quoting === 'backslash' ? '\\' : '"',
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: !verbatim,
    rtrim: quoting === 'padded',
    max_record_size: MAX_ROW_BYTES,
  };
}

/** The first rows that are not empty. `head` may end in the middle of a row. */
export function headRows(head: string, dialect: Dialect): Row[] {
  const records = parse(head, { ...parserOptions(dialect), to: HEAD_ROWS, skip_records_with_error: true });
  return records.map((cells, index) => ({ number: index + 1, cells })).filter((row) => row.cells.some(isFilled));
}

export function findDialect(head: string, job: Job): Dialect {
  const stated = job.options.separator ?? SEPARATOR_LINE.exec(head)?.[1];
  const separator = stated ?? findSeparator(head, job);
  const isFlawless = (quoting: Dialect['quoting']): boolean => {
    try {
      parse(head, { ...parserOptions({ separator, quoting }), relax_quotes: false, to: HEAD_ROWS });
      return true;
    } catch {
      return false;
    }
  };
  return { separator, quoting: QUOTINGS.find(isFlawless) ?? 'standard' };
}

function findSeparator(head: string, job: Job): string {
  const { headerRow = 0 } = job.options;
  const present = SEPARATORS.filter((separator) => head.includes(separator));
  const scores = present.map((separator) => {
    const rows = headRows(head, { separator, quoting: 'standard' }).filter((row) => row.number >= headerRow);
    return score(rows, headerRow ? 0 : findTableStart(rows));
  });
  const best = Math.max(0, ...scores);
  if (best > 0) return present[scores.indexOf(best)] as string;

  const [, ...body] = headRows(head, { separator: NO_SEPARATOR, quoting: 'standard' }).map((row) => row.cells[0] ?? '');
  const inEveryRow = present.find((separator) =>
    body.every((cell) => cell.includes(separator) && !cell.includes(`${separator} `) && !isFigure(cell)),
  );
  if (inEveryRow && body.length > 1) {
    job.notice(
      `The file was read as one column, though rows such as ${excerpt(body[0] ?? '')} could be several. ` +
        `To split them, set the option "separator" to ${excerpt(inEveryRow)}.`,
    );
  }
  return NO_SEPARATOR;
}

/** The share of rows that have as many fields as the header, if it has more than one. */
function score(rows: readonly Row[], start: number): number {
  const table = rows.slice(start);
  const width = table[0]?.cells.length ?? 0;
  if (width < 2) return 0;
  // "name" above "Smith, John" and "Doe, Jane" is one column, not a title above two.
  const underOneName = start === 1 && rows[0]?.cells.length === 1 && table[0]?.number === 2;
  if (underOneName && width === 2 && !table.some((row) => /\d/.test(row.cells.join()))) return 0;
  return table.filter((row) => row.cells.length === width).length / rows.length;
}
