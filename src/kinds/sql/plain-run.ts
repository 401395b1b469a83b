// Runs a query over all its parents' rows, and gives a view or a file.
import { type Frame, type Frames, MissingFile, type NamedFrame } from '../../frames/frames.js';
import { withBodies } from '../../frames/store/with-files.js';
import type { Relation } from '../../frames/views/view.js';
import { withRelations } from '../../frames/views/with-relations.js';
import type { Statement } from '../../sql/analyse.js';
import type { Input } from '../../sql/constants.js';
import type { KindServices, Product, Run } from '../kind.js';
import { amongScans } from './crowding.js';
import type { runQuery } from './run-task.js';
import { draftView, makeView } from './views.js';

/** A node's query, with the parents that it names. */
export interface Resolved {
  readonly statement: Statement;
  readonly tables: readonly NamedFrame[];
  readonly inputs: readonly Input[];
}

export type SqlRun = Run & Resolved;

/** `previous` if it has the same rows as the new view, so that the nodes below need not run. */
export async function keepIfEqual(frames: Frames, view: Frame, { previous, signal }: Run): Promise<Frame> {
  const namesOf = ({ columns }: Frame): string[] => columns.map(({ name }) => name);
  if (!previous || JSON.stringify(namesOf(previous)) !== JSON.stringify(namesOf(view))) return view;
  try {
    const difference = await frames.compare(previous, view, { columns: namesOf(view), ordered: true }, signal);
    return !difference && (await frames.store.holds(previous)) ? previous : view;
  } catch (error) {
    if (error instanceof MissingFile) return view;
    throw error;
  }
}

export async function runPlainly(
  { frames, settings: { shortcuts, largeRows } }: Pick<KindServices, 'frames' | 'settings'>,
  run: SqlRun,
): Promise<Product> {
  const { statement, analysis, tables, inputs, signal } = run;
  const readsLarge = shortcuts && tables.some(({ rowCount }) => rowCount > largeRows);
  const drafted = readsLarge ? draftView(statement, tables, inputs, largeRows) : null;
  const draft = typeof drafted === 'string' ? null : drafted;
  const { text, pivots, groups, sorts, collates } = statement;
  const { volatile, ordered } = analysis;

  let tries = 0;
  const result = await (shortcuts ? withRelations : withBodies)(frames.store, tables, signal, (relations) => {
    // A second try is over files, since inlining failed, as it would again for each reader.
    const attempt = tries++ === 0 && draft ? { draft, last: run.previous ?? null, largeRows } : null;
    const open = tables.map(({ name }, index) => ({ name, relation: relations[index] as Relation }));
    const query = { text, pivots, groups, sorts, collates, volatile, ordered, attempt, tables: open, inputs };
    return amongScans(run, relations, largeRows, (oneThread) =>
      frames.runTask<typeof runQuery>(
        'kinds/sql/run-task.js#runQuery',
        { ...query, oneThread, path: run.scratch },
        signal,
      ),
    );
  });

  if (!('table' in result)) {
    const view = makeView(draft as NonNullable<typeof draft>, result.columns, result.rowCount);
    return { frame: await keepIfEqual(frames, view, run), how: 'kept as a view, with no file' };
  }
  const { table, notices = [] } = result;
  const views = shortcuts ? tables.filter(({ view }) => view).map(({ name }) => `\`${name}\``) : [];
  const obstacle = typeof drafted === 'string' ? drafted : result.obstacle;
  const how = [
    views.length > 0 &&
      (tries > 1 ? `read a file of ${views.join(', ')}, since inlining failed` : `inlined ${views.join(', ')}`),
    obstacle && table.rowCount > largeRows && `written to a file, because ${obstacle}`,
  ];
  return { table, notices, how: how.filter(Boolean).join('; ') };
}
