import { checkWidth, type Grid } from './grid.js';
import { findTableStart, isFigure, isFilled, isNames, type Row } from './header.js';
import { Holding } from './holding.js';
import { excerpt, type Job, unreadable } from './job.js';
import { joinHeader, type Merge } from './join-header.js';
import { Spool } from './spool.js';

/** How many rows are looked at to find the header. */
export const HEAD_ROWS = 100;

const shown = (row: Row): string => excerpt(row.cells.filter(isFilled).join(' '));

/** Words with no figure among them, above rows that have figures in those places. */
export function isUnits(row: Row, body: readonly Row[]): boolean {
  const places = row.cells.flatMap((cell, at) => (isFilled(cell) ? [at] : []));
  const overFigures = places.filter((at) => body.every((other) => isFigure(other.cells[at])));
  return body.length > 1 && row.cells.length > 1 && !row.cells.some(isFigure) && overFigures.length > places.length / 2;
}

/** Turns the rows of a CSV file or a sheet, as they arrive, into a header and a body. */
export class Tabulator {
  private readonly spool: Spool;
  private head: Row[] | null = [];
  private header: Row | undefined;
  /** Rows held back until it is known that they are not the footer. */
  private readonly held: Row[] = [];
  private last: Row | undefined;
  private width = 0;
  private skippedBetween = 0;

  private bodyRows = 0;
  private secondRow: number | undefined;
  /** For each column of a sheet, how the body's cells are held. */
  private readonly holdings: Holding[] = [];

  constructor(
    private readonly job: Job,
    private readonly merges: readonly Merge[] = [],
  ) {
    this.spool = new Spool(job.scratch);
  }

  add(row: Row): void {
    if (!row.cells.some(isFilled)) return;
    const { headerRow, firstRow } = this.job.options;
    if (!this.head) this.addToBody(row);
    else if (headerRow && row.number < headerRow) return;
    else if (this.head.push(row) >= HEAD_ROWS) this.settleHeader(this.head, headerRow, firstRow);
  }

  finish(): Grid {
    const { headerRow, firstRow } = this.job.options;
    if (this.head) this.settleHeader(this.head, headerRow, firstRow);
    if (this.width === 1 && this.skippedBetween > 0 && firstRow === undefined) {
      this.job.notice(`Empty rows in the only column were left out: ${this.skippedBetween}.`);
    }
    if (this.width === 0) throw unreadable('The option "firstRow" or "footerRows" leaves no rows.');
    const columns = Array.from({ length: this.width }, (_, at) => ({
      name: this.header?.cells[at] ?? '',
      holds: 'cells' as const,
      ...this.holdings[at]?.describe(),
    }));
    return { from: this.spool.finish(this.width), columns, secondRow: this.secondRow };
  }

  private settleHeader(head: Row[], headerRow: number | undefined, firstRow: number | undefined): void {
    this.head = null;
    const joined = headerRow === 0 ? undefined : joinHeader(head, this.merges, headerRow !== undefined, firstRow);
    const rows = joined?.rows ?? head;
    if (headerRow && rows[0]?.number !== headerRow) {
      throw unreadable(`The option "headerRow" names row ${headerRow}, which is empty or past the end.`);
    }
    if (rows.length === 0) throw unreadable('The file has no rows.');
    const start = joined?.start ?? (headerRow === undefined ? findTableStart(rows) : 0);
    const [first, ...rest] = rows.slice(start) as [Row, ...Row[]];
    if (start > 0) {
      this.job.notice(
        `Row ${first.number} was taken as the header, and what is above it, from ${shown(rows[0] as Row)} on, was ` +
          'left out. Set the option "headerRow" to confirm that or to choose another row.',
      );
    }
    if (joined && !joined.certain && headerRow === undefined) {
      this.job.notice(
        `Rows ${first.number} to ${joined.bottom} were joined into one header. Set the option "headerRow" to ` +
          `${first.number} to confirm that, or "firstRow" to ${first.number + 1} if only the first is the header.`,
      );
    }
    const named = headerRow === undefined ? joined !== undefined || isNames(first, rest) : headerRow > 0;
    if (named) {
      this.header = first;
      this.last = first;
      this.widen(first);
    } else if (headerRow === undefined) {
      this.job.notice(
        `Row ${first.number} looks like data, so the columns have no names. ` +
          `Set the option "headerRow" to ${first.number} if it is the header, or to 0 if there is none.`,
      );
    }
    const [second, ...body] = rest;
    if (named && second && firstRow === undefined && isUnits(second, body)) {
      this.job.notice(
        `Row ${second.number}, ${shown(second)}, looks like units or a second header and was kept. ` +
          `Set the option "firstRow" to ${second.number + 1} to leave it out.`,
      );
    }
    for (const row of named ? rest : [first, ...rest]) this.addToBody(row);
  }

  private addToBody(next: Row): void {
    if (next.number < (this.job.options.firstRow ?? 0)) return;
    if (this.held.push(next) <= (this.job.options.footerRows ?? 0)) return;
    const row = this.held.shift() as Row;
    if (this.widen(row) && this.header) {
      this.job.notice(
        `Row ${row.number} has more values than the header has names, so the extra ones are in a column of their ` +
          'own. If they belong to one value, put it in quotes, or check the option "separator".',
      );
    }
    if (this.last) this.skippedBetween += row.number - this.last.number - 1;
    this.last = row;
    if (++this.bodyRows === 2) this.secondRow = row.number;
    if (row.typed) this.noteHoldings(row.cells, row.typed);
    this.spool.add(row.cells);
  }

  private noteHoldings(cells: Row['cells'], typed: readonly boolean[]): void {
    for (const [at, cell] of cells.entries()) {
      if (cell === undefined) continue;
      this.holdings[at] ??= new Holding();
      this.holdings[at].add(cell, typed[at] === true);
    }
  }

  /** Returns whether the row is wider than any before it. */
  private widen(row: Row): boolean {
    const width = row.cells.findLastIndex(isFilled) + 1;
    if (width <= this.width) return false;
    checkWidth(width);
    this.width = width;
    return true;
  }
}
