import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { quotePath } from '../../frames/quote.js';
import { textColumns } from './grid.js';

const FLUSH_LENGTH = 1 << 20;
const DUCKDB_LINE_BYTES = 1 << 24;

/**
 * Rows of text on their way to DuckDB, kept on disk so that memory stays flat. They are JSON Lines with nulls left
 * out, which lets later rows be wider than earlier ones and makes a sparse row cheap.
 */
export class Spool {
  private readonly path: string;
  private pending = '';
  private longestLine = 0;

  constructor(folder: string) {
    this.path = join(folder, 'rows.jsonl');
  }

  add(cells: readonly (string | null | undefined)[]): void {
    let line = '';
    for (let index = 0; index < cells.length; index++) {
      const cell = cells[index];
      if (typeof cell === 'string') line += `${line && ','}"c${index}":${JSON.stringify(cell)}`;
    }
    this.pending += `{${line}}\n`;
    this.longestLine = Math.max(this.longestLine, line.length);
    if (this.pending.length > FLUSH_LENGTH) this.flush();
  }

  /** The rows, as a relation with the VARCHAR columns c0, c1 and so on. */
  finish(width: number): string {
    this.flush();
    const lineBytes = Math.max(DUCKDB_LINE_BYTES, 4 * this.longestLine);
    return `read_json(${quotePath(this.path)}, format = 'newline_delimited', columns = ${textColumns(width)},
      maximum_object_size = ${lineBytes}, hive_partitioning = false)`;
  }

  private flush(): void {
    appendFileSync(this.path, this.pending);
    this.pending = '';
  }
}
