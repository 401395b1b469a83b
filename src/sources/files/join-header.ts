// A header of several rows, in which a group's name spans the names beneath it, becomes one row.
import { findTableStart, isFigure, isFilled, isLabels, isNames, type Row } from './header.js';

/** Merged cells. Rows count from 1 and columns from 0, and both ends are included. */
export interface Merge {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

export interface JoinedHeader {
  /** The rows given, with one in place of the header's. It has the number of the first of them. */
  readonly rows: Row[];
  readonly start: number;
  /** The number of the header's last row. */
  readonly bottom: number;
  /** The file marks it as a header, so nothing was guessed. */
  readonly certain: boolean;
}

const LATEST_START = 20;

const filledPlaces = (row: Row): number[] => row.cells.flatMap((cell, at) => (isFilled(cell) ? [at] : []));

/** With `stated`, the header starts at the first of `rows`. It ends before the row numbered `firstRow`. */
export function joinHeader(
  rows: readonly Row[],
  merges: readonly Merge[],
  stated: boolean,
  firstRow = Number.POSITIVE_INFINITY,
): JoinedHeader | undefined {
  for (const [start, top] of rows.slice(0, stated ? 1 : LATEST_START).entries()) {
    const marked = merges.filter((merge) => merge.top === top.number);
    const spans = marked.length > 0 ? merges : guessMerges(top, rows.slice(start + 1));
    let end = start;
    let certain = marked.length > 0;
    for (; (rows[end + 1]?.number ?? firstRow) < firstRow; end++) {
      const sign = continues(rows[end] as Row, rows.slice(end + 1), spans);
      if (!sign) break;
      certain &&= sign === 'surely';
    }
    if (end === start) continue;
    const bottom = (rows[end] as Row).number;
    const cells = joinNames(rows.slice(start, end + 1), spans);
    const withHeader = (number: number): Row[] => [...rows.slice(0, start), { number, cells }, ...rows.slice(end + 1)];
    if (stated || findTableStart(withHeader(bottom)) === start) {
      return { rows: withHeader(top.number), start, bottom, certain };
    }
  }
  return undefined;
}

const isOverFigures = (row: Row, at: number, body: readonly Row[]): boolean =>
  !isFigure(row.cells[at]) && body.filter((other) => isFigure(other.cells[at])).length > body.length / 2;

/** Whether the row beneath `upper` is part of the same header. */
function continues(upper: Row, [lower, ...body]: readonly Row[], merges: readonly Merge[]): 'surely' | 'likely' | null {
  if (lower?.number !== upper.number + 1 || body.length === 0) return null;
  const [above, below] = [filledPlaces(upper), filledPlaces(lower)];
  const isTitle = above.length === 1 && (above[0] as number) <= Math.min(...filledPlaces(body[0] as Row));
  const under = ({ left, right }: Merge): number[] => below.filter((at) => at >= left && at <= right);
  const grouped = merges.filter((merge) => merge.bottom === upper.number && merge.right > merge.left).flatMap(under);
  if (isTitle || grouped.length === 0) return null;
  const reachesDown = merges.some((merge) => merge.top <= upper.number && merge.bottom > upper.number);
  if (reachesDown) return 'surely';
  if (!isNames(lower, body)) return null;
  if (below.some((at) => isOverFigures(lower, at, body))) return 'surely';
  return below.every((at) => grouped.includes(at) || !above.includes(at)) ? 'likely' : null;
}

/** Saved as CSV, merged cells leave gaps: beside a group's name, and beneath a name that has no group. */
function guessMerges(upper: Row, [lower, ...body]: readonly Row[]): Merge[] {
  if (!lower || !isLabels(lower)) return [];
  const [above, below] = [filledPlaces(upper), filledPlaces(lower)];
  const interlock = above.some((at) => !below.includes(at)) && below.some((at) => !above.includes(at));
  if (!interlock || !below.some((at) => isOverFigures(lower, at, body))) return [];
  return above.map((left, k) => ({
    top: upper.number,
    bottom: upper.number,
    left,
    right: below.includes(left) ? (above[k + 1] ?? lower.cells.length) - 1 : left,
  }));
}

function joinNames(rows: readonly Row[], merges: readonly Merge[]): string[] {
  const width = Math.max(...rows.map((row) => row.cells.length));
  const levels = rows.map(({ number, cells }) => {
    const own = merges.filter((merge) => merge.top === number);
    return Array.from({ length: width }, (_, at) => cells[own.find((m) => m.left <= at && at <= m.right)?.left ?? at]);
  });
  return Array.from({ length: width }, (_, at) => {
    const parts = levels.map((level) => level[at]).filter(isFilled);
    return parts.map((part) => part.trim()).join(' ');
  });
}
