// Brings a result up to date from its parents' changes alone.
import { LRUCache } from 'lru-cache';
import { nameKey } from '../../../canvas/node.js';
import { type Delta, findChange, withNoRows } from '../../../frames/changes/between.js';
import { keepEdit } from '../../../frames/changes/keep-edit.js';
import type { Frame, NamedFrame } from '../../../frames/frames.js';
import { hidesRowNumber } from '../../../frames/parts/body.js';
import { storedFrames } from '../../../frames/parts/files.js';
import { withMerged } from '../../../frames/parts/merge.js';
import { makeFolder } from '../../../frames/scratch.js';
import { withBodies } from '../../../frames/store/with-files.js';
import type { Relation } from '../../../frames/views/view.js';
import { withInlined } from '../../../frames/views/with-relations.js';
import { replaceInputs } from '../../../sql/constants.js';
import { fold } from '../../../sql/tokens.js';
import type { KindServices, Product } from '../../kind.js';
import type { SqlRun } from '../plain-run.js';
import { draftView, makeView } from '../views.js';
import type { Flow, findFlow, Question } from './flow-task.js';
import type { countChange, editResult, mergeTop, Sides } from './tasks.js';

type Services = Pick<KindServices, 'db' | 'frames' | 'settings'>;

/** A product, why the run must be in full, or null if no rows have come or gone above it. */
export type Attempt = Product | string | null;

const TASKS = 'kinds/sql/changes/tasks.js';

function counted(added: number, removed: number): string {
  if (added + removed === 0) return 'took only the change, which left it as it was';
  return `took only the change: ${added.toLocaleString('en')} added, ${removed.toLocaleString('en')} removed`;
}

function getObstacle({ statement, analysis }: SqlRun, { columns }: Frame): string | null {
  if (analysis.volatile) return 'it uses the clock or chance';
  if (statement.pivots) return 'it has a PIVOT';
  if (statement.collates) return 'it uses a collation';
  if (hidesRowNumber(columns)) return 'it has a column named `file_row_number`';
  const opaque = columns.find(({ type }) => /\b(VARIANT|GEOMETRY)\b/.test(type));
  return opaque ? `the values of \`${opaque.name}\` cannot be compared` : null;
}

/** One run's attempt, once the query is known to allow it. */
class Update {
  constructor(
    private readonly services: Services,
    private readonly run: SqlRun,
    private readonly previous: Frame,
    private readonly flow: Flow,
    private readonly deltas: ReadonlyMap<NamedFrame, Delta>,
  ) {}

  private withSides<T>(use: (sides: Sides) => Promise<T>): Promise<T> {
    const { run, flow, deltas } = this;
    const sideOf = (side: 'added' | 'removed'): Frame[] => {
      // Running the query on no rows gives what its constant branches add to the other side, which that then cancels.
      if (!flow.hasConstant && ![...deltas.values()].some((delta) => delta[side])) return [];
      return run.tables.map((table) => {
        const delta = deltas.get(table);
        return delta || flow.idle.includes(fold(table.name)) ? (delta?.[side] ?? withNoRows(table)) : table;
      });
    };
    const [plus, minus] = [sideOf('added'), sideOf('removed')];
    return withInlined(this.services.frames.store, [...plus, ...minus], run.signal, (relations) => {
      const open = (side: readonly Frame[], from: number): Sides['plus'] =>
        side.length > 0
          ? run.tables.map((table, at) => ({
              name: table.name,
              relation: relations[from + at] as Relation,
              moved: deltas.has(table),
            }))
          : null;
      const sql = replaceInputs(run.statement.text, run.inputs);
      const { columns } = this.previous;
      return use({ canvasId: run.canvasId, sql, columns, plus: open(plus, 0), minus: open(minus, plus.length) });
    });
  }

