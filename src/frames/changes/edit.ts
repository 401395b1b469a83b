// Adds rows to a body and takes rows away, writing only what is new. Runs in child processes only.
import { statSync } from 'node:fs';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../canvas/result.js';
import { type Body, type Part, RunFailure } from '../frames.js';
import { ROW_NUMBER, selectStored } from '../parts/body.js';
import {
  clip,
  countMasked,
  layOver,
  type Mask,
  MOST_POSITIONS,
  type Span,
  subtract,
  unite,
  writeMask,
} from '../parts/mask.js';
import { quoteName } from '../quote.js';
import { type Runner, readColumn, scanFile, type Writing, writeTable } from '../tables.js';

/** A part is written again once this share of it is masked, and at least so many rows. */
const PURGED_SHARE = 1 / 3;
const PURGED_ROWS = 1024;
/** A list of row numbers lets DuckDB skip row groups, but is slow to plan. */
export const MOST_LISTED = 2000;

export interface NewFile {
  readonly path: string;
  readonly bytes: number;
}

export type NewPart = NewFile & Omit<Part, 'key'>;

/** What makes one body of another. */
export interface Edit {
  /** Each is new, or the old part with this index, perhaps written again without its masked rows. */
  readonly parts: readonly { readonly old?: number; readonly file?: NewPart }[];
  /** How many of the old mask's files stay, and one to follow them. Unset if it is as before. */
  readonly mask?: { readonly kept: number; readonly file: NewFile | null };
  readonly added: NewPart | null;
  readonly removed: NewPart | null;
}

/** Null if the query gives no row. Its columns must be named as `columns` are. */
export async function writePart(
  connection: Runner,
  query: string,
  columns: readonly Column[],
  path: string,
  writing: Pick<Writing, 'bindings' | 'isPart'> = {},
): Promise<NewPart | null> {
  const { rowCount } = await writeTable(connection, query, path, { ...writing, described: columns });
  return rowCount > 0 ? { path, rowCount, bytes: statSync(path).size } : null;
}

/** The query's one column holds positions, in any order. */
export async function findSpans(connection: DuckDBConnection, query: string): Promise<Mask> {
  const result = await connection.run(query);
  const spans: [number, number][] = [];
  for await (const chunk of result) {
    for (const position of chunk.getColumnValues(0).map(Number)) {
      const last = spans.at(-1);
      if (last?.[1] === position) last[1]++;
      else spans.push([position, position + 1]);
    }
  }
  return unite(spans);
}

function spansOfParts({ parts }: Pick<Body, 'parts'>): Span[] {
  let end = 0;
  return parts.map(({ rowCount }) => {
    end += rowCount;
    return [end - rowCount, end];
  });
}

/** A query for the stored rows at these positions, of which there is at least one. A last column has the position. */
export function selectAt(body: Body, wanted: Mask): string {
  const spans = spansOfParts(body);
  if (wanted.length === 1 || countMasked(wanted) > MOST_LISTED) {
    const span = [wanted[0]?.[0] ?? 0, wanted.at(-1)?.[1] ?? 0] as const;
    return selectStored(body, subtract([span], wanted), { span, position: 'at_row' });
  }
  const items = body.columns.map((column) => `${readColumn(column)} AS ${quoteName(column.name)}`).join(', ');
  const selects = body.parts.flatMap(({ path }, index) => {
    const span = spans[index] as Span;
    const numbers = clip(wanted, span, span[0]).flatMap(([from, to]) =>
      Array.from({ length: to - from }, (_, at) => from + at),
    );
    if (numbers.length === 0) return [];
    return `SELECT ${items}, ${ROW_NUMBER} + ${span[0]} FROM ${scanFile(path)} WHERE ${ROW_NUMBER} IN (${numbers.join(', ')})`;
  });
  return selects.join(' UNION ALL ');
}

/**
 * Masks the rows at `gone`, which `removed` holds, and appends `added`. `mask` is the body's. The names of new files
 * start with `prefix`.
 */
export async function editBody(
  connection: DuckDBConnection,
  body: Body,
  { mask, gone, added, removed }: { mask: Mask; gone: Mask } & Pick<Edit, 'added' | 'removed'>,
  prefix: string,
): Promise<Edit> {
  const spans = spansOfParts(body);
  if ((spans.at(-1)?.[1] ?? 0) + (added?.rowCount ?? 0) > MOST_POSITIONS) {
    throw new RunFailure('LIMIT_EXCEEDED', `A table that changes holds at most ${MOST_POSITIONS} rows.`, false);
  }
  const appended = added ? [{ file: added }] : [];
  if (gone.length === 0) return { parts: [...spans.map((_, old) => ({ old })), ...appended], added, removed };

  const all = unite([...mask, ...gone]);
  const parts: Edit['parts'][number][] = [];
  const kept: Mask[] = [];
  let [end, purged] = [0, false];
  for (const [old, span] of spans.entries()) {
    const [stored, masked] = [span[1] - span[0], countMasked(clip(all, span))];
    if (masked === stored) continue;
    // One at a time, so that parts which fill up together do not make one long pause.
    if (!purged && masked >= PURGED_ROWS && masked >= stored * PURGED_SHARE) {
      const rest = selectStored(body, all, { span });
      parts.push({
        old,
        file: (await writePart(connection, rest, body.columns, `${prefix}purged`, {
          isPart: true,
        })) as NewPart,
      });
      [end, purged] = [end + stored - masked, true];
    } else {
      parts.push({ old });
      kept.push(clip(all, span, span[0] - end));
      end += stored;
    }
  }
  const positionsStay = !purged && parts.length === spans.length;
  const next = positionsStay ? layOver(body.mask ?? [], gone) : { kept: 0, layer: unite(kept.flat()) };
  const path = `${prefix}mask`;
  const file = next.layer.length > 0 ? { path, bytes: writeMask(path, next.layer) } : null;
  return { parts: [...parts, ...appended], mask: { kept: next.kept, file }, added, removed };
}
