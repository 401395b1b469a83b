// How a cell's work ends: for good, for one wave, or cut short.
import type { NodeError, StepOutcome } from '../../canvas/result.js';
import type { Cell, Wave } from './cell.js';
import type { Pass } from './pass.js';
import { getAnsweringWave, getPin, handDown, isPresent, wavesOf } from './pins.js';
import { quoted } from './words.js';

export interface Ending {
  readonly outcome: StepOutcome;
  readonly reason: string;
  readonly error?: NodeError | null;
  readonly changed?: boolean;
  /** Given when the cell's code ran. */
  readonly startedAt?: number | null;
}

/** Ends a cell's lease, if it has one. Its worker notices, and can publish nothing. */
export function stop(pass: Pass, id: string, reason: string): void {
  const cell = pass.graph.mustGet(id);
  if (cell.place !== 'leased') return;
  pass.update(id, { place: 'idle', status: 'PENDING', startedAt: null, step: null });
  pass.record(cell.refreshIds, id, { outcome: 'WAITING', reason, ran: true });
}

/** Stops the cell and takes it out of its waves. The caller does the same to its descendants, which count on them. */
export function abandon(pass: Pass, id: string, reason: string): void {
  stop(pass, id, reason);
  const cell = pass.update(id, { waves: undefined, reserved: undefined, shownWave: undefined });
  if (cell.status === 'PENDING') pass.update(id, { error: null });
}

/** A refresh lets runs below it go on, until a parent of theirs really changes or fails. A wave goes on even then. */
export function stopChildren(pass: Pass, id: string): void {
  const reason = `${quoted(pass.graph.mustGet(id).spec.name)} changed while it ran`;
  for (const child of pass.graph.children(id)) {
    if (wavesOf(pass.graph.mustGet(child)).length === 0) stop(pass, child, reason);
  }
}

/** The refreshes that the wave's result answers, less those that need a later one of this cell for a child. */
function answeredBy({ graph }: Pass, cell: Cell, wave: Wave): string[] {
  const { id, refreshIds } = cell;
  const children = [...graph.children(id)].map((child) => graph.mustGet(child));
  const isServed = (child: Cell, refreshId: string): boolean =>
    !child.refreshIds.includes(refreshId) || getPin(getAnsweringWave(child, refreshId), id) !== undefined;
  return refreshIds.filter(
    (it) => getAnsweringWave(cell, it) === wave && children.every((child) => isServed(child, it)),
  );
}

/**
 * Closes the cell's step. The cell settles, unless its result is of an earlier state: then that is shown, and the cell
 * stays dirty. The caller goes on to advance it and its children.
 */
export function settle(pass: Pass, id: string, ending: Ending): void {
  const { graph } = pass;
  const { outcome, reason, error = null, changed = false, startedAt = null } = ending;
  const cell = graph.mustGet(id);
  const [wave, ...later] = wavesOf(cell);
  const fedSince = cell.fed === true && startedAt !== null && outcome !== 'CANCELLED';
  const rowsAwait = cell.fed === true || (cell.fed === false && outcome === 'CANCELLED');
  pass.update(id, {
    error,
    // A run that was asked for stays owed while something keeps the node from starting.
    forced: outcome === 'BLOCKED' || cell.problem || rowsAwait ? cell.forced : null,
    waves: later.length > 0 ? later : undefined,
    place: 'idle',
    crashes: 0,
    startedAt: null,
    disturbedAt: null,
    step: { outcome, changed, reason },
  });
  if (wave) handDown(pass, id, wave.number);

  const behind = fedSince || later.length > 0 || (wave !== undefined && !isPresent(graph, id, wave));
  const answered = !behind ? cell.refreshIds : wave ? answeredBy(pass, cell, wave) : [];
  pass.record(cell.refreshIds, id, {
    outcome,
    reason,
    changed,
    ran: startedAt !== null,
    startedAt: startedAt ?? pass.now,
  });
  if (behind) {
    const refreshIds = cell.refreshIds.filter((it) => !answered.includes(it));
    const caughtUp = wave !== undefined && wave.number > (cell.overtaken?.clock ?? 0);
    pass.record(refreshIds, id, { outcome: 'WAITING', reason: 'it has a newer state to compute' });
    pass.update(id, {
      status: 'PENDING',
      freshness: graph.mustGet(id).forced ? 'HARD_DIRTY' : 'SOFT_DIRTY',
      refreshIds,
      askedAt: Object.fromEntries(refreshIds.map((it) => [it, cell.askedAt?.[it] ?? 0])),
      shownWave: wave?.number,
      overtaken: caughtUp ? undefined : cell.overtaken,
    });
    pass.dirtied.add(id);
  } else {
    pass.update(id, {
      status: error ? 'ERROR' : 'SUCCESS',
      freshness: outcome === 'CANCELLED' ? cell.freshness : 'CLEAN',
      refreshIds: [],
      askedAt: undefined,
      shownWave: undefined,
      settledAt: graph.clock || undefined,
      overtaken: undefined,
      reserved: undefined,
    });
  }
  if (error) stopChildren(pass, id);
}
