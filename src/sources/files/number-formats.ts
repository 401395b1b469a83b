import { applyMasks, getMasks, type Mask } from './code-masks.js';

/** What a cell's number format says that its number is. Masks make it a code, such as a postal code. */
export type NumberStyle = 'plain' | 'date' | 'datetime' | 'time' | 'duration' | readonly Mask[];

export interface Cell {
  /** As the readings of a CSV file understand it. */
  readonly text: string;
  /** The workbook holds it as a number or a date, rather than as text. */
  readonly typed: boolean;
}

const DAY_MS = 86_400_000;

export function builtInStyle(id: number): NumberStyle {
  if (id === 22) return 'datetime';
  if (id === 46) return 'duration';
  if ((id >= 18 && id <= 21) || id === 32 || id === 33 || id === 45 || id === 47) return 'time';
  // From 27 on, these are the dates of East Asian locales.
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'plain';
}

export function customStyle(code: string): NumberStyle {
  const masks = getMasks(code);
  if (masks) return masks;
  if (/\[(h+|m+|s+)\]/i.test(code)) return 'duration';
  const letters = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|general|am\/pm|a\/p/gi, '');
  const time = /[hs]/i.test(letters);
  if (/[yd]/i.test(letters) || (!time && /m/i.test(letters))) return time ? 'datetime' : 'date';
  return time ? 'time' : 'plain';
}

export function numberCell(stored: string, style: NumberStyle, date1904: boolean): Cell {
  const number = Number(stored);
  if (!Number.isFinite(number)) return { text: stored, typed: false };
  // A workbook holds doubles, and writes 0.1 as 0.10000000000000001.
  const plain = /^-?[1-9]\d*$/.test(stored) ? stored : String(number);
  if (typeof style === 'string') return { text: getTimeText(number, style, date1904) ?? plain, typed: true };
  const code = applyMasks(style, plain);
  return { text: code ?? plain, typed: code === undefined };
}

function getTimeText(number: number, style: NumberStyle, date1904: boolean): string | undefined {
  if (style === 'plain' || number < 0 || number >= (date1904 ? 2_957_004 : 2_958_466)) return undefined;

  const ms = Math.round(number * DAY_MS);
  const time = new Date(ms).toISOString().slice(11, 23).replace('.000', '');
  if (style === 'duration') return `${String(Math.floor(ms / 3_600_000)).padStart(2, '0')}${time.slice(2)}`;
  if (style === 'time' && ms < DAY_MS) return time;
  // The 1900 system counts a 29 February that the year did not have.
  const epoch = date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, number < 60 ? 31 : 30);
  const date = new Date(epoch + ms).toISOString().slice(0, 10);
  return style === 'date' && ms % DAY_MS === 0 ? date : `${date} ${time}`;
}
