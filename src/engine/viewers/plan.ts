// Decides, in pure functions, what a view takes from the shared canvas and what it computes for itself.
import { type Cell, isSettled } from '../graph/cell.js';
import type { Graph } from '../graph/graph.js';
import { withDescendants } from '../graph/order.js';
import { atRest, wavesOf } from '../graph/pins.js';
import { inputSpec } from '../requests/spec.js';
import type { Fork } from './fork.js';
import type { Reflection } from './mirror.js';
import type { View } from './viewing.js';
import { withhold } from './withhold.js';

export interface Plan {
  /** Null while the shared canvas is computing something that the view should wait for. */
  readonly fork: Fork | null;
  /** The fork's data is at least as new as this wave of the shared canvas. Infinity for the present state. */
  readonly wave: number;
  /** A later fork must not take the shared results of this wave or an earlier one, or time would go back. */
  readonly floor: number;
  /** Some of what the view needs is dirty on the shared canvas, and no refresh waits for that. */
  readonly neglected: boolean;
  /** Those of them that have new rows to take in, which only the shared canvas can do. */
  readonly unfed: readonly string[];
}

/** The graph as one view sees it. */
interface Sight {
  readonly graph: Graph;
  readonly nodeIds: readonly string[];
  /** The input cells whose private value is not the shared one, and the stand-ins for what a link withholds. */
  readonly inputs: ReadonlyMap<string, Cell>;
  /** Those and their descendants. */
  readonly reached: ReadonlySet<string>;
  /** The inputs that the view sets, even to the shared value. */
  readonly setIds: readonly string[];
}

function sightOf(graph: Graph, { nodeIds, overrides, bounds }: View): Sight {
  const inputs = new Map<string, Cell>();
  const setIds: string[] = [];
  for (const { id, name, value } of overrides) {
    const own = graph.get(id);
    const cell = own?.spec.kind === 'INPUT' || name === null ? own : graph.named(name);
    if (cell?.spec.kind !== 'INPUT') continue;
    setIds.push(cell.id);
    const spec = inputSpec(cell.spec.name, value);
    if (spec.definition !== cell.spec.definition) inputs.set(cell.id, { ...cell, spec });
  }
  for (const cell of bounds ? withhold(graph, bounds) : []) inputs.set(cell.id, cell);
  const reached = withDescendants(graph, inputs.keys());
  return { graph, nodeIds: nodeIds.filter((id) => graph.get(id)), inputs, reached, setIds };
}

const isWanted = (cell: Cell): boolean => cell.refreshIds.length > 0 || wavesOf(cell).length > 0;
const isTable = ({ spec }: Cell): boolean => spec.kind === 'TABLE';
const isOvertaken = (cell: Cell): boolean => wavesOf(cell).length > 0 || cell.shownWave !== undefined;
const isFed = (cell: Cell): boolean => cell.fed !== undefined || isTable(cell);
const isSource = (cell: Cell): boolean =>
  isFed(cell) || (cell.parents.length === 0 && (cell.spec.kind === 'DATA' || cell.spec.kind === 'FILE'));

interface Division {
  readonly settled: Cell[];
  /** Dirty, and left to the shared canvas. */
  readonly busy: Cell[];
  /** To be computed privately. */
  readonly own: Cell[];
}

/** Walks up from the view's nodes, as far as the cells that are settled or that `leaves` to the shared canvas. */
function divide({ graph, nodeIds, inputs, reached }: Sight, leaves: (cell: Cell) => boolean): Division {
  const division: Division = { settled: [], busy: [], own: [] };
  const needed = new Set(nodeIds);
  for (const id of needed) {
    const cell = inputs.get(id) ?? graph.mustGet(id);
    const isShared = !reached.has(id) || isTable(cell);
    if (isSettled(cell) && (isShared || inputs.has(id) || cell.problem)) division.settled.push(cell);
    else if (isShared && leaves(cell)) division.busy.push(cell);
    else {
      division.own.push(cell);
      for (const parent of cell.parents) needed.add(parent);
    }
  }
  return division;
}

const holdsIn = (cell: Cell, wave: number): boolean => isSettled(cell) && (cell.settledAt ?? 0) < wave;

/** Whether a wave's results for the busy cells would make one state with the rest, under the view's inputs. */
function fitsWave({ graph, setIds }: Sight, { settled, busy }: Division, wave: number): boolean {
  // An input that has the view's value now may have had another then.
  const moved = setIds.filter((id) => !holdsIn(graph.mustGet(id), wave));
  const below = withDescendants(graph, moved);
  return (
    settled.every((cell) => setIds.includes(cell.id) || holdsIn(cell, wave)) && !busy.some(({ id }) => below.has(id))
  );
}

