import { nameKey } from '../../canvas/node.js';
import { type Cell, isSettled } from './cell.js';

const NONE: ReadonlySet<string> = new Set();

/** Cell ids by some key. */
class Index {
  private readonly sets = new Map<string, Set<string>>();

  get(key: string): ReadonlySet<string> {
    return this.sets.get(key) ?? NONE;
  }

  keys(): Iterable<string> {
    return this.sets.keys();
  }

  move(id: string, from: readonly string[] = [], to: readonly string[] = []): void {
    if (from === to) return;
    for (const key of from) {
      const set = this.sets.get(key);
      if (set?.delete(id) && set.size === 0) this.sets.delete(key);
    }
    for (const key of to) this.sets.set(key, (this.sets.get(key) ?? new Set<string>()).add(id));
  }
}

const namesOf = (cell?: Cell): string[] => (cell ? [nameKey(cell.spec.name)] : []);
const referencesOf = (cell?: Cell): string[] => cell?.spec.analysis.references.map(({ name }) => nameKey(name)) ?? [];
const unsettled = (cell?: Cell): number => (cell && !isSettled(cell) ? 1 : 0);
const busy = (cell?: Cell): number => (cell && cell.place !== 'idle' ? 1 : 0);

function readings({ settledAt = 0, shownWave = 0, overtaken, waves, askedAt = {} }: Cell): number[] {
  return [settledAt, shownWave, overtaken?.clock ?? 0, waves?.at(-1)?.number ?? 0, ...Object.values(askedAt)];
}

/** The cells of one canvas, indexed so that no question about a cell costs more than its own edges. */
export class Graph {
  private readonly cells = new Map<string, Cell>();
  private readonly byName = new Index();
  private readonly byReference = new Index();
  private readonly byDependency = new Index();
  private readonly byParent = new Index();
  private readonly byRefresh = new Index();
  private readonly unsettledParents = new Map<string, number>();
  /** The run counts of deleted nodes, which a restored one goes on from. */
  readonly departed = new Map<string, number>();
  /** How many cells are queued or leased. */
  busy = 0;
  /** No wave that a cell knows of has a higher number. */
  clock = 0;

  get size(): number {
    return this.cells.size;
  }

  all(): Iterable<Cell> {
    return this.cells.values();
  }

  get(id: string): Cell | undefined {
    return this.cells.get(id);
  }

  mustGet(id: string): Cell {
    const cell = this.cells.get(id);
    if (!cell) throw new Error(`The graph has no cell ${id}.`);
    return cell;
  }

  named(name: string): Cell | undefined {
    for (const id of this.byName.get(nameKey(name))) return this.cells.get(id);
    return undefined;
  }

  children(id: string): ReadonlySet<string> {
    return this.byParent.get(id);
  }

  /** The cells that mention this name or id, whether or not it stands for a node. */
  mentioning(name: string, id: string): string[] {
    return [...this.byReference.get(nameKey(name)), ...this.byDependency.get(id)];
  }

  /** The refreshes that still wait for a cell. */
  refreshIds(): Iterable<string> {
    return this.byRefresh.keys();
  }

  awaitedBy(refreshId: string): ReadonlySet<string> {
    return this.byRefresh.get(refreshId);
  }

  parentsSettled(id: string): boolean {
    return !this.unsettledParents.get(id);
  }

  /** With no cell, deletes. Cells may arrive in any order, children before their parents too. */
  put(id: string, cell?: Cell): void {
    const old = this.cells.get(id);
    if (cell) {
      this.cells.set(id, cell);
      this.departed.delete(id);
      this.clock = Math.max(this.clock, ...readings(cell));
    } else {
      this.cells.delete(id);
      if (old) this.departed.set(id, old.runCount);
    }

    if (old?.spec !== cell?.spec) {
      this.byName.move(id, namesOf(old), namesOf(cell));
      this.byReference.move(id, referencesOf(old), referencesOf(cell));
      this.byDependency.move(id, old?.spec.dependsOn, cell?.spec.dependsOn);
    }
    this.byRefresh.move(id, old?.refreshIds, cell?.refreshIds);
    this.busy += busy(cell) - busy(old);

    const change = unsettled(cell) - unsettled(old);
    if (change) {
      for (const child of this.children(id)) {
        this.unsettledParents.set(child, (this.unsettledParents.get(child) ?? 0) + change);
      }
    }
    if (old?.parents !== cell?.parents) {
      this.byParent.move(id, old?.parents, cell?.parents);
      const count = cell?.parents.reduce((sum, parent) => sum + unsettled(this.cells.get(parent)), 0);
      if (count) this.unsettledParents.set(id, count);
      else this.unsettledParents.delete(id);
    }
  }
}
