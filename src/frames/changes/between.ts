// The rows that came and went between two frames, from the changes of each step between them.
import { LRUCache } from 'lru-cache';
import type { Sql } from '../../db/database.js';
import type { Change, Frame, Part } from '../frames.js';

const MOST_STEPS = 500;
/** Past this, a change of more rows than the frame has is dearer to take than the frame. */
const ALWAYS_WORTH = 10_000;

/** A row may be in both, where it came in one step and went in another. */
export interface Delta {
  readonly since: Frame;
  /** Frames for a task to read, which are stored nowhere. Those of a view are views, whose `rowCount` is not known. */
  readonly added: Frame | null;
  readonly removed: Frame | null;
}

/** By the frame's id. A reader that is some waves behind has mostly seen each of them. */
const recentSteps = new LRUCache<string, Change>({ max: 4096 });

/** Newest first, up to the first that follows one of `ids`. Frames stay in the table long after nothing names them. */
async function readSteps(sql: Sql, last: Change, ids: readonly string[]): Promise<Change[]> {
  const known = [last];
  for (let step: Change | undefined = last; step && known.length <= MOST_STEPS; ) {
    if (ids.includes(step.since)) return known;
    step = recentSteps.get(step.since);
    if (step) known.push(step);
  }
  const rows = await sql.query<{ change: string }>(
    `WITH RECURSIVE steps(change, number) AS (
       SELECT body::json -> 'change', 1 FROM dataframe WHERE id = $1
       UNION ALL
       SELECT body::json -> 'change', number + 1 FROM steps JOIN dataframe ON id = change ->> 'since'
       WHERE number < ${MOST_STEPS} AND id <> ALL($2)
     )
     SELECT change::text FROM steps WHERE change IS NOT NULL ORDER BY number`,
    [last.since, ids],
  );
  return [last, ...rows.map(({ change }): Change => JSON.parse(change))];
}

function frameOf({ id, columns }: Frame, parts: readonly Part[]): Frame {
  const rowCount = parts.reduce((sum, part) => sum + part.rowCount, 0);
  return { id: `change of ${id}`, digest: '', bytes: 0, columns, rowCount, parts };
}

export function withNoRows(frame: Frame): Frame {
  return frameOf(frame, []);
}

async function findViewChange(sql: Sql, frame: Frame, earlier: readonly Frame[]): Promise<Delta | null> {
  const { view } = frame;
  if (!view) return null;
  const [large, ...others] = view.tables;
  const basisOf = (it: Frame): string =>
    JSON.stringify([
      it.view?.sql,
      it.columns,
      it.view?.tables.map(({ name, digest }, at) => (at > 0 ? [name, digest] : name)),
    ]);
  const alike = earlier.filter((it) => basisOf(it) === basisOf(frame));
  const below = await findChange(
    sql,
    large,
    alike.flatMap((it) => it.view?.tables[0] ?? []),
  );
  const since = alike.find((it) => it.view?.tables[0] === below?.since);
  if (!below || !since) return null;
  const over = (rows: Frame | null): Frame | null =>
    rows && {
      ...frame,
      id: `change of ${frame.id}`,
      view: { ...view, tables: [{ ...rows, name: large.name }, ...others] },
    };
  return { since, added: over(below.added), removed: over(below.removed) };
}

/** The change since the nearest of `earlier` that led to `frame`, or null if it is not known or not worth taking. */
export async function findChange(sql: Sql, frame: Frame, earlier: readonly Frame[]): Promise<Delta | null> {
  if (!frame.change || earlier.length === 0) return null;
  if (frame.view) return findViewChange(sql, frame, earlier);
  recentSteps.set(frame.id, frame.change);
  const steps = (
    await readSteps(
      sql,
      frame.change,
      earlier.map(({ id }) => id),
    )
  ).toReversed();
  const since = earlier.find(({ id }) => id === steps[0]?.since);
  const [added, removed] = (['added', 'removed'] as const).map((side) =>
    frameOf(
      frame,
      steps.flatMap((step) => step[side] ?? []),
    ),
  ) as [Frame, Frame];
  if (!since || added.rowCount + removed.rowCount > Math.max(frame.rowCount, ALWAYS_WORTH)) return null;
  return { since, added: added.rowCount > 0 ? added : null, removed: removed.rowCount > 0 ? removed : null };
}
