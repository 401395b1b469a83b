import type { Archive } from './archive.js';
import { checkWidth } from './grid.js';
import type { Merge } from './join-header.js';
import { type Cell, numberCell } from './number-formats.js';
import type { Sheet, SheetHandler } from './sheets.js';
import { CellText, readWorkbook, type Workbook } from './xlsx-workbook.js';

const MERGE = /<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)["']/g;
const MAX_MERGES = 20_000;

export async function openXlsx(archive: Archive): Promise<Sheet[]> {
  const workbook = await readWorkbook(archive);
  return workbook.sheets.map(({ name, hidden, part }) => ({
    name,
    hidden,
    merges: () => archive.stream(part, findMerges),
    read: (handler) => readSheet(workbook, part, handler),
  }));
}

/** They come after the rows and are needed before them. A search costs little beside parsing the sheet twice. */
async function findMerges(bytes: AsyncIterable<Buffer>): Promise<Merge[]> {
  const merges: Merge[] = [];
  let rest = '';
  for await (const chunk of bytes) {
    const text = rest + chunk.toString('latin1');
    const end = Math.max(text.lastIndexOf('>') + 1, text.length - 200);
    rest = text.slice(end);
    if (merges.length > MAX_MERGES || !text.includes('mergeCell')) continue;
    for (const [, left = '', top, right = '', bottom] of text.slice(0, end).matchAll(MERGE)) {
      merges.push({ top: Number(top), bottom: Number(bottom), left: columnOf(left), right: columnOf(right) });
    }
  }
  return merges;
}

/** The column of a reference such as `AB12`, from 0. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

async function readSheet(workbook: Workbook, part: string, handler: SheetHandler): Promise<void> {
  const text = new CellText();
  let cells: string[] = [];
  let typed: boolean[] = [];
  let number = 0;
  let column = -1;
  let cell: Readonly<Record<string, string>> = {};
  let isFormula = false;

  function cellValue(stored: string): Cell {
    if (cell.t === 's') return { text: workbook.strings[Number(stored)] ?? '', typed: false };
    if (cell.t === 'b') return { text: String(stored === '1' || stored === 'true'), typed: false };
    if (cell.t && cell.t !== 'n') return { text: stored, typed: false };
    return numberCell(stored, workbook.styles[Number(cell.s ?? 0)] ?? 'plain', workbook.date1904);
  }

  await workbook.archive.read(part, {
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
          ({ text: cells[column], typed: typed[column] } = cellValue(stored));
        } else if (isFormula && cell.t !== 'str') handler.uncomputed?.(cell.r ?? `one in row ${number}`);
      } else if (name === 'row') {
        if (cells.length > 0) handler.row({ number, cells: Array.from(cells), typed });
        cells = [];
        typed = [];
      } else text.tag(name, false);
    },
    done: () => handler.done?.() ?? false,
  });
}
