import { checkWidth, type Grid } from './grid.js';
import { isFilled, type Row } from './header.js';
import { excerpt, type Job, unreadable } from './job.js';
import { HEAD_ROWS, Tabulator } from './tabulate.js';
import { openArchive } from './xlsx-archive.js';
import { numberText } from './xlsx-numbers.js';
import { CellText, readWorkbook, type Sheet, type Workbook } from './xlsx-workbook.js';

interface SheetHandler {
  row(row: Row): void;
  /** A cell of this column holds a number with a fraction. */
  fraction?(column: number): void;
  /** A formula has no saved result. */
  uncomputed?(reference: string): void;
  done?(): boolean;
}

export async function readXlsx(path: string, job: Job): Promise<Grid> {
  const archive = await openArchive(path);
  try {
    const workbook = await readWorkbook(archive);
    const table = new Tabulator(job);
    const fractions = new Set<number>();
    let uncomputed: string | undefined;
    await readSheet(workbook, await chooseSheet(workbook, job), {
      row: (row) => table.add(row),
      fraction: (column) => fractions.add(column),
      uncomputed(reference) {
        uncomputed ??= reference;
      },
    });
    if (uncomputed !== undefined) {
      job.notice(
        `Formulas with no saved result, such as ${uncomputed}, were read as empty. ` +
          'Open the workbook in a spreadsheet and save it again.',
      );
    }
    const grid = table.finish();
    return { ...grid, columns: grid.columns.map((column, at) => ({ ...column, hasNumbers: fractions.has(at) })) };
  } finally {
    archive.close();
  }
}

async function chooseSheet(workbook: Workbook, job: Job): Promise<Sheet> {
  const { sheets } = workbook;
  const list = (some: readonly Sheet[]): string => some.map((sheet) => excerpt(sheet.name)).join(', ');
  const wanted = job.options.sheet;
  if (wanted !== undefined) {
    const sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!sheet) throw unreadable(`The workbook has no sheet ${excerpt(wanted)}. Its sheets are ${list(sheets)}.`);
    return sheet;
  }
  const used: { sheet: Sheet; isTable: boolean }[] = [];
  for (const sheet of sheets) {
    const widths: number[] = [];
    await readSheet(workbook, sheet, {
      row: (row) => widths.push(row.cells.filter(isFilled).length),
      done: () => widths.length >= HEAD_ROWS,
    });
    const isTable = !sheet.hidden && widths.filter((width) => width > 1).length > 1;
    if (widths.length > 0) used.push({ sheet, isTable });
  }
  const chosen = (used.find(({ isTable }) => isTable) ?? used.find(({ sheet }) => !sheet.hidden) ?? used[0])?.sheet;
  if (!chosen) throw unreadable('The workbook has no rows on any sheet.');
  if (used.length > 1) {
    const others = used.map(({ sheet }) => sheet).filter((sheet) => sheet !== chosen);
    job.notice(
      `The sheet ${list([chosen])} was read. The workbook also has ${list(others)}. Set the option "sheet" to choose.`,
    );
  }
  return chosen;
}

/** The column of a reference such as `AB12`, from 0. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

async function readSheet(workbook: Workbook, sheet: Sheet, handler: SheetHandler): Promise<void> {
  const text = new CellText();
  let cells: string[] = [];
  let number = 0;
  let column = -1;
  let cell: Readonly<Record<string, string>> = {};
  let isFormula = false;

  function cellValue(stored: string): string {
    if (cell.t === 's') return workbook.strings[Number(stored)] ?? '';
    if (cell.t === 'b') return String(stored === '1' || stored === 'true');
    if (cell.t && cell.t !== 'n') return stored;
    const value = numberText(stored, workbook.styles[Number(cell.s ?? 0)] ?? 'plain', workbook.date1904);
    if (value.includes('.')) handler.fraction?.(column);
    return value;
  }

  await workbook.archive.read(sheet.part, {
    open(name, attributes) {
      if (name === 'row') {
        number = Number(attributes.r) || number + 1;
        column = -1;
      } else if (name === 'c') {
        cell = attributes;
        column = attributes.r ? columnOf(attributes.r) : column + 1;
        isFormula = false;
      } else if (name === 'f') isFormula = true;
      else text.tag(name, true);
    },
    text: (piece) => text.add(piece),
    close(name) {
      if (name === 'c') {
        const stored = text.take();
        if (stored !== '') {
          checkWidth(column + 1);
          cells[column] = cellValue(stored);
        } else if (isFormula && cell.t !== 'str') handler.uncomputed?.(cell.r ?? `one in row ${number}`);
      } else if (name === 'row') {
        if (cells.length > 0) handler.row({ number, cells: Array.from(cells) });
        cells = [];
      } else text.tag(name, false);
    },
    done: () => handler.done?.() ?? false,
  });
}
