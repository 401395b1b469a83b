// Reads JSON Lines and CSV as the objects that a JSON body would hold. Nothing is guessed: a program wrote these.
import { pipeline, Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { Refusal } from '../canvas/errors.js';
import type { Json } from '../canvas/json.js';
import { parseType } from '../frames/exact/type-tree.js';
import { rowName, unknownColumn } from './check-rows.js';
import type { Layout } from './layout.js';

const MOST_ROW_MB = 16;
const ROWS_AT_ONCE = 1000;

const rowTooLong = (index: number): Refusal =>
  new Refusal('LIMIT_EXCEEDED', `${rowName(index)} is over the limit of ${MOST_ROW_MB} MB.`);

/** Replacing a broken byte would store other text than was meant. */
export async function* decodeText(bytes: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  function decode(chunk?: Uint8Array): string {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new Refusal('BAD_INPUT', 'The body is not UTF-8 text. Encode it as UTF-8.');
    }
  }
  for await (const chunk of bytes) yield decode(chunk);
  decode();
}

/** Blank lines are no rows. */
export async function* readJsonLines(bytes: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<Json[]> {
  let [rest, count] = ['', 0];
  function read(line: string): Json[] {
    if (line.trim() === '') return [];
    try {
      const row: Json = JSON.parse(line);
      count++;
      return [row];
    } catch (error) {
      throw new Refusal('BAD_INPUT', `${rowName(count)} is not JSON: ${(error as Error).message}`);
    }
  }
  for await (const text of decodeText(bytes)) {
    const end = text.lastIndexOf('\n');
    if (end >= 0) yield (rest + text.slice(0, end)).split('\n').flatMap(read);
    rest = end >= 0 ? text.slice(end + 1) : rest + text;
    if (rest.length > MOST_ROW_MB * 2 ** 20) throw rowTooLong(count);
  }
  yield read(rest);
}

/** What a cell stands for in JSON. One that stands for nothing stays text, which the check of its row then refuses. */
function cellReader(type: string): (text: string) => Json {
  const { kind } = parseType(type);
  if (type === 'VARCHAR' || kind === 'enum' || type === 'BLOB') return (text) => text;
  const isJson = type === 'BOOLEAN' || !['simple', 'decimal'].includes(kind);
  return (text) => {
    if (text === '') return null;
    try {
      return isJson ? JSON.parse(type === 'BOOLEAN' ? text.toLowerCase() : text) : text;
    } catch {
      return text;
    }
  };
}

/** The first line names the columns. An empty cell is NULL, and `""` is empty text. */
export async function* readCsv(bytes: AsyncIterable<Uint8Array>, layout: Layout): AsyncIterable<Json[]> {
  const parser = parse({
    relax_column_count: true,
    record_delimiter: ['\r\n', '\n'],
    max_record_size: MOST_ROW_MB * 2 ** 20,
    cast: (text, { quoting }) => (text === '' && !quoting ? null : text),
  });
  // The parser is destroyed with any error, which ends the loop below.
  pipeline(Readable.from(decodeText(bytes)), parser, () => {});

  let header: { name: string; read(text: string): Json }[] | undefined;
  let [rows, count]: [Json[], number] = [[], 0];
  function readHeader(names: readonly (string | null)[]): NonNullable<typeof header> {
    return names.map((name, at) => {
      const column = layout.columns.find((it) => it.name === name);
      if (!column) throw unknownColumn(layout, 'The first line', name ?? '');
      if (names.indexOf(name) < at) throw new Refusal('BAD_INPUT', `The first line names column "${name}" twice.`);
      return { name: column.name, read: cellReader(column.type) };
    });
  }
  try {
    for await (const cells of parser as AsyncIterable<(string | null)[]>) {
      if (!header) header = readHeader(cells);
      // With one column, a blank line is a row that holds NULL.
      else if (cells.length === header.length) {
        const entries = header.map(({ name, read }, at) => [
          name,
          typeof cells[at] === 'string' ? read(cells[at]) : null,
        ]);
        rows.push(Object.fromEntries(entries));
        count++;
      } else if (cells.length > 1 || cells[0] !== null) {
        const message = `${rowName(count)} has ${cells.length} cells, and the first line names ${header.length} columns.`;
        throw new Refusal('BAD_INPUT', message);
      }
      if (rows.length < ROWS_AT_ONCE) continue;
      yield rows;
      rows = [];
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_MAX_RECORD_SIZE') throw rowTooLong(Number(error.records) - 1);
    throw new Refusal('BAD_INPUT', `The body is not valid CSV: ${error.message.slice(0, 300)}`);
  }
  yield rows;
}
