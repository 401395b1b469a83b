/** A row of a CSV file or a sheet. `number` counts from 1 and includes empty rows, as a spreadsheet does. */
export interface Row {
  readonly number: number;
  readonly cells: readonly (string | undefined)[];
  /** In a sheet, which cells are held as numbers or dates. */
  readonly typed?: readonly boolean[];
}

export function isFilled(cell: string | undefined): cell is string {
  return cell !== undefined && cell.trim() !== '';
}

const FIGURE = /^[\s(+−\p{Sc}-]*[.,]?\p{Nd}[\p{Nd}\s.,:/'’()%eETZ+−\p{Sc}-]*$|^\s*(\p{Sc}\s*-|-\s*\p{Sc})\s*$/u;
const BLANK = /^\s*(n\/?a|null|-)\s*$/i;

/** Looks like a number, an amount, a date or a time rather than a word. */
export function isFigure(cell: string | undefined): boolean {
  return cell !== undefined && FIGURE.test(cell);
}

/** What values of one sort have in common, such as `12 kg` and `7.5 kg`. Plain words have no such form. */
function getForm(cell: string): string | undefined {
  const text = cell.trim();
  if (/^(true|false)$/i.test(text)) return 'boolean';
  if (/^[^\s@]+@[^\s@.]+\.\S+$|^https?:\/\//.test(text)) return 'address';
  if (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) return 'uuid';
  // A number with a fraction is an amount, whatever its unit; one before a year is a date, whatever its month.
  const amount = /^[-+(]?(\D{1,4})?\d[\d.,]*[.,]\d+\s?([^\d)]{1,5})?\)?$/.exec(text);
  if (amount) return `${amount[1] ? 'unit ' : ''}amount${amount[2] ? ' unit' : ''}`;
  if (/^(\d\d?\W+\p{L}+|\p{L}+\W+\d\d?)\W+\d{2,4}\b/u.test(text)) return 'date';
  return /\d/.test(text) ? text.replace(/[-+]?\d+([.,]\d+)*/g, '0') : undefined;
}

/** Has the form of most of the values beneath it. */
function isLike(cell: string, beneath: readonly string[]): boolean {
  const digitless = (text: string): string => text.replace(/[-+\d.,\s]+/g, '0');
  const form = getForm(cell);
  const alike = (other: string): boolean =>
    getForm(other) === form ||
    digitless(other) === digitless(cell) ||
    (/^[\d.,]+[kKMB]$/.test(cell) && isFigure(other));
  return form !== undefined && beneath.filter(alike).length >= Math.max(1, beneath.length / 2);
}

const filled = (row: Row): number => row.cells.filter(isFilled).length;

export function isLabels(row: Row): boolean {
  return !row.cells.some(isFigure);
}

/** Where the table starts among a file's first rows, none of them empty. What comes before is a title or the like. */
export function findTableStart(rows: readonly Row[]): number {
  const counts = rows.slice(rows.length >> 1).map(filled);
  const width = counts.sort((a, b) => a - b)[(counts.length - 1) >> 1] ?? 0;
  const start = rows.findIndex((row, index) => {
    const [next, third] = [rows[index + 1], rows[index + 2]];
    if (!next) return true;
    const headerFollows = third !== undefined && isLabels(next) && filled(next) >= width;
    const setApart = next.number > row.number + 1;
    if (startsDetails(rows, index)) return false;
    if (filled(row) >= width) return true;
    if (headerFollows && (setApart || !isLabels(third))) return false;
    // pandas and R leave the first name out when they write row labels.
    const lacksCorner = !isFilled(row.cells[0]) && isFilled(next.cells[0]) && filled(row) === width - 1;
    return filled(row) > width / 2 || lacksCorner;
  });
  const header = rows[start];
  // Rows are passed over only for the sake of a header; without one they are sparse data.
  return header && (isLabels(header) || isNames(header, rows.slice(start + 1))) && start < rows.length - 1 ? start : 0;
}

/** Lines of export details can be as wide as a narrow table, but an empty row and a header come after them. */
function startsDetails(rows: readonly Row[], from: number): boolean {
  const gap = rows.findIndex((row, index) => index > from && row.number > (rows[index - 1] as Row).number + 1);
  const [header, ...body] = gap < 0 ? [] : rows.slice(gap);
  if (!header || !isLabels(header) || body.length === 0) return false;
  const before = rows.slice(from, gap);
  if (before.some((row) => filled(row) > 2 || isFigure(row.cells[0]))) return false;
  const labelled = before.every((row) => /^\s*#\s|:\s*$/.test(row.cells[0] ?? ''));
  const headerIsWider =
    header.cells.findLastIndex(isFilled) > 1 && before.every((row) => row.cells.findLastIndex(isFilled) < 2);
  const overFigures = header.cells.every((_, at) => body.every((row) => isFigure(row.cells[at])));
  return labelled || headerIsWider || overFigures;
}

/** Whether a table's first row names its columns, rather than being one more row like those beneath it. */
export function isNames(first: Row, body: readonly Row[]): boolean {
  const columns = first.cells.flatMap((cell, at) => {
    if (!isFilled(cell)) return [];
    const beneath = body.map((row) => row.cells[at]).filter(isFilled);
    const overFigures = beneath.filter(isFigure).length > beneath.length / 2;
    const alike = isLike(cell, beneath) || (overFigures && BLANK.test(cell));
    return [{ alike, differs: !alike && !BLANK.test(cell) && isFigure(cell) !== overFigures }];
  });
  const figures = first.cells.filter(isFigure);
  const overForms = (at: number): boolean => body.length > 0 && body.every((row) => getForm(row.cells[at] ?? ''));
  if (figures.length === 0) {
    const namesForms = first.cells.some(
      (cell, at) => isFilled(cell) && !getForm(cell) && !BLANK.test(cell) && overForms(at),
    );
    return namesForms || !columns.some(({ alike }) => alike) || columns.some(({ differs }) => differs);
  }
  const unlikeBody = columns.some(({ differs }) => differs);
  if (body.length > 0 && unlikeBody) return true;
  // Years, months and dates are usual names in a wide table, and pandas numbers unnamed columns from 0.
  const isPeriod = (cell: string | undefined): boolean =>
    /^\s*((19|20)\d\d([/-]\d\d?){0,2}|\d\d?\/\d\d?\/\d+)\s*$/.test(cell ?? '');
  const periods = figures.every(isPeriod) && !body[0]?.cells.filter(isFigure).every(isPeriod);
  return body.length > 0 && (periods || (figures.length > 2 && figures.every((cell, at) => cell === String(at))));
}
