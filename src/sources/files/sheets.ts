import type { Grid } from './grid.js';
import { isFilled, type Row } from './header.js';
import { excerpt, type Job, unreadable } from './job.js';
import type { Merge } from './join-header.js';
import { HEAD_ROWS, Tabulator } from './tabulate.js';

/** A sheet of a workbook in any format. */
export interface Sheet {
  readonly name: string;
  readonly hidden: boolean;
  /** Its merged cells. */
  merges(): Promise<Merge[]>;
  read(handler: SheetHandler): Promise<void>;
}

export interface SheetHandler {
  row(row: Row): void;
  /** A formula has no saved result. */
  uncomputed?(reference: string): void;
  done?(): boolean;
}

export async function readSheets(sheets: readonly Sheet[], job: Job): Promise<Grid> {
  const sheet = await chooseSheet(sheets, job);
  const table = new Tabulator(job, await sheet.merges());
  let uncomputed: string | undefined;
  await sheet.read({
    row: (row) => table.add(row),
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
  return table.finish();
}

async function chooseSheet(sheets: readonly Sheet[], job: Job): Promise<Sheet> {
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
    await sheet.read({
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
