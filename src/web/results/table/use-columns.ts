import { useMemo, useRef } from 'react';
import type { Column, Json, JsonObject } from '../../../client/index.js';
import type { ShownNode } from '../control.js';
import { displayOf, formatOf } from '../display.js';
import { formatterOf, isNumeric } from '../format.js';

export const NARROWEST = 48;
export const WIDEST = 1200;
const FITTED = { least: 92, most: 280, number: 400 };
const PADDING = 25;
const MEASURED = 60;
/** A heading's icon and its buttons. */
const HEADING_EXTRA = 46;

export interface DrawnColumn extends Column {
  readonly width: number;
  readonly align: 'number' | undefined;
  format(value: Json): string;
  /** For a value that is not among the rows, and may need more decimals than they do. */
  formatApart(value: Json): string;
}

/** An estimate in pixels, which errs on the wide side. Measuring would lay out the page once for each column. */
function widthOf(text: string): number {
  let width = 0;
  for (const letter of text.slice(0, MEASURED)) {
    width += letter > '\u2e7f' || 'MW@%'.includes(letter) ? 12 : /[a-ln-vx-z .,:]/.test(letter) ? 6.6 : 8;
  }
  return Math.ceil(width);
}

/** Clipping is costly to draw, so only such a cell is clipped. Outside ASCII the estimate is not to be trusted. */
export const mayOverflow = (text: string, width: number): boolean =>
  text.length > MEASURED || /[^ -~]/.test(text) || widthOf(text) + PADDING > width;

/**
 * How each column is drawn. One with no width of its own fits the widest value that it has shown, and never shrinks, so
 * that it holds still under a scroll or a feed. `chosen` outranks the stored widths; null there means fitted.
 */
export function useColumns(
  { options }: Pick<ShownNode, 'options'>,
  columns: readonly Column[],
  rows: readonly JsonObject[],
  chosen: ReadonlyMap<string, number | null>,
): readonly DrawnColumn[] {
  const widest = useRef(new Map<string, number>());
  const fitted = useMemo(
    () =>
      columns.map(({ name, type }): DrawnColumn => {
        const values = rows.map((row) => row[name] ?? null);
        const [named, plain] = [formatOf({ options }, name), formatterOf(type, values)];
        const format = (value: Json) => named?.(value) ?? plain(value);
        const formatApart = (value: Json) => named?.(value) ?? formatterOf(type, [value])(value);
        const texts = values.map((value) => (value === null ? '' : format(value)));
        const longest = texts.sort((a, b) => b.length - a.length).slice(0, 5);
        const needed = PADDING + Math.max(widthOf(name) + HEADING_EXTRA, ...longest.map(widthOf));
        const key = `${type}/${name}`;
        const most = isNumeric(type) ? FITTED.number : FITTED.most;
        const width = Math.max(widest.current.get(key) ?? FITTED.least, Math.min(needed, most));
        widest.current.set(key, width);
        return { name, type, format, formatApart, width, align: isNumeric(type) ? 'number' : undefined };
      }),
    [columns, rows, options],
  );
  return useMemo(() => {
    const stored = Object(displayOf({ options }).widths);
    return fitted.map((column) => {
      const width: unknown = chosen.has(column.name) ? chosen.get(column.name) : stored[column.name];
      return typeof width === 'number' ? { ...column, width: Math.max(NARROWEST, Math.min(width, WIDEST)) } : column;
    });
  }, [fitted, chosen, options]);
}
