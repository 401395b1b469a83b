import type { JsonObject, operations } from '../../../client/index.js';
import { showToast } from '../../ui/Toasts.js';
import { count } from '../format.js';
import { type Clipping, clippingOf } from './copy-text.js';
import type { Block } from './selection.js';
import type { Page, RowSource } from './source.js';

/** One request's worth, so that all of them are of one result. */
const MOST_ROWS = 10_000;

/** The rows that are on show, and where they are in the answer to `query`. */
export interface Shown {
  readonly page: Page;
  readonly offset: number;
  readonly query: operations.RowQuery | undefined;
}

async function readBlock(source: RowSource, shown: Shown, { first, last }: Block, withHeadings: boolean) {
  const columns = shown.page.columns.slice(first.column, last.column + 1);
  const [start, length] = [first.row - shown.offset, last.row - first.row + 1];
  const query = { ...shown.query, columns: columns.map(({ name }) => name) };
  const rows =
    start >= 0 && start + length <= shown.page.rows.length
      ? shown.page.rows.slice(start, start + length)
      : (await source.load(first.row, length, undefined, query))?.rows;
  if (rows?.length !== length) throw new Error('The rows changed before they could be copied. Select them again.');
  return clippingOf(columns, rows as JsonObject[], withHeadings);
}

/** The way that is left over plain HTTP, where a browser has no `navigator.clipboard`. */
function copyByCommand(clipping: Clipping): void {
  function fill(event: ClipboardEvent) {
    event.preventDefault();
    for (const [type, text] of Object.entries(clipping)) event.clipboardData?.setData(type, text);
  }
  addEventListener('copy', fill);
  const isCopied = document.execCommand('copy');
  removeEventListener('copy', fill);
  if (!isCopied) throw new Error('The browser refused the clipboard. Copy again, or download the rows.');
}

export async function copyBlock(source: RowSource, shown: Shown, block: Block, withHeadings: boolean): Promise<void> {
  const rows = block.last.row - block.first.row + 1;
  if (rows > MOST_ROWS) {
    throw new Error(`Up to ${count(MOST_ROWS, 'row')} can be copied at once. Select fewer, or download the table.`);
  }
  const clipping = readBlock(source, shown, block, withHeadings);
  if (navigator.clipboard?.write) {
    // The clipboard is claimed while the key press still counts, and filled when the rows arrive.
    const part = async (type: keyof Clipping) => new Blob([(await clipping)[type]], { type });
    const item = new ClipboardItem({ 'text/plain': part('text/plain'), 'text/html': part('text/html') });
    await Promise.all([clipping, navigator.clipboard.write([item])]);
  } else copyByCommand(await clipping);
  showToast({ message: `Copied ${count(rows * (block.last.column - block.first.column + 1), 'cell')}.` });
}
