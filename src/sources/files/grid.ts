import { MAX_COLUMNS } from '../../frames/tables.js';
import { overLimit } from './job.js';

/** A file's rows with every value still as text. */
export interface Grid {
  /** A relation with the VARCHAR columns c0, c1 and so on. */
  readonly from: string;
  readonly columns: readonly GridColumn[];
  /** The decimal mark to assume for a value like 1,234 when nothing else tells. */
  readonly likelyDecimal?: '.' | ',';
  /** The number in the file of its second row, if the file has rows that the options can leave out. */
  readonly secondRow?: number | undefined;
}

export interface GridColumn {
  /** Empty when the file gives none. */
  readonly name: string;
  /** `cells` may spell anything. `strings` were marked as text by the file, so they are text or dates. */
  readonly holds: 'cells' | 'strings' | { readonly jsonOf: string };
  /** Some values are fractions that the file stores as numbers, so a point is a decimal point. */
  readonly hasNumbers?: boolean;
  /** In a workbook: `all` its cells are held as text, or some are `labels` that a number would confuse with others. */
  readonly textMarks?: 'all' | 'labels' | undefined;
}

export function checkWidth(columns: number): void {
  if (columns > MAX_COLUMNS) throw overLimit(`The file has more than ${MAX_COLUMNS} columns, which is the limit.`);
}

/** The `columns` argument of DuckDB's readers, for a grid. */
export function textColumns(count: number): string {
  return `{${Array.from({ length: count }, (_, index) => `c${index}: 'VARCHAR'`).join(', ')}}`;
}

/** Gives a repeated name a suffix, `name_1`. Like DuckDB, it ignores case. */
export function distinctNames(names: readonly string[]): string[] {
  const written = new Set(names.map((name) => name.toLowerCase()));
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let n = 1; taken.has(free.toLowerCase()) || (free !== name && written.has(free.toLowerCase())); n++) {
      free = `${name}_${n}`;
    }
    taken.add(free.toLowerCase());
    return free;
  });
}
