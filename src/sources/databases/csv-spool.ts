import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { quotePath } from '../../frames/quote.js';
import { textColumns } from '../files/grid.js';

const FLUSH_BYTES = 1 << 20;
/** DuckDB's sequential reader keeps all of a file in memory until its end. */
const FILE_BYTES = 1 << 23;
const DUCKDB_BUFFER_BYTES = 1 << 23;
const [QUOTE, COMMA, NEWLINE] = [0x22, 0x2c, 0x0a];

/**
 * A database's rows on their way to DuckDB, kept on disk so that memory stays flat. Every value is quoted and NULL is
 * an empty cell. A comma follows each cell, so that a row of one NULL is not a blank line.
 */
export class CsvSpool {
  private readonly paths: string[] = [];
  private bytesInFile = FILE_BYTES;
  private buffer = Buffer.allocUnsafe(2 * FLUSH_BYTES);
  private used = 0;
  private lineStart = 0;
  private longestLine = 0;

  constructor(private readonly folder: string) {}

  addText(text: string | null): void {
    this.reserve(3 * (text?.length ?? 0) + 4);
    if (text !== null) this.used += this.buffer.write(`"${text.replaceAll('"', '""')}"`, this.used);
    this.buffer[this.used++] = COMMA;
  }

  /** A value that is UTF-8 already. Most are a few bytes, for which a loop beats a native call. */
  addBytes(bytes: Buffer, start: number, end: number): void {
    this.reserve(2 * (end - start) + 4);
    const { buffer } = this;
    let { used } = this;
    buffer[used++] = QUOTE;
    for (let at = start; at < end; at++) {
      const byte = bytes[at] as number;
      buffer[used++] = byte;
      if (byte === QUOTE) buffer[used++] = QUOTE;
    }
    buffer[used++] = QUOTE;
    buffer[used++] = COMMA;
    this.used = used;
  }

  /** Each cell has left room for this. */
  endRow(): void {
    this.buffer[this.used++] = NEWLINE;
    this.longestLine = Math.max(this.longestLine, this.used - this.lineStart);
    if (this.used >= FLUSH_BYTES) this.flush();
    this.lineStart = this.used;
  }

  /** The rows, as a relation with the VARCHAR columns c0, c1 and so on. */
  finish(width: number): string {
    if (this.used > 0 || this.paths.length === 0) this.flush();
    const files = this.paths.map(quotePath).join(', ');
    const bytes = Math.max(DUCKDB_BUFFER_BYTES, 2 * this.longestLine);
    // A parallel reader would have to guess whether it starts inside a value that has line breaks.
    return `read_csv([${files}], columns = ${textColumns(width + 1)}, auto_detect = false, header = false,
      delim = ',', quote = '"', escape = '"', new_line = '\\n', allow_quoted_nulls = false, parallel = false,
      max_line_size = ${bytes}, buffer_size = ${bytes}, hive_partitioning = false)`;
  }

  private reserve(bytes: number): void {
    if (this.used + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(this.used + bytes + FLUSH_BYTES);
    this.buffer.copy(larger, 0, 0, this.used);
    this.buffer = larger;
  }

  private flush(): void {
    if (this.bytesInFile >= FILE_BYTES) {
      this.paths.push(join(this.folder, `rows-${this.paths.length}.csv`));
      this.bytesInFile = 0;
    }
    appendFileSync(this.paths.at(-1) ?? '', this.buffer.subarray(0, this.used));
    this.bytesInFile += this.used;
    this.used = 0;
  }
}