  async view(): Promise<Attempt> {
    const { services, run, previous, deltas } = this;
    const draft = draftView(run.statement, run.tables, run.inputs, services.settings.largeRows);
    if (typeof draft === 'string') return draft;
    if (deltas.size > 1 || !deltas.has(draft.tables[0])) return 'it is a view, and a small table that it joins changed';
    const { growth, changed } = await this.withSides((sides) =>
      services.frames.runTask<typeof countChange>(`${TASKS}#countChange`, sides, run.signal),
    );
    if (!changed) return { frame: previous, how: counted(0, 0) };
    const view = makeView(draft, previous.columns, previous.rowCount + growth);
    const change = { since: previous.id, added: null, removed: null };
    return { frame: { ...view, change }, how: 'took only the change, and stays a view' };
  }

  async top(top: NonNullable<Flow['top']>): Promise<Attempt> {
    const {
      services: { frames },
      run,
      previous,
    } = this;
    const bound = { top: { ...top, limit: replaceInputs(top.limit, run.inputs) }, path: run.scratch };
    const table = await withBodies(frames.store, [previous], run.signal, ([last]) =>
      this.withSides((sides) =>
        frames.runTask<typeof mergeTop>(`${TASKS}#mergeTop`, { ...sides, ...bound, last }, run.signal),
      ),
    );
    if (!table) return 'a row among its first was removed';
    return table === 'same'
      ? { frame: previous, how: counted(0, 0) }
      : { table, how: 'took only the change into its first rows' };
  }

  async stored(): Promise<Attempt> {
    const {
      services: { frames },
      run: { scratch: folder, signal },
      previous,
    } = this;
    const [base] = await Promise.all([withMerged(frames, previous), makeFolder(folder)]);
    const edit = await withBodies(frames.store, [base], signal, ([last]) =>
      this.withSides((sides) =>
        frames.runTask<typeof editResult>(`${TASKS}#editResult`, { ...sides, last, folder }, signal),
      ),
    );
    if (!edit) return 'a removed row was not in its last result';
    const frame = await keepEdit(frames, base, edit, signal);
    return {
      frame: frame === base ? previous : frame,
      how: counted(edit.added?.rowCount ?? 0, edit.removed?.rowCount ?? 0),
    };
  }
}

export class RowGrain {
  private readonly flows = new LRUCache<string, Flow | string>({
    maxSize: 8 * 2 ** 20,
    sizeCalculation: (_flow, question) => question.length,
  });

  constructor(private readonly services: Services) {}

  private async getFlow(question: Question, signal: AbortSignal): Promise<Flow | string> {
    const key = JSON.stringify(question);
    const flow =
      this.flows.get(key) ??
      (await this.services.frames.runTask<typeof findFlow>(
        'kinds/sql/changes/flow-task.js#findFlow',
        question,
        signal,
      ));
    this.flows.set(key, flow);
    return flow;
  }

  async attempt(run: SqlRun): Promise<Attempt> {
    const { db, settings } = this.services;
    const { previous, basis, tables, signal } = run;
    if (
      !previous ||
      !basis ||
      !settings.shortcuts ||
      !tables.flatMap(storedFrames).some(({ rowCount }) => rowCount > settings.largeRows)
    )
      return null;
    const earlierOf = ({ name }: NamedFrame): Frame[] => [basis.get(nameKey(name)) ?? []].flat();
    const moved = tables.filter((table) => earlierOf(table)[0]?.digest !== table.digest);
    if (!moved.some(({ change }) => change)) return null;

    const namesOf = (some: readonly NamedFrame[]): string[] => some.map(({ name }) => fold(name));
    const question = {
      text: run.statement.text,
      tables: namesOf(tables),
      moving: namesOf(moved),
      columns: previous.columns,
    };
    try {
      const flow = getObstacle(run, previous) ?? (await this.getFlow(question, signal));
      if (typeof flow === 'string') return flow;
      const deltas = new Map<NamedFrame, Delta>();
      for (const table of moved) {
        const delta = await findChange(db, table, earlierOf(table));
        if (!delta) return `the change of \`${table.name}\` is too large, or not known`;
        deltas.set(table, delta);
      }
      const update = new Update(this.services, run, previous, flow, deltas);
      return await (previous.view ? update.view() : flow.top ? update.top(flow.top) : update.stored());
    } catch {
      signal.throwIfAborted();
      // The plain run has the last word on whether this is an error, and puts it in the query's own terms.
      return 'taking only the change failed';
    }
  }
}
