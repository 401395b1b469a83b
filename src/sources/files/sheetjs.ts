// Reads .xls and .ods through SheetJS, which holds a whole workbook in memory.
import { readFile } from 'node:fs/promises';
import type { CellObject, WorkBook } from '@e965/xlsx';
import { damaged, hasPassword } from './archive.js';
import { unreadable } from './job.js';
import { type Cell, customStyle, type NumberStyle, numberCell } from './number-formats.js';
import type { Sheet } from './sheets.js';

export async function openXls(path: string): Promise<Sheet[]> {
  // Workbooks from before 1997 keep their text in a code page.
  (await import('@e965/xlsx')).set_cptable(await import('@e965/xlsx/dist/cpexcel.full.mjs' as string));
  return parseWorkbook(await readFile(path), 'old .xls workbook');
}

/** `thing` is what a message calls the file. */
export async function parseWorkbook(bytes: Buffer, thing: string): Promise<Sheet[]> {
  const xlsx = await import('@e965/xlsx');
  let book: WorkBook;
  try {
    book = xlsx.read(bytes, { dense: true, cellNF: true, cellText: false, cellFormula: false, cellHTML: false });
  } catch (error) {
    if (/password|encrypt/i.test((error as Error).message)) throw hasPassword();
    if (!/Workbook stream/.test((error as Error).message)) throw damaged(error, thing);
    throw unreadable('The file is an Office document, but not a workbook. Upload the table as xlsx or CSV.');
  }

  const date1904 = Boolean(book.Workbook?.WBProps?.date1904);
  const styles = new Map<string, NumberStyle>();
  function toCell(cell: CellObject | undefined): Cell | undefined {
    if (cell?.v === undefined) return undefined;
    if (cell.t !== 'n') return { text: cell.t === 'e' ? xlsx.utils.format_cell(cell) : String(cell.v), typed: false };
    const code = String(cell.z ?? '');
    const style = styles.get(code) ?? customStyle(code);
    styles.set(code, style);
    return numberCell(String(cell.v), style, date1904);
  }

  return book.SheetNames.map((name, at) => ({
    name,
    hidden: Boolean(book.Workbook?.Sheets?.[at]?.Hidden),
    merges: async () =>
      (book.Sheets[name]?.['!merges'] ?? []).map(({ s, e }) => ({
        top: s.r + 1,
        bottom: e.r + 1,
        left: s.c,
        right: e.c,
      })),
    async read(handler) {
      const rows: (CellObject[] | undefined)[] = book.Sheets[name]?.['!data'] ?? [];
      for (let index = 0; index < rows.length && !handler.done?.(); index++) {
        const cells = Array.from(rows[index] ?? [], toCell);
        if (!cells.some(Boolean)) continue;
        handler.row({
          number: index + 1,
          cells: cells.map((cell) => cell?.text),
          typed: cells.map((cell) => cell?.typed ?? false),
        });
      }
    },
  }));
}
