import type { DuckDBConnection } from '@duckdb/node-api';
import { RunFailure, type Table } from '../../frames/frames.js';
import { quoteName } from '../../frames/quote.js';
import { writeTable } from '../../frames/tables.js';
import { distinctNames } from '../files/grid.js';
import { excerpt } from '../files/job.js';
import { CsvSpool } from './csv-spool.js';
import type { Receiver, ResultColumn } from './driver.js';

/** A product has the decimals of both its factors, and DuckDB's 38 digits must hold those and its whole part. */
const MOST_ROUNDED_DECIMALS = 9;
const DOUBLE_DIGITS = 15;

/** What a column's values show that its declared type does not. */
class Extent {
  digits = 0;
  scale = 0;
  /** Some value has more digits than a DOUBLE keeps, without the zeros at its ends. */
  isPastDouble = false;
  /** How many dimensions its arrays have. */
  readonly depths = new Set<number>();

  /** Every value must be looked at or respelt, so its bytes cannot simply be copied. */
  readonly needsText: boolean;
  readonly respeltEnding: number;

  constructor(readonly column: ResultColumn) {
    const { isArray, type, toText, respeltEnding = -1 } = column;
    this.needsText = isArray === true || type === 'DECIMAL' || (toText !== undefined && respeltEnding < 0);
    this.respeltEnding = respeltEnding;
  }

  add(text: string): void {
    if (this.column.isArray) this.addElements(JSON.parse(text), 0);
    else if (this.column.type === 'DECIMAL') this.addDecimal(text);
  }

  private addElements(item: unknown, depth: number): void {
    if (Array.isArray(item)) {
      for (const element of item) this.addElements(element, depth + 1);
      return;
    }
    this.depths.add(depth);
    if (typeof item === 'string' && this.column.type === 'DECIMAL') this.addDecimal(item);
  }

  private addDecimal(text: string): void {
    const point = text.indexOf('.');
    const sign = Number(text[0] === '-');
    this.digits = Math.max(this.digits, (point < 0 ? text.length : point) - sign - Number(text[sign] === '0'));
    if (point >= 0) this.scale = Math.max(this.scale, text.length - point - 1);
    if (this.isPastDouble || text.length <= DOUBLE_DIGITS) return;
    this.isPastDouble = (/[1-9](\d*[1-9])?/.exec(text.replace('.', ''))?.[0].length ?? 0) > DOUBLE_DIGITS;
  }

  /** A long quotient is not exact to begin with, and as a DECIMAL it would overflow when multiplied. */
  get isDouble(): boolean {
    return this.column.isRounded === true && this.scale > MOST_ROUNDED_DECIMALS;
  }

  /** SQL for the typed column, or null when no type could hold every value. */
  cast(cell: string): string | null {
    if ((this.digits + this.scale > 38 && !this.isDouble) || this.depths.size > 1) return null;
    const decimal = this.isDouble ? 'DOUBLE' : `DECIMAL(38,${this.scale})`;
    const type = this.column.type === 'DECIMAL' ? decimal : this.column.type;
    const [depth = Number(this.column.isArray ?? false)] = this.depths;
    const convert = (value: string, level: number): string => {
      if (level > 0) return `list_transform(${value}, lambda x${level}: ${convert(`x${level}`, level - 1)})`;
      return type === 'BLOB' ? `unhex(${value})` : `CAST(${value} AS ${type})`;
    };
    return convert(depth > 0 ? `from_json(${cell}, '${'['.repeat(depth)}"VARCHAR"${']'.repeat(depth)}')` : cell, depth);
  }
}

/** Takes a database's rows as they arrive, and writes them to Parquet with no value changed. */
export class ResultWriter implements Receiver {
  private readonly spool: CsvSpool;
  private extents: Extent[] = [];

  constructor(scratch: string) {
    this.spool = new CsvSpool(scratch);
  }

  columns(columns: ResultColumn[]): void {
    this.extents = columns.map((column) => new Extent(column));
  }

  row(values: unknown[]): void {
    for (const [at, extent] of this.extents.entries()) this.add(extent, values[at]);
    this.spool.endRow();
  }

  packedRow(bytes: Buffer, from: number): void {
    let at = from;
    for (const extent of this.extents) {
      const length = bytes.readInt32BE(at);
      const start = at + 4;
      at = start + Math.max(length, 0);
      if (length < 0) this.spool.addText(null);
      else if (extent.needsText || bytes[at - 1] === extent.respeltEnding)
        this.add(extent, bytes.toString('utf8', start, at));
      else this.spool.addBytes(bytes, start, at);
    }
    this.spool.endRow();
  }

  private add(extent: Extent, value: unknown): void {
    const text = value === null ? null : (extent.column.toText?.(value as never) ?? String(value));
    if (text !== null) extent.add(text);
    this.spool.addText(text);
  }

  async write(connection: DuckDBConnection, path: string): Promise<{ table: Table; notices: string[] }> {
    if (this.extents.length === 0) throw new RunFailure('EXECUTION', 'The query gives no columns.');
    const from = this.spool.finish(this.extents.length);
    const names = distinctNames(this.extents.map(({ column }, at) => column.name || `column_${at + 1}`));
    const casts = this.extents.map((extent, at) => extent.cast(`c${at}`));
    const write = (): Promise<Table> => {
      const items = names.map((name, at) => `${casts[at] ?? `c${at}`} AS ${quoteName(name)}`);
      return writeTable(connection, `SELECT ${items.join(', ')} FROM ${from}`, path);
    };

    const table = await write().catch(async (error: Error) => {
      if (!/^(Conversion|Out of Range|Invalid Input) Error/.test(error.message)) throw error;
      const tests = casts.map((cast, at) => `count(TRY(${cast ?? `c${at}`})) < count(c${at})`);
      const [failed = []] = (await connection.runAndReadAll(`SELECT ${tests.join(', ')} FROM ${from}`)).getRows();
      for (const [at, fails] of failed.entries()) if (fails) casts[at] = null;
      return write();
    });
    const notices = this.extents.flatMap(({ column, isDouble, isPastDouble }, at) => {
      const name = excerpt(names[at] ?? '');
      if (casts[at] === null) {
        const type = `${column.type}${column.isArray ? '[]' : ''}`;
        return `${name} was kept as text, because ${type} cannot hold all its values exactly. Cast it or filter it in the query.`;
      }
      return isDouble && isPastDouble
        ? `${name} has too many decimals to multiply, so it is a DOUBLE, with about 16 digits. For a DECIMAL, cast it to one of a stated size in the query.`
        : [];
    });
    return { table, notices };
  }
}
