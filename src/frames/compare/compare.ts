import { LRUCache } from 'lru-cache';
import type { Column } from '../../canvas/result.js';
import type { Frame, FrameStore, Frames } from '../frames.js';
import type { Pool } from '../pool/pool.js';
import type { Task, TaskInput, TaskName, TaskOutput } from '../pool/task.js';
import { SharedWork } from '../shared-work.js';
import { withRelations } from '../views/with-relations.js';
import type { findChangedColumns, findChangedSets } from './scan.js';
import { findAlike, findSuspects } from './suspects.js';

type Finding = SharedWork<string[] | null>;

/**
 * Frames never change, so findings about a pair of them are kept. Comparing in order goes column by column, which
 * lets children that read different but overlapping columns of one parent share each scan.
 */
export function createCompare(store: FrameStore, pool: Pool): Frames['compare'] {
  const findings = new LRUCache<string, Finding>({ max: 20_000 });

  function getFinding(key: string): Finding | undefined {
    const finding = findings.get(key);
    return finding?.joinable ? finding : undefined;
  }

  function scan<T extends Task>(
    task: TaskName,
    pair: Frame[],
    what: Omit<TaskInput<T>, 'before' | 'after' | 'rowCount'>,
  ): SharedWork<TaskOutput<T>> {
    return new SharedWork((signal) =>
      withRelations(store, pair, signal, ([before, after]) =>
        pool.run<T>(task, { before, after, rowCount: pair[0]?.rowCount, ...what } as TaskInput<T>, signal),
      ),
    );
  }

  async function changedInOrder(pair: Frame[], columns: readonly Column[], signal?: AbortSignal): Promise<string[]> {
    const keyOf = ({ name }: Column): string => JSON.stringify([...pair.map(({ id }) => id), name]);
    const needed = new Set(columns.flatMap((column) => getFinding(keyOf(column)) ?? []));
    const unknown = columns.filter((column) => !getFinding(keyOf(column)));
    if (unknown.length > 0) {
      const finding = scan<typeof findChangedColumns>('frames/compare/scan.js#findChangedColumns', pair, {
        columns: unknown,
        alike: findAlike(pair[0] as Frame, pair[1] as Frame),
      });
      for (const column of unknown) findings.set(keyOf(column), finding);
      needed.add(finding);
    }
    const changed = new Set((await Promise.all([...needed].map((finding) => finding.join(signal)))).flat());
    return columns.map(({ name }) => name).filter((name) => changed.has(name));
  }

  function changedAsSets(
    pair: Frame[],
    columns: readonly Column[],
    suspects: readonly string[],
    signal?: AbortSignal,
  ): Promise<string[] | null> {
    const key = JSON.stringify([...pair.map(({ id }) => id), columns.map(({ name }) => name)]);
    const finding =
      getFinding(key) ??
      scan<typeof findChangedSets>('frames/compare/scan.js#findChangedSets', pair, { columns, suspects });
    findings.set(key, finding);
    return finding.join(signal);
  }

  return async (before, after, how, signal) => {
    signal?.throwIfAborted();
    if (before.digest === after.digest) return null;
    if (before.rowCount !== after.rowCount) return { columns: [] };

    const [oldTypes, newTypes] = [typesByName(before), typesByName(after)];
    const retyped = how.columns.filter((name) => oldTypes.get(name) !== newTypes.get(name));
    if (retyped.length > 0) return { columns: retyped };
    const wanted = new Set(how.columns);
    const columns = after.columns.filter(({ name }) => wanted.has(name));
    const suspects = findSuspects(
      before,
      after,
      columns.map(({ name }) => name),
    );
    if (suspects.length === 0 || after.rowCount === 0) return null;

    if (!how.ordered) {
      const changed = await changedAsSets([before, after], columns, suspects, signal);
      return changed && { columns: changed };
    }
    const changed = await changedInOrder(
      [before, after],
      columns.filter(({ name }) => suspects.includes(name)),
      signal,
    );
    return changed.length > 0 ? { columns: changed } : null;
  };
}

function typesByName(frame: Frame): Map<string, string> {
  return new Map(frame.columns.map(({ name, type }) => [name, type]));
}
