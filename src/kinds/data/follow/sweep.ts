// Decides which slots must go, so that none fills the source's disk.
import type { Server, Slot } from '../../../sources/postgres/follow/slots.js';
import type { SlotState } from './sites.js';

/** Another installation's slot goes when nobody has read it for this long. If that one comes back, it copies anew. */
const ABANDONED_MS = 10 * 60_000;
/** Our own goes when it has been so far behind for this long. */
const MOST_LAG_BYTES = 2 ** 30;
const LAGGING_MS = 60_000;

export class Sweep {
  /** Since when each slot has been in the state that is named with it. */
  private readonly since = new Map<string, { state: unknown; at: number }>();

  /** For how long `state` has been what it is now. False counts for nothing. */
  private lasted(name: string, state: unknown): number {
    if (this.since.get(name)?.state !== state) this.since.set(name, { state, at: Date.now() });
    return state === false ? 0 : Date.now() - (this.since.get(name)?.at ?? 0);
  }

  isAbandoned({ name, active, confirmed }: Slot): boolean {
    return this.lasted(name, !active && confirmed) >= ABANDONED_MS;
  }

  /** Whether a new copy is the better way to catch up. */
  isHopeless({ name, confirmed }: Slot, { lsn }: Server): boolean {
    return this.lasted(name, lsn - (confirmed ?? lsn) > MOST_LAG_BYTES) >= LAGGING_MS;
  }
}

export function statesOf({ slots, lsn, bounded }: Server, ownName: string): SlotState[] {
  return slots.map(({ name, active, confirmed, restart }) => ({
    name,
    own: name === ownName,
    active,
    lagBytes: Math.max(0, lsn - (confirmed ?? lsn)),
    retainedBytes: Math.max(0, lsn - (restart ?? lsn)),
    bounded,
  }));
}
