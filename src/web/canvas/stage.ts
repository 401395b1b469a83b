import type { ReactFlowInstance } from '@xyflow/react';
import { createContext, use } from 'react';
import type { Column, MutatorArguments, NodeDocument, NodeKind } from '../../client/index.js';
import { guessChart } from '../charts/guess.js';
import { quoteSql } from '../editor/sql-dialect.js';
import { Store } from '../store.js';
import { showError, showToast } from '../ui/Toasts.js';
import { KINDS, sizeOf } from '../workspace/kinds.js';
import type { Workspace } from '../workspace/workspace.js';
import { filterBySeveral, filterFor } from './filter-by.js';
import { COLUMN_GAP, findFreePlace, type Point, tidyLayout } from './layout.js';
import { nameFrom, starterPython, starterSql } from './starters.js';

/** Room for five columns or so. */
const FILE_WIDTH = 600;

export type PanelTab = 'chart' | 'details' | 'history';

export type Overlay =
  { readonly type: 'find' | 'help' | 'deleted' } | { readonly type: 'expand' | 'draft'; readonly nodeId: string };

type NewNode = Omit<MutatorArguments['createNode'], 'id' | 'name'> & { name?: string };

export const FIT = { padding: { top: '28px', x: '28px', bottom: '76px' }, maxZoom: 1 } as const;
const READABLE_ZOOM = 0.7;
const MARGIN = 70;

const glide = () => ({
  duration: matchMedia('(prefers-reduced-motion: reduce)').matches ? 0 : 250,
  interpolate: 'linear' as const,
});

const newId = () => Array.from(crypto.getRandomValues(new Uint32Array(3)), (part) => part.toString(36)).join('');

/** The canvas view as this person has it: what is selected and open, and the commands that change it. */
export class Stage {
  readonly selection = new Store<ReadonlySet<string>>(new Set());
  readonly panel = new Store<PanelTab | null>(null);
  readonly overlay = new Store<Overlay | null>(null);
  /** The node whose editor is to take the caret, once it is on screen. */
  readonly toEdit = new Store<string | null>(null);

  constructor(
    private readonly workspace: Workspace,
    private readonly getFlow: () => ReactFlowInstance,
    private readonly getBounds: () => DOMRect,
  ) {}

  get selected(): NodeDocument[] {
    return [...this.selection.get()].flatMap((id) => this.workspace.live.state.nodes.get(id) ?? []);
  }

  select(...ids: string[]): void {
    this.selection.set(new Set(ids));
  }

  inspect(id: string, tab: PanelTab): void {
    this.select(id);
    this.panel.set(tab);
  }

  /** Selects a node, and moves the view only if it cannot be read where it is. */
  async reveal(id: string): Promise<void> {
    const node = this.workspace.live.state.nodes.get(id);
    if (!node) return;
    this.select(id);
    const flow = this.getFlow();
    const { left, top, right, bottom } = this.getBounds();
    const { width, height } = sizeOf(node);
    const start = flow.flowToScreenPosition(node);
    const end = flow.flowToScreenPosition({ x: node.x + width, y: node.y + height });
    const zoom = flow.getZoom();
    if (zoom >= READABLE_ZOOM && start.x >= left && start.y >= top && end.x <= right && end.y <= bottom - MARGIN)
      return;
    await flow.setCenter(node.x + width / 2, node.y + height / 2, {
      zoom: zoom < READABLE_ZOOM ? 1 : zoom,
      ...glide(),
    });
  }

  /** Reveals a node and gives it the keyboard. It waits for a closing dialog to hand focus back first. */
  async goTo(id: string): Promise<void> {
    await new Promise(requestAnimationFrame);
    await this.reveal(id);
    await new Promise(requestAnimationFrame);
    document
      .querySelector<HTMLElement>(`.react-flow__node[data-id="${CSS.escape(id)}"]`)
      ?.focus({ preventScroll: true });
  }

  fit(): void {
    void this.getFlow().fitView({ ...FIT, ...glide() });
  }

  /** Resolves with the new node's id, or with null after showing why not. */
  async add(fields: NewNode, wanted?: Point): Promise<string | null> {
    const { live, edits } = this.workspace;
    const size = sizeOf(fields);
    const bounds = this.getBounds();
    const middle = this.getFlow().screenToFlowPosition({
      x: bounds.x + bounds.width / 2,
      y: bounds.y + bounds.height / 2,
    });
    const place = findFreePlace(
      live.state.nodes.values(),
      wanted ?? { x: middle.x - size.width / 2, y: middle.y - size.height / 2 },
      size,
    );
    const id = newId();
    // The panel narrows the view, so it opens before the node is brought into it.
    if (fields.kind === 'CHART') this.panel.set('chart');
    if (!(await edits.create({ name: KINDS[fields.kind].name, ...fields, ...place, id }))) return null;
    void this.reveal(id);
    if (['INPUT', 'DATA', 'TABLE'].includes(fields.kind)) this.panel.set('details');
    else if (fields.kind !== 'FILE' && fields.kind !== 'CHART') this.toEdit.set(id);
    return id;
  }

