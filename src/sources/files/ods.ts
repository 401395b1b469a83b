// Measures an ods file and prepares it for SheetJS.
import { buffer } from 'node:stream/consumers';
import yazl from 'yazl';
import { type Archive, bomb, hasPassword, MAX_RUN_LENGTH, unpackedLimit, valueTooLong } from './archive.js';
import { checkWidth } from './grid.js';
import { type Job, overLimit } from './job.js';
import { parseWorkbook } from './sheetjs.js';
import type { Sheet } from './sheets.js';

const MAX_ODS_BYTES = 256 * 2 ** 20;
const MAX_ODS_ROWS = 2 ** 24;
/** About the least that a cell takes in an xlsx file. */
const CELL_BYTES = 16;
const MANIFEST = 'META-INF/manifest.xml';
const CELL_TAG = /<(\w+:table-cell)((?:\s+[^\s=<>]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(\/?)>/g;

export async function openOds(archive: Archive, job: Job): Promise<Sheet[]> {
  await archive.read(MANIFEST, {
    open(name) {
      if (name === 'encryption-data') throw hasPassword();
    },
  });
  if (archive.sizeOf(MANIFEST) + archive.sizeOf('content.xml') + archive.sizeOf('styles.xml') > MAX_ODS_BYTES) {
    throw overLimit(`The ods file unpacks to more than ${MAX_ODS_BYTES >> 20} MB. Save it as xlsx or CSV.`);
  }
  await checkRepeats(archive, Math.min(MAX_ODS_BYTES, unpackedLimit(job)));
  // SheetJS would unpack every part, trusting its size, so it is given only those that have been measured.
  const checked = new yazl.ZipFile();
  const add = (part: string, bytes: Buffer): void => checked.addBuffer(bytes, part, { compress: false });
  const content = String(await archive.stream('content.xml', buffer));
  add('content.xml', Buffer.from(content.replace(CELL_TAG, respellCell)));
  add(MANIFEST, await archive.stream(MANIFEST, buffer));
  add('styles.xml', archive.has('styles.xml') ? await archive.stream('styles.xml', buffer) : Buffer.from('<styles/>'));
  checked.end();
  return parseWorkbook(await buffer(checked.outputStream), 'ods file');
}

/**
 * SheetJS skips a value whose cell has no text, and drops a duration's sign and its fraction of a second. So cells get
 * an end tag, and dates and times are handed over as text.
 */
function respellCell(tag: string, name: string, attributes: string, selfClosing: string): string {
  if (!attributes.includes('value-type')) return tag;
  const [, kind, value = ''] = /:(date|time)-value=["']([^"'<>&]*)/.exec(attributes) ?? [];
  const respelt = kind
    ? `${attributes.replace(/(:value-type=["'])\w+/g, '$1string')} office:string-value="${kind === 'time' ? toClock(value) : value}"`
    : attributes;
  return `<${name}${respelt}>${selfClosing && `</${name}>`}`;
}

/** `-PT36H5M1.5S` is `-36:05:01.5`. */
function toClock(duration: string): string {
  const match = /^(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(\.\d+)?S)?$/.exec(duration);
  if (!match) return duration;
  const [days = 0, hours = 0, minutes = 0, seconds = 0] = match.slice(2, 6).map((part) => Number(part ?? 0));
  const total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds;
  const parts = [total / 3600, (total / 60) % 60, total % 60].map((part) => String(Math.floor(part)).padStart(2, '0'));
  return `${match[1]}${parts.join(':')}${match[6]?.slice(0, 7) ?? ''}`;
}

/** A row, a cell or a space may say that it is repeated any number of times, which is a second kind of compression. */
async function checkRepeats(archive: Archive, limit: number): Promise<void> {
  let [total, row, rowRepeats, column, cellRepeats, cellBytes] = [0, 0, 1, 0, 1, 0];
  await archive.read('content.xml', {
    open(name, attributes) {
      const get = (key: string) => Object.entries(attributes).find(([other]) => other.endsWith(`:${key}`))?.[1];
      const times = (key: string): number => Math.max(1, Number.parseInt(get(key) ?? '', 10) || 1);
      if (name === 'table') row = 0;
      else if (name === 's') cellBytes += times('c');
      else if (name === 'table-row') {
        rowRepeats = times('number-rows-repeated');
        row += rowRepeats;
        column = 0;
      } else if (name.endsWith('table-cell')) {
        cellRepeats = times('number-columns-repeated');
        column += cellRepeats;
        cellBytes = get('value-type') ? 1 : 0;
      }
    },
    text(text) {
      cellBytes += text.trim().length;
    },
    close(name) {
      if (!name.endsWith('table-cell') || cellBytes === 0) return;
      if (cellBytes > MAX_RUN_LENGTH) throw valueTooLong();
      checkWidth(column);
      total += (CELL_BYTES + cellBytes) * cellRepeats * rowRepeats;
      if (total > limit || row > MAX_ODS_ROWS) throw bomb();
    },
  });
}
