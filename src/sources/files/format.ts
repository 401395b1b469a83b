import { readEdge } from './bytes.js';
import { unreadable } from './job.js';

const packedWith = (tool: string): string =>
  `The file is packed with ${tool}. Unpack it and upload the table, as it is or in a zip or gzip file.`;

/** By their first bytes, in hexadecimal. */
const REFUSED = {
  '28b52ffd': packedWith('zstd'),
  '425a68.{2}314159': packedWith('bzip2'),
  fd377a585a00: packedWith('xz'),
  '377abcaf271c': packedWith('7-Zip'),
  '526172211a07': packedWith('RAR'),
  '.{514}7573746172(00|202000)': packedWith('tar'),
  '255044462d': 'The file is a PDF document. Upload the table as CSV, JSON, Parquet or xlsx.',
};
const BINARY = { gzip: '1f8b', zip: '504b0304|504b0506', xls: 'd0cf11e0|090[024]0[46]00' } as const;

/** The format of a file that is not text. Its bytes decide, since names mislead. */
export async function getBinaryFormat(path: string): Promise<'parquet' | keyof typeof BINARY | undefined> {
  const start = await readEdge(path, 512);
  if (start.length === 0) throw unreadable('The file is empty.');
  const startsWith = (magic: string): boolean => new RegExp(`^(${magic})`).test(start.toString('hex'));
  const refusal = Object.entries(REFUSED).find(([magic]) => startsWith(magic));
  if (refusal) throw unreadable(refusal[1]);
  // A CSV file's first column may be called PAR1, too.
  if (/^PAR1(?![ -~\t\r\n]{4})/.test(start.toString('latin1'))) return 'parquet';
  return (['gzip', 'zip', 'xls'] as const).find((format) => startsWith(BINARY[format]));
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