  /** Adds an empty node of a kind; for a file, after asking which. A chart is of the selected table, if any. */
  addKind(kind: NodeKind): void {
    const table = this.selected.find(({ id }) => this.workspace.live.state.results.get(id)?.dataframe);
    if (kind === 'CHART' && table) return void this.addReader(table, kind);
    if (kind === 'TABLE') return void this.add({ kind, code: 'seen TIMESTAMPTZ,\nname TEXT,\namount DOUBLE\n' });
    if (kind !== 'FILE') return void this.add({ kind, ...(kind === 'INPUT' && { value: '' }) });
    const picker = Object.assign(document.createElement('input'), { type: 'file', multiple: true });
    picker.onchange = () => this.addFiles([...(picker.files ?? [])]);
    picker.click();
  }

  /** Adds a node beside `parent` that reads it. */
  addReader(parent: NodeDocument, kind: 'SQL' | 'PYTHON' | 'CHART'): void {
    const source = this.workspace.live.state.results.get(parent.id)?.dataframe ?? { columns: [], rowCount: 0 };
    const code =
      kind === 'CHART' ? guessChart(parent.name, source) : { SQL: starterSql, PYTHON: starterPython }[kind](parent);
    const beside = { x: parent.x + sizeOf(parent).width + COLUMN_GAP, y: parent.y };
    void this.add({ kind, code, name: nameFrom(`${parent.name} ${KINDS[kind].name}`) }, beside);
  }

  /** Adds an input for one of the columns of `parent`, and a query that keeps the rows which it picks. Null if refused. */
  async filterBy(
    parent: NodeDocument,
    column: Column,
    { several = false } = {},
  ): Promise<{ inputId: string; query: string } | null> {
    const { live } = this.workspace;
    const { value, options, sql } = several ? filterBySeveral(parent, column) : await filterFor(live, parent, column);
    const taken = new Set([...live.state.nodes.values()].map(({ name }) => name.toLowerCase()));
    function freeName(wanted: string): string {
      let name = nameFrom(wanted);
      for (let n = 2; taken.has(name); n++) name = `${nameFrom(wanted)}_${n}`;
      taken.add(name);
      return name;
    }
    const [name, query] = [freeName(column.name), freeName(`${parent.name.replace(/_filtered(_\d+)?$/, '')} filtered`)];
    const beside = { x: parent.x + sizeOf(parent).width + COLUMN_GAP, y: parent.y };
    const inputId = await this.add({ kind: 'INPUT', name, value, options, width: KINDS.SQL.width }, beside);
    return inputId && (await this.add({ kind: 'SQL', name: query, code: sql(name) }, beside))
      ? { inputId, query }
      : null;
  }

  /** Adds a table that programs can write to, which starts with the columns and rows of `source`. */
  async copyIntoTable(source: NodeDocument): Promise<void> {
    const { live } = this.workspace;
    const columns = live.state.results.get(source.id)?.dataframe?.columns ?? [];
    const dismiss = showToast({ message: `Copying ${source.name}…`, lasting: true });
    try {
      const rows = await (await live.api.download(live.id, source.id, 'parquet')).blob();
      const code = columns.map(({ name, type }) => `${quoteSql(name)} ${type}`).join(',\n');
      const beside = { x: source.x + sizeOf(source).width + COLUMN_GAP, y: source.y };
      const nodeId = await this.add({ kind: 'TABLE', code, name: nameFrom(`${source.name} table`) }, beside);
      if (!nodeId) return;
      await live.synced();
      await live.api.writeFile(live.id, nodeId, rows);
    } finally {
      dismiss();
    }
  }

  duplicate({ id: _, ...fields }: NodeDocument): void {
    void this.add(fields, fields);
  }

  /** Resolves with the file's id, or with null after showing why not. */
  async upload(file: File): Promise<string | null> {
    const { live } = this.workspace;
    const dismiss = showToast({ message: `Uploading ${file.name}…`, lasting: true });
    try {
      return await live.api.upload(live.id, file.name, file);
    } catch (error) {
      showError(error);
      return null;
    } finally {
      dismiss();
    }
  }

  async addFiles(files: readonly File[], place?: Point): Promise<void> {
    for (const file of files) {
      const fileId = await this.upload(file);
      const name = nameFrom(file.name.replace(/\.\w+$/, ''));
      if (fileId) await this.add({ kind: 'FILE', fileId, name, width: FILE_WIDTH }, place);
    }
  }

  async tidy(): Promise<void> {
    const { live, edits } = this.workspace;
    await edits.updateAll(await tidyLayout(live.state));
    this.workspace.showNow();
    requestAnimationFrame(() => this.fit());
  }
}

export const StageContext = createContext<Stage | null>(null);

export function useStage(): Stage {
  const stage = use(StageContext);
  if (!stage) throw new Error('The canvas view is not open.');
  return stage;
}
