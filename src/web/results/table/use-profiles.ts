// Profiles scan whole columns, so the page asks for one lot at a time, for what has stayed in view, and seldom again.
import { useEffect, useEffectEvent, useRef, useState } from 'react';
import type { Column, operations } from '../../../client/index.js';
import { summaryOf } from './filters.js';
import type { Profiles, RowSource } from './source.js';

/** What only passes through the view is never asked about. */
const LINGER_MS = 350;
/** After a result changes, its next profile waits for the longer of this and ten times what the last one took. */
const LEAST_REST_MS = 3000;
/** Above this, columns are asked about one by one, so that a sort or a page need not wait for them all. */
const MANY_ROWS = 500_000;

export interface Profile {
  readonly rowCount: number;
  readonly nulls: number;
  readonly histogram?: Profiles['binned'][number]['histogram'];
  readonly commonest?: Profiles['counted'][number]['commonest'];
}

interface Held {
  readonly subject: string;
  readonly version: string;
  /** Null when the server would not give it. */
  readonly profile: Profile | null;
}

let queue: Promise<unknown> = Promise.resolve();

async function readProfiles(
  source: RowSource,
  columns: readonly Column[],
  query: operations.RowQuery,
  signal: AbortSignal,
): Promise<Map<string, Profile>> {
  const named = (summary: string) => columns.filter(({ type }) => summaryOf(type) === summary).map(({ name }) => name);
  const request = { query, binned: named('binned'), counted: named('counted'), plain: named('plain') };
  const { rowCount = 0, binned = [], counted = [], plain = [] } = (await source.profile(request, signal)) ?? {};
  return new Map([...binned, ...counted, ...plain].map((each) => [each.name, { ...each, rowCount }]));
}

/** Gives a column's latest profile among the rows that `query` keeps, and whether those have changed since. */
export function useProfiles(
  source: RowSource,
  query: operations.RowQuery,
  inView: readonly Column[],
): (column: Column) => { profile: Profile; isStale: boolean } | undefined {
  const [held, setHeld] = useState<ReadonlyMap<string, Held>>(new Map());
  const rest = useRef({ version: source.key, until: 0 });
  const asked = JSON.stringify(query);
  const subjectOf = ({ type }: Column) => `${type}/${asked}`;
  const heldFor = (column: Column) => {
    const found = held.get(column.name);
    return found?.subject === subjectOf(column) ? found : undefined;
  };
  const missing = inView.filter((column) => !heldFor(column));
  // Under a feed all are always out of date, so the one that has waited longest goes first.
  const names = [...held.keys()];
  const outdated = inView
    .filter((column) => heldFor(column)?.version !== source.key)
    .sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
  const due = missing.length > 0 ? missing : outdated;

  const fetchDue = useEffectEvent(async (signal: AbortSignal) => {
    const columns = source.rowCount > MANY_ROWS ? due.slice(0, 1) : due;
    const started = performance.now();
    const profiles = await readProfiles(source, columns, query, signal).catch(() => null);
    if (signal.aborted) return;
    const now = performance.now();
    rest.current = { version: source.key, until: now + Math.max(LEAST_REST_MS, 10 * (now - started)) };
    setHeld((before) => {
      const next = new Map(before);
      for (const column of columns) {
        next.delete(column.name);
        const profile = profiles?.get(column.name) ?? null;
        next.set(column.name, { subject: subjectOf(column), version: source.key, profile });
      }
      return next;
    });
  });

  const getWait = useEffectEvent(() => {
    if (missing.length > 0) return missing.length < inView.length ? 0 : LINGER_MS;
    return rest.current.version === source.key ? 0 : Math.max(LINGER_MS, rest.current.until - performance.now());
  });

  const need = missing.length > 0 ? 'missing' : outdated.length > 0 ? 'outdated' : null;
  // biome-ignore lint/correctness/useExhaustiveDependencies: an answer and a new question each start the next turn
  useEffect(() => {
    if (!need) return;
    const controller = new AbortController();
    const timer = setTimeout(() => {
      queue = queue.then(() => (controller.signal.aborted ? null : fetchDue(controller.signal)));
    }, getWait());
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [need, asked, held]);

  return (column) => {
    const found = heldFor(column);
    return found?.profile ? { profile: found.profile, isStale: found.version !== source.key } : undefined;
  };
}
