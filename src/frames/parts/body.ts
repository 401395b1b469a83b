// Reads a frame's rows from its parts, in the frame's order. Runs in child processes only.
import type { Column } from '../../canvas/result.js';
import type { Body, Table } from '../frames.js';
import { linkOrCopy } from '../link.js';
import { quoteName } from '../quote.js';
import { readColumns, scanFile } from '../tables.js';
import { clip, type Mask, positionOf, readMask, type Span } from './mask.js';

/** DuckDB's name for a row's number within a file. A column of that name hides it. */
export const ROW_NUMBER = 'file_row_number';

export function hidesRowNumber(columns: readonly Column[]): boolean {
  return columns.some(({ name }) => name.toLowerCase() === ROW_NUMBER);
}

export function fileBody({ path, columns, rowCount }: Table): Body {
  return { columns, parts: [{ path, rowCount }], mask: null };
}

/** The same rows under paths that start with `prefix`, such as those that a confined connection can reach. */
export async function linkBody<Given extends Body>(body: Given, prefix: string): Promise<Given> {
  const parts = body.parts.map((part, index) => ({ ...part, path: `${prefix}-${index}.parquet` }));
  for (const [index, { path }] of parts.entries()) await linkOrCopy(body.parts[index]?.path as string, path);
  return { ...body, parts };
}

export interface Selection {
  /** Adds a BIGINT column of this name, which rises from row to row. It may have gaps. */
  readonly position?: string;
  /** Only these of the frame's rows, by their numbers. */
  readonly rows?: Span;
}

/** A join would let DuckDB reorder the rows, so the mask is a string of bits, which a filter looks up. */
function unmasked(mask: Mask): string {
  const [start, end] = [mask[0]?.[0] ?? 0, mask.at(-1)?.[1] ?? 0];
  const outside = `${ROW_NUMBER} < ${start} OR ${ROW_NUMBER} >= ${end}`;
  if (mask.length === 1) return `(${outside})`;
  const bits = Buffer.alloc(Math.ceil((end - start) / 8));
  for (const [from, to] of mask) {
    for (let at = from - start; at < to - start; at++) bits[at >>> 3] = (bits[at >>> 3] as number) | (128 >> (at & 7));
  }
  const bit = `get_bit(from_base64('${bits.toString('base64')}')::BIT, (${ROW_NUMBER} - ${start})::INTEGER)`;
  return `CASE WHEN ${outside} THEN true ELSE ${bit} = 0 END`;
}

/** A query for the rows, in the header's types. It holds no line break. */
export function selectBody(body: Body, { position, rows }: Selection = {}): string {
  const mask = readMask(body.mask);
  const span = rows && ([positionOf(mask, rows[0]), positionOf(mask, rows[1])] as const);
  return selectStored(body, mask, { position, span });
}

/** The same with a mask that is at hand, and a span of positions in place of row numbers. */
export function selectStored(
  { columns, parts }: Pick<Body, 'columns' | 'parts'>,
  mask: Mask,
  { position, span = [0, Infinity] }: { position?: string | undefined; span?: Span | undefined } = {},
): string {
  // Only a frame of one file with no mask can have such a column.
  const hidden = hidesRowNumber(columns);
  const selects: string[] = [];
  let start = 0;
  for (const { path, rowCount } of parts) {
    const [from, to] = [Math.max(span[0] - start, 0), Math.min(span[1] - start, rowCount)];
    const masked = clip(mask, [start + from, start + to], start);
    const number = hidden ? 'row_number() OVER () - 1' : `${ROW_NUMBER} + ${start}`;
    start += rowCount;
    if (from >= to && parts.length > 1) continue;

    const items = readColumns(path, columns);
    const list = position === undefined ? items : [...items, `${number} AS ${quoteName(position)}`];
    const select = `SELECT ${list.join(', ')} FROM ${scanFile(path)}`;
    const whole = from === 0 && to === rowCount;
    // The row number lets DuckDB skip whole row groups, which OFFSET would read.
    const filters = whole ? [] : [`${ROW_NUMBER} >= ${from}`, `${ROW_NUMBER} < ${to}`];
    if (masked.length > 0) filters.push(unmasked(masked));
    if (filters.length === 0) selects.push(select);
    else if (hidden) selects.push(`${select} LIMIT ${Math.max(0, to - from)} OFFSET ${from}`);
    else selects.push(`${select} WHERE ${filters.join(' AND ')}`);
  }
  if (selects.length > 0) return selects.join(' UNION ALL ');
  return selectNothing(position === undefined ? columns : [...columns, { name: position, type: 'BIGINT' }]);
}

export function selectNothing(columns: readonly Column[]): string {
  return `SELECT ${columns.map(({ name, type }) => `CAST(NULL AS ${type}) AS ${quoteName(name)}`).join(', ')} WHERE false`;
}
