import type { Frame } from '../frames.js';
import { hasPositions } from '../views/view.js';

/** For each column, by name, a text that is equal for two frames only if the column is, row by row. */
export function columnProofs({ columns, columnHashes }: Pick<Frame, 'columns' | 'columnHashes'>): Map<string, string> {
  return new Map(columnHashes?.map((hash, index) => [columns[index]?.name ?? '', `${hash} ${columns[index]?.type}`]));
}

/**
 * Those of the named columns that may differ. The same values mostly encode alike, so a column that an edit left alone
 * is settled without opening a file. One that is listed may still be equal.
 */
export function findSuspects(before: Frame, after: Frame, names: readonly string[]): string[] {
  const [old, now] = [columnProofs(before), columnProofs(after)];
  return names.filter((name) => !now.has(name) || old.get(name) !== now.get(name));
}

/** Proves that the frames hold different rows, in whatever order. */
export function haveOtherExtremes(one: Frame, other: Frame): boolean {
  return one.extremes !== undefined && other.extremes !== undefined && one.extremes !== other.extremes;
}

/** The columns that two views make in the same way of one table. They are equal if the views keep the same rows of it. */
export function findAlike(before: Frame, after: Frame): string[] {
  if (!before.view || before.view.tables[0].id !== after.view?.tables[0].id) return [];
  if (!hasPositions(before.view.tables[0])) return [];
  const old = new Map(before.columns.map(({ name }, index) => [name, before.view?.byRow[index]]));
  return after.columns.flatMap(({ name }, index) =>
    old.get(name) && old.get(name) === after.view?.byRow[index] ? name : [],
  );
}