/** A dirty source still holds rows that it really had, under its present code and parents. */
function hasRows(graph: Graph, { spec, value, trace, shownWave, parents }: Cell): boolean {
  if (shownWave !== undefined) return parents.every((id) => holdsIn(graph.mustGet(id), shownWave));
  return (
    parents.length === 0 && value !== null && trace?.error === null && trace.definition.startsWith(spec.definition)
  );
}

/** Computes privately all that lies between the sources and the view. Null while that would repeat the shared work. */
function fromSources(sight: Sight): Division | null {
  const { graph, reached } = sight;
  const division = divide(sight, (cell) => isFed(cell) || (isSource(cell) && isWanted(cell)));
  const { busy, own } = division;
  const moving = withDescendants(
    graph,
    [...busy, ...own.filter(isOvertaken)].map((cell) => cell.id),
  );
  const willSettle = (cell: Cell): boolean => isWanted(cell) && !reached.has(cell.id) && !moving.has(cell.id);
  return busy.every((cell) => hasRows(graph, cell)) && !own.some(willSettle) ? division : null;
}

type Choice = Pick<Plan, 'wave' | 'floor'> & { readonly division: Division };

/** Null means waiting. A view that is not `alone` takes no earlier wave's results, which the others might not share. */
function choose(sight: Sight, shared: Division, floor: number, alone: boolean): Choice | null {
  const { clock } = sight.graph;
  const [first, ...others] = shared.busy;
  if (!first) return { division: shared, wave: Infinity, floor: clock };

  // Changes come faster than results, but the shared canvas shows all that the view needs from one wave.
  const wave = first.shownWave ?? 0;
  if (alone && wave > floor && others.every((cell) => cell.shownWave === wave) && fitsWave(sight, shared, wave)) {
    return { division: shared, wave, floor: wave };
  }

  // Or it will: it is working on the present state, or the cells that are missing are in step on their next wave.
  const nextOf = (cell: Cell): number => wavesOf(cell)[0]?.number ?? clock + 1;
  const next = nextOf(first);
  const inStep = others.every((cell) => cell.shownWave === first.shownWave && nextOf(cell) === next);
  if (!shared.busy.some(isOvertaken) || (alone && inStep && fitsWave(sight, shared, next))) return null;

  // Each of its cells goes at its own pace, and they may never show one state. So the view computes one from the sources.
  const division = fromSources(sight);
  if (!division) return null;
  return { division, wave: Math.min(...division.busy.map((cell) => cell.shownWave ?? 0)), floor: clock };
}

/**
 * `floor` is the last plan's, or the graph's clock at the call. `earlier` are the cells as the view's last fork left
 * them, against which those to be computed are verified.
 */
export function plan(
  { graph, nodes }: Reflection,
  view: View,
  floor: number,
  earlier?: ReadonlyMap<string, Cell>,
  alone = true,
): Plan {
  const sight = sightOf(graph, view);
  const shared = divide(sight, (cell) => isWanted(cell) || isFed(cell));
  const neglected = [...shared.own, ...shared.busy].some((cell) => !isSettled(cell) && !isWanted(cell));
  const unfed = shared.busy.filter((cell) => !isWanted(cell)).map((cell) => cell.id);
  const choice = choose(sight, shared, floor, alone);
  if (!choice) return { fork: null, wave: 0, floor, neglected, unfed };

  const { settled, busy, own } = choice.division;
  const shown = (cell: Cell): Cell => ({
    ...atRest(cell),
    status: cell.error ? 'ERROR' : 'SUCCESS',
    error: cell.error,
  });
  const pending = (cell: Cell): Cell => {
    const last = earlier?.get(cell.id);
    const { value, trace } = last?.spec.kind === cell.spec.kind ? last : cell;
    const dirty = { status: 'PENDING', freshness: 'SOFT_DIRTY', error: null, forced: null, fed: undefined } as const;
    return { ...atRest(cell), ...dirty, value, trace };
  };
  const fork = {
    canvasId: view.canvasId,
    nodeIds: sight.nodeIds,
    cells: [...settled, ...busy.map(shown), ...own.map(pending)],
    nodes: own.flatMap((cell) => nodes.get(cell.id) ?? []),
  };
  return { fork, wave: choice.wave, floor: choice.floor, neglected, unfed };
}

/** Plans whose forks are all of one state. */
export function planAll(reflection: Reflection, views: readonly View[], floor: number): Plan[] {
  return views.map((view) => plan(reflection, view, floor, undefined, views.length === 1));
}
