// Decides what becomes of unfinished work when data or an input's value is about to change below it.
//
// Cells work on the present state for as long as it lasts. Just before it goes, those that have yet to finish it are
// put in a wave, which keeps that state for them. Each cell leaves a wave by itself, so a quick one takes part in many
// while a slow one finishes the first.
import { type Cell, isSettled, type Wave } from './cell.js';
import type { Graph } from './graph.js';
import { parentsFirst } from './order.js';
import type { Pass } from './pass.js';
import { pinOf, wavesOf } from './pins.js';

/** The one that a cell is working on, and one that a descendant needs of it. */
const MOST_WAVES = 2;

/** A burst of changes may go on cutting runs short for as long as the slowest of them takes, but at most this long. */
const PATIENCE_MS = 1000;

function unfinished(graph: Graph, ids: Iterable<string>): Cell[] {
  return [...ids].map((id) => graph.mustGet(id)).filter((cell) => !isSettled(cell) && cell.refreshIds.length > 0);
}

function enrol(pass: Pass, cell: Cell, number: number): void {
  const pins = cell.parents
    .map((id) => pass.graph.mustGet(id))
    .filter(isSettled)
    .map(pinOf);
  pass.update(cell.id, {
    waves: [...wavesOf(cell), { number, pins }],
    reserved: undefined,
    disturbedAt: null,
  });
}

/** Puts the cell in a wave that its parents are in already, if there is one. That costs them no further run. */
function join(pass: Pass, cell: Cell): boolean {
  const parents = cell.parents.map((id) => pass.graph.mustGet(id));
  const fits = ({ number }: Wave): boolean =>
    parents.every((parent) =>
      isSettled(parent) ? (parent.settledAt ?? 0) < number : wavesOf(parent).some((wave) => wave.number === number),
    );
  const busy = parents.find((parent) => !isSettled(parent));
  const wave = busy && wavesOf(busy).find(fits);
  if (!wave) return false;
  enrol(pass, cell, wave.number);
  return true;
}

/** The cell and its dirty ancestors, as far as they are not in wave `number` yet. */
function stillNeeded(graph: Graph, id: string, number: number): Cell[] {
  const ids = new Set([id]);
  const cells: Cell[] = [];
  for (const next of ids) {
    const cell = graph.mustGet(next);
    if (isSettled(cell) || wavesOf(cell).at(-1)?.number === number) continue;
    cells.push(cell);
    for (const parent of cell.parents) ids.add(parent);
  }
  return cells;
}

/**
 * Reserves a place with the slowest ancestor in the way. One at a time, so that the quick ones go on serving others
 * meanwhile; and for good, so that the cell's turn comes.
 */
function reserve(pass: Pass, { id, reserved }: Cell, obstacles: readonly Cell[], number: number): readonly string[] {
  const { since, ids } = reserved ?? { since: number, ids: [] as readonly string[] };
  if (obstacles.some((cell) => ids.includes(cell.id))) return ids;
  const age = (cell: Cell): number => wavesOf(cell)[0]?.number ?? number;
  const more = [...ids, obstacles.reduce((oldest, cell) => (age(cell) < age(oldest) ? cell : oldest)).id];
  pass.update(id, { reserved: { since, ids: more } });
  return more;
}

/** Keeps the present state for those of `affected` that are wanted and have not finished it. */
export function beginWave(pass: Pass, affected: Iterable<string>): void {
  const { graph } = pass;
  const number = graph.clock + 1;
  const free = unfinished(graph, affected).filter((cell) => wavesOf(cell).length === 0);
  const seniority = (id: string): number => graph.mustGet(id).reserved?.since ?? number;
  const order = parentsFirst(new Map(free.map((cell) => [cell.id, cell.parents])));
  const taken = new Set<string>();
  for (const id of order.sort((a, b) => seniority(a) - seniority(b))) {
    const cell = graph.mustGet(id);
    if (wavesOf(cell).length > 0 || join(pass, cell)) continue;
    const needed = stillNeeded(graph, id, number);
    const obstacles = needed.filter((other) => wavesOf(other).length >= MOST_WAVES - (taken.has(other.id) ? 1 : 0));
    if (obstacles.length === 0) for (const other of needed) enrol(pass, other, number);
    else for (const other of reserve(pass, cell, obstacles, number)) taken.add(other);
  }
}

/**
 * For a change that someone may be waiting on, as on a slider. Returns true if the work that it outdates may be thrown
 * away, and otherwise begins a wave. It may until that work has been thrown away for too long.
 */
export function overtake(pass: Pass, affected: ReadonlySet<string>): boolean {
  const { graph, now } = pass;
  const cells = unfinished(graph, affected);
  const longest = cells.reduce((most, cell) => Math.max(most, cell.lastRunMs ?? PATIENCE_MS), 0);
  const patience = Math.min(longest, PATIENCE_MS);
  const starving = cells.some(({ overtaken }) => overtaken && Math.abs(now - overtaken.since) >= patience);
  if (starving) beginWave(pass, affected);
  for (const { id, overtaken } of cells) {
    if (overtaken?.clock !== graph.clock)
      pass.update(id, { overtaken: { since: overtaken?.since ?? now, clock: graph.clock } });
  }
  return !starving;
}
