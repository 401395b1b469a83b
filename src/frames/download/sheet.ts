// The XML of a worksheet's rows. A cell is a number, a date or text, and never a formula.
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { Column } from '../../canvas/result.js';
import { FORMULA_START } from './formula.js';

export const MAX_CELL_LENGTH = 32_767;

/** Positions in the workbook's list of cell styles. */
const STYLE = { date: 1, timestamp: 2, heading: 3, literal: 4 };

/** A spreadsheet rounds a number to this many digits. */
const MAX_DIGITS = 15;
const DAY_MS = 86_400_000;
/** The number that spreadsheets give to 1970-01-01. */
const EPOCH_SERIAL = 25_569;

export function cellTooLong(column: string): Refusal {
  return new Refusal(
    'LIMIT_EXCEEDED',
    `Column "${column}" has a value longer than the ${MAX_CELL_LENGTH} characters of a cell. Download another format.`,
  );
}

export function headingRow(columns: readonly Column[]): string {
  const cells = columns.map(({ name }, index) => `<c r="${letters(index)}1"${textCell(name, STYLE.heading)}`);
  return `<row r="1">${cells.join('')}</row>`;
}

/** Takes rows in the API's value encodings. */
export function sheetRowPrinter(columns: readonly Column[]): (row: readonly Json[], number: number) => string {
  const printers = columns.map((column, index) => ({ start: `<c r="${letters(index)}`, print: cellPrinter(column) }));
  return (row, number) => {
    const cells = printers.map(({ start, print }, index) => {
      const value = row[index] ?? null;
      return value === null ? '' : `${start}${number}"${print(value)}`;
    });
    return `<row r="${number}">${cells.join('')}</row>`;
  };
}

/** The printer gives all of a cell that follows its address. */
function cellPrinter({ name, type }: Column): (value: Json) => string {
  const exact = /^(U?(BIG|HUGE)INT|BIGNUM|DECIMAL\(\d+,\d+\))$/.test(type);
  const dateStyle = type === 'DATE' ? STYLE.date : /^TIMESTAMP[A-Z_ ]*$/.test(type) ? STYLE.timestamp : null;
  return (value) => {
    if (typeof value === 'boolean') return ` t="b"><v>${Number(value)}</v></c>`;
    const text = typeof value === 'object' ? JSON.stringify(value) : String(value);
    if (exact ? countDigits(text) <= MAX_DIGITS : typeof value === 'number') return `><v>${text}</v></c>`;
    const serial = dateStyle && getSerial(text);
    if (serial) return ` s="${dateStyle}"><v>${serial}</v></c>`;
    if (text.length > MAX_CELL_LENGTH) throw cellTooLong(name);
    // This style keeps it text even when someone edits the cell.
    return textCell(text, FORMULA_START.test(text) ? STYLE.literal : 0);
  };
}

function countDigits(number: string): number {
  return number
    .replace(/(\.\d*?)0+$/, '$1')
    .replace(/\D/g, '')
    .replace(/^0+/, '').length;
}

/** Null outside the years that spreadsheets agree on. They differ about the first two months of 1900. */
function getSerial(iso: string): number | null {
  const match = /^(\d{4}-\d\d-\d\d)(?:T(\d\d):(\d\d):([\d.]+)Z?)?$/.exec(iso);
  if (!match || iso < '1900-03-01') return null;
  const [, date = '', hours = 0, minutes = 0, seconds = 0] = match;
  const inDay = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return Date.parse(date) / DAY_MS + EPOCH_SERIAL + inDay / 86_400;
}

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '\t': '\t',
  '\n': '\n',
  '\r': '&#13;',
};

/** What XML cannot hold is written `_xHHHH_`, so text that looks like that needs its underscore escaped. */
function textCell(text: string, style: number): string {
  const escaped = text.replace(
    /[&<>\p{Cc}\ufffe\uffff]|_(?=x[\dA-Fa-f]{4}_)/gu,
    (character) => ENTITIES[character] ?? `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  );
  return `${style ? ` s="${style}"` : ''} t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`;
}

function letters(index: number): string {
  return (index < 26 ? '' : letters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}
