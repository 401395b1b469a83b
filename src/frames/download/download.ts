import { createReadStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Refusal } from '../../canvas/errors.js';
import type { Column } from '../../canvas/result.js';
import type { DownloadFormat, Frame, FrameStore, Frames } from '../frames.js';
import { linkOrCopy } from '../link.js';
import type { Pool } from '../pool/pool.js';
import type { Scratch } from '../scratch.js';
import { withFiles } from '../store/with-files.js';
import type { encodeSchema } from './arrow.js';
import { FORMULA_START } from './formula.js';
import type { checkCellLengths, writeCsvPart } from './parts.js';
import { MAX_SHEET_ROWS, zipWorkbook } from './workbook.js';

/** DuckDB's row group. Parts of this size decode each group once. */
const PART_ROWS = 122_880;
const PART_CELLS = 4_000_000;
const ARROW_END = Buffer.from('ffffffff00000000', 'hex');
const READING = { highWaterMark: 2 ** 18 };

/**
 * A download is made a part at a time: a child writes some rows to a file, and the next part starts when that one has
 * been sent. So memory is flat, and a slow reader holds no process.
 */
export function createDownload(store: FrameStore, pool: Pool, scratch: Scratch): Frames['download'] {
  async function* content(
    frame: Pick<Frame, 'columns' | 'rowCount'>,
    format: DownloadFormat,
    path: string,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer> {
    async function* parts(task: string, file = 'parts'): AsyncGenerator<Buffer> {
      const step = Math.min(PART_ROWS, Math.ceil(PART_CELLS / frame.columns.length));
      const target = `${path}.part`;
      for (let offset = 0; offset < frame.rowCount; offset += step) {
        const body = { columns: frame.columns, parts: [{ path, rowCount: frame.rowCount }], mask: null };
        const page = { body, offset, limit: Math.min(step, frame.rowCount - offset) };
        await pool.run<typeof writeCsvPart>(`frames/download/${file}.js#${task}`, { page, target }, signal);
        yield* createReadStream(target, READING);
        await rm(target);
      }
    }

    if (format === 'parquet') yield* createReadStream(path, READING);
    else if (format === 'xlsx') yield* zipWorkbook(frame.columns, parts('writeSheetPart'));
    else if (format === 'arrow') {
      yield Buffer.from(
        await pool.run<typeof encodeSchema>('frames/download/arrow.js#encodeSchema', frame.columns, signal),
      );
      yield* parts('writeArrowPart', 'arrow');
      yield ARROW_END;
    } else if (format === 'csv') {
      yield Buffer.from(csvHeading(frame.columns));
      yield* parts('writeCsvPart');
    } else {
      yield Buffer.from('[');
      yield* parts('writeJsonPart');
      yield Buffer.from('\n]\n');
    }
  }

  return async (frame, format, signal, answer) => {
    const { columns } = answer ?? frame;
    const rowCount = answer ? await answer.rowCount(signal) : frame.rowCount;
    if (format === 'xlsx' && rowCount > MAX_SHEET_ROWS) {
      const message = `A sheet holds ${MAX_SHEET_ROWS} rows, and this result has ${rowCount}. Download another format.`;
      throw new Refusal('LIMIT_EXCEEDED', message);
    }
    const folder = await scratch.create();
    const path = join(folder.path, 'frame.parquet');
    let bytes: number | undefined;
    try {
      // With a name of its own, the file lasts for the whole download even if the frame is collected.
      if (answer && !answer.whole) await answer.withFile(signal, (kept) => linkOrCopy(kept, path));
      else await withFiles(store, [frame], signal, ([stored = '']) => linkOrCopy(stored, path));
      if (format === 'parquet') bytes = (await stat(path)).size;
      if (format === 'xlsx') {
        const file = { path, header: columns };
        await pool.run<typeof checkCellLengths>('frames/download/parts.js#checkCellLengths', file, signal);
      }
      signal?.throwIfAborted();
    } catch (error) {
      await folder.release();
      throw error;
    }

    const stop = new AbortController();
    const stream = Readable.from(content({ columns, rowCount }, format, path, stop.signal), { objectMode: false });
    const abort = (): void => {
      stop.abort(signal?.reason);
      stream.destroy(signal?.reason);
    };
    signal?.addEventListener('abort', abort);
    return Object.assign(stream, { bytes }).once('close', () => {
      signal?.removeEventListener('abort', abort);
      void folder.release();
    });
  };
}

function csvHeading(columns: readonly Column[]): string {
  const names = columns.map(({ name }) => (FORMULA_START.test(name) ? `'${name}` : name));
  return `${names.map((name) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name)).join(',')}\n`;
}
