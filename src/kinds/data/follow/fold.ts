// Applies a followed table's changes to its rows.
import type { Column } from '../../../canvas/result.js';
import { applyKeyed } from '../../../frames/changes/keyed.js';
import type { Frame, Frames } from '../../../frames/frames.js';
import { withBodies } from '../../../frames/store/with-files.js';
import type { ResultColumn } from '../../../sources/databases/driver.js';
import { applyFilter, fetchUnsent, lacking } from '../../../sources/postgres/follow/complete.js';
import { NeedsCopy, netChanges, type Outcome, type RowChange } from '../../../sources/postgres/follow/inbox.js';
import type { Link } from '../../../sources/postgres/follow/link.js';
import type { Cell } from '../../../sources/postgres/follow/pgoutput.js';
import type { Plan } from '../../../sources/postgres/follow/plan.js';
import type { lookUpKept } from './kept-task.js';

type Spell = (cell: Cell) => string | null;

/**
 * From the source's text to a cell of a text row. A copy chooses types for the values that it finds, so a later value
 * may not fit. DuckDB refuses most such, but it would round a decimal.
 */
function speller(sent: ResultColumn, { name, type }: Column): Spell {
  const [, leaf = '', brackets = ''] = /^(.*?)((?:\[\])*)$/.exec(type) ?? [];
  const scale = Number(/^DECIMAL\(\d+,(\d+)\)$/.exec(leaf)?.[1] ?? Infinity);
  function respell(item: unknown, depth: number): unknown {
    if (item === null) return null;
    if (Array.isArray(item) && depth > 0) return item.map((element) => respell(element, depth - 1));
    const fits =
      typeof item === 'string' && depth === 0 && !(scale < Infinity && Number(item.split('.')[1]?.length) > scale);
    if (!fits) throw new NeedsCopy(`a value does not fit the type of ${name}`);
    return leaf === 'BLOB' ? item.replace(/../g, '\\x$&') : item;
  }
  return (cell) => {
    if (typeof cell !== 'string') return null;
    const text = sent.toText?.(cell as never) ?? cell;
    return brackets ? JSON.stringify(respell(JSON.parse(text), brackets.length / 2)) : (respell(text, 0) as string);
  };
}

/** The frame after these transactions. Throws NeedsCopy, a SourceFailure, or whatever kept it from being stored. */
export async function fold(
  frames: Frames,
  link: Link,
  plan: Plan,
  frame: Frame,
  changes: readonly RowChange[],
  signal: AbortSignal,
): Promise<Frame> {
  const cellsShown = plan.outputs.map(({ cell }) => cell);
  const spells = plan.outputs.map(({ cell, column }, at) => {
    const spell = speller(column, frame.columns[at] as Column);
    return (cells: readonly Cell[]) => spell(cells[cell]);
  });
  const key = plan.key.map((cell) => cellsShown.indexOf(cell));
  const outcomes = netChanges(changes, plan.key);
  await applyFilter(link, plan, outcomes);

  // A large value that was not sent is in the frame, unless its row has only now come through the filter.
  const incomplete = lacking(outcomes, cellsShown);
  const wanted = cellsShown.flatMap((cell, at) =>
    incomplete.some(({ cells }) => cells[cell] === undefined) ? at : [],
  );
  const keys = incomplete
    .flatMap(({ origin }, label) =>
      origin ? JSON.stringify([...key.map((at) => spells[at]?.(origin)), `${label}`]) : [],
    )
    .join();
  const found = keys
    ? await withBodies(frames.store, [frame], signal, ([body]) =>
        frames.runTask<typeof lookUpKept>(
          'kinds/data/follow/kept-task.js#lookUpKept',
          { body, key, wanted, keys },
          signal,
        ),
      )
    : [];
  const kept = new Map(found.map(([label, ...values]) => [incomplete[Number(label)], values]));
  await fetchUnsent(
    link,
    plan,
    incomplete.filter((row) => !kept.has(row)),
  );

  function print(row: Outcome): string {
    const cells = spells.map((spell, at) => {
      if (row.gone) return key.includes(at) ? spell(row.cells) : null;
      return row.cells[cellsShown[at] as number] === undefined ? kept.get(row)?.[wanted.indexOf(at)] : spell(row.cells);
    });
    return JSON.stringify(row.gone ? [...cells, 'deleted'] : cells);
  }
  // Two spellings may be one key, as 1.0 and 1.00 are, so the row that stays must come last.
  const rows = [...outcomes.filter(({ gone }) => gone), ...outcomes.filter(({ gone }) => !gone)];
  const batch = { rowCount: rows.length, text: rows.map(print).join() };
  return applyKeyed(frames, frame, { key: key.map((at) => frame.columns[at]?.name ?? ''), batches: [batch] }, signal);
}
