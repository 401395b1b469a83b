import { readEdge } from './bytes.js';
import { unreadable } from './job.js';

/** By their first bytes, in hexadecimal. */
const REFUSED = {
  d0cf11e0: 'The file is an old .xls workbook, or has a password. Save it as xlsx or CSV, with no password.',
  '1f8b': 'The file is compressed with gzip. Unpack it and upload what is inside.',
  '28b52ffd': 'The file is compressed with zstd. Unpack it and upload what is inside.',
  '255044462d': 'The file is a PDF document. Upload the table as CSV, JSON, Parquet or xlsx.',
};

/** The format of a file that is not text. Its bytes decide, since names mislead. */
export async function getBinaryFormat(path: string): Promise<'parquet' | 'xlsx' | undefined> {
  const start = await readEdge(path, 8);
  if (start.length === 0) throw unreadable('The file is empty.');
  const hex = start.toString('hex');
  const refusal = Object.entries(REFUSED).find(([magic]) => hex.startsWith(magic));
  if (refusal) throw unreadable(refusal[1]);
  if (hex.startsWith('504b0304') || hex.startsWith('504b0506')) return 'xlsx';
  // A CSV file's first column may be called PAR1, too.
  const isText = /^[ -~\t\r\n]{8}/.test(start.toString('latin1'));
  return start.toString('latin1', 0, 4) === 'PAR1' && !isText ? 'parquet' : undefined;
}

/** `path` holds UTF-8. */
export async function textFormat(path: string, name: string): Promise<'csv' | 'json'> {
  const head = (await readEdge(path, 4096)).toString().trimStart();
  if (/^<(!doctype|\?xml|html|table)/i.test(head)) {
    throw unreadable('The file is HTML or XML, perhaps a page saved in place of the data. Upload the table as CSV.');
  }
  if (/\.(json|jsonl|ndjson|geojson)$/i.test(name)) return /^([[{"/`\d-]|$)/.test(head) ? 'json' : 'csv';
  return /^(```.*\s+)?(\[\s*)*\{\s*"/.test(head) ? 'json' : 'csv';
}
