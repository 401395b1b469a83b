// Cells as a spreadsheet takes them from the clipboard.
import type { Column, Json, JsonObject } from '../../../client/index.js';
import { familyOf, isNumeric } from '../format.js';

/** What a download also guards: a spreadsheet would run it. */
const FORMULA_START = /^([\t\r\n]|[ \t\r\n]*[-=+@＝＋－＠])/;
/** A spreadsheet keeps this many digits of a number. */
const SURE_DIGITS = 15;

export type Clipping = Record<'text/plain' | 'text/html', string>;

interface Cell {
  readonly text: string;
  readonly staysText: boolean;
}

function cellOf(value: Json, type: string): Cell {
  const text = value === null ? '' : typeof value === 'string' ? value : JSON.stringify(value);
  if (isNumeric(type)) {
    const digits = text.replace(/\.0*$|(\.\d*[1-9])0+$/, '$1').replace(/\D/g, '');
    return { text, staysText: typeof value === 'string' && digits.replace(/^0+/, '').length > SURE_DIGITS };
  }
  return {
    text: FORMULA_START.test(text) ? `'${text}` : text,
    staysText: !['time', 'boolean'].includes(familyOf(type)),
  };
}

const inTsv = ({ text }: Cell) => (/[\t\r\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** Plain text cannot say that `00123` is no number, and this can. */
function inHtml({ text, staysText }: Cell): string {
  const escaped = text
    .replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)
    .replace(/\r\n?|\n/g, '<br style="mso-data-placement:same-cell">');
  return `<td${staysText ? ` style='mso-number-format:"\\@";white-space:pre-wrap'` : ''}>${escaped}</td>`;
}

/** Every digit and character, with no format applied. NULL is an empty cell. */
export function clippingOf(columns: readonly Column[], rows: readonly JsonObject[], withHeadings: boolean): Clipping {
  const lines = rows.map((row) => columns.map(({ name, type }) => cellOf(row[name] ?? null, type)));
  if (withHeadings) lines.unshift(columns.map(({ name }) => cellOf(name, 'VARCHAR')));
  const html = lines.map((cells) => `<tr>${cells.map(inHtml).join('')}</tr>`).join('');
  return {
    'text/plain': lines.map((cells) => cells.map(inTsv).join('\t')).join('\n'),
    'text/html': `<meta charset="utf-8"><table>${html}</table>`,
  };
}
