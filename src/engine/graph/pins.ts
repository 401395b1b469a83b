// How a cell in a wave sees its parents: as they were in that wave, however far they have gone on since.
import { type Cell, heldBy, type Pin, type Wave } from './cell.js';
import type { Graph } from './graph.js';
import type { Pass } from './pass.js';

const NONE: readonly Wave[] = [];

export const wavesOf = (cell: Cell): readonly Wave[] => cell.waves ?? NONE;

export function pinOf({ id, spec, value, error }: Cell): Pin {
  return { id, definition: spec.definition, input: spec.input, value, error };
}

export function getPin(wave: Wave | undefined, parentId: string): Pin | undefined {
  return wave?.pins.find((pin) => pin.id === parentId);
}

/** The parent as `cell` must read it. */
export function seenBy(cell: Cell, parent: Cell): Cell {
  const pin = getPin(cell.waves?.[0], parent.id);
  if (!pin) return parent;
  const { definition, input, value, error } = pin;
  return { ...parent, spec: { ...parent.spec, definition, input }, value, error };
}

/** Every parent has given what the cell is to read next. */
export function isReady(graph: Graph, cell: Cell): boolean {
  const wave = cell.waves?.[0];
  return wave ? wave.pins.length === cell.parents.length : graph.parentsSettled(cell.id);
}

/** The parents have settled, and on what the wave holds of them. */
export function isPresent(graph: Graph, id: string, wave: Wave): boolean {
  const stands = (pin: Pin): boolean => {
    const { spec, value, error } = graph.mustGet(pin.id);
    const sameValue = spec.definition === pin.definition && heldBy(value) === heldBy(pin.value);
    return sameValue && error?.message === pin.error?.message;
  };
  return graph.parentsSettled(id) && wave.pins.every(stands);
}

/** Gives what the cell holds now to its children in wave `number`. */
export function handDown(pass: Pass, id: string, number: number): void {
  const pin = pinOf(pass.graph.mustGet(id));
  for (const childId of pass.graph.children(id)) {
    const waves = wavesOf(pass.graph.mustGet(childId));
    const waiting = waves.find((wave) => wave.number === number && !getPin(wave, id));
    if (!waiting) continue;
    pass.update(childId, { waves: waves.with(waves.indexOf(waiting), { ...waiting, pins: [...waiting.pins, pin] }) });
  }
}

/** The wave whose end will answer this refresh for the cell. */
export function getAnsweringWave(cell: Cell, refreshId: string): Wave | undefined {
  return wavesOf(cell).find((wave) => wave.number > (cell.askedAt?.[refreshId] ?? 0));
}

/** The cell as it would be had it never been wanted, for a copy of the graph that goes its own way. */
export function atRest(cell: Cell): Cell {
  const {
    waves: _waves,
    askedAt: _askedAt,
    shownWave: _shownWave,
    overtaken: _overtaken,
    reserved: _reserved,
    ...rest
  } = cell;
  const idle = { ...rest, place: 'idle', refreshIds: [], startedAt: null, disturbedAt: null } as const;
  return cell.status === 'SUCCESS' || cell.status === 'ERROR' ? idle : { ...idle, status: 'PENDING', error: null };
}
