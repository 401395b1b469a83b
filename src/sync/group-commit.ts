import { Refusal } from '../canvas/errors.js';
import { applyBatch, type Slice, type Tally } from './batch.js';
import type { Editing } from './edit.js';
import type { EarlyWork } from './transaction.js';

/** Mutations of one canvas in one commit. It bounds how long the lock is held. */
export const MOST_IN_COMMIT = 1000;

/** Shared transactions open at once: one can be prepared while another waits for the disk. */
const LANES = 2;
/** A shared transaction that takes longer than this gives up its lane, so that it delays only its own members. */
const LANE_MS = 50;
const MOST_CANVASES = 100;
/** A canvas with more than this waiting, or with a rename, would keep the others waiting. */
const MOST_SHARED = 100;

interface Waiter extends Slice {
  resolve(tally: Tally): void;
  reject(error: unknown): void;
}

type Outcomes = Map<Slice, Tally | Refusal>;

function isLight(queue: readonly Waiter[]): boolean {
  let count = 0;
  for (const { mutations } of queue) {
    count += mutations.length;
    if (count > MOST_SHARED) return false;
    const renames = mutations.some(
      ({ checked }) => !(checked instanceof Refusal) && checked.name === 'updateNode' && checked.args.name,
    );
    if (renames) return false;
  }
  return true;
}

function answer(waiters: readonly Waiter[], outcomes: Outcomes): void {
  for (const waiter of waiters) {
    const outcome = outcomes.get(waiter) as Tally | Refusal;
    if (outcome instanceof Refusal) waiter.reject(outcome);
    else waiter.resolve(outcome);
  }
}

/**
 * Pushes that wait for the same canvas commit together, and canvases with little waiting share a transaction. A
 * commit that fails is split and tried again, which mutation ids make safe even if it did commit after all.
 * The function returned resolves once the slice is durable.
 */
export function groupCommit(
  editing: Editing,
  onCommit: (slices: number) => void,
): (canvasId: string, slice: Slice) => Promise<Tally> {
  const { transactions } = editing;
  const queues = new Map<string, Waiter[]>();
  /** Canvases that have a queue, and nobody working on it. */
  const ready = new Set<string>();
  let lanes = 0;
  let scheduled = false;

  function schedule(): void {
    if (scheduled || ready.size === 0) return;
    scheduled = true;
    setImmediate(dispatch);
  }

  function dispatch(): void {
    scheduled = false;
    const shared: string[] = [];
    for (const canvasId of ready) {
      const alone = transactions.isBusy(canvasId) || !isLight(queues.get(canvasId) ?? []);
      if (!alone && (lanes === LANES || shared.length === MOST_CANVASES)) continue;
      ready.delete(canvasId);
      if (alone) void drainAlone(canvasId);
      else shared.push(canvasId);
    }
    if (shared.length > 0) void commitShared(shared);
    if (lanes < LANES) schedule();
  }

  function take(canvasId: string): Waiter[] {
    const queue = queues.get(canvasId) ?? [];
    let mutations = 0;
    const end = queue.findIndex((waiter, i) => {
      mutations += waiter.mutations.length;
      return mutations > MOST_IN_COMMIT && i > 0;
    });
    return queue.splice(0, end === -1 ? queue.length : end);
  }

  function release(canvasId: string): void {
    if (queues.get(canvasId)?.length) ready.add(canvasId);
    else queues.delete(canvasId);
    schedule();
  }

  async function commitShared(canvasIds: readonly string[]): Promise<void> {
    let inLane = true;
    function leaveLane(): void {
      if (inLane) lanes--;
      inLane = false;
      schedule();
    }
    lanes++;
    const timer = setTimeout(leaveLane, LANE_MS);
    const batch = new Map(canvasIds.map((canvasId) => [canvasId, take(canvasId)]));
    const outcomes: Outcomes = await transactions
      .withFree(canvasIds, (tx, locked) => applyBatch(editing, tx, locked, batch))
      .catch(() => new Map());
    clearTimeout(timer);
    leaveLane();
    if (outcomes.size > 0) onCommit(outcomes.size);
    for (const [canvasId, waiters] of batch) {
      if (waiters.every((waiter) => outcomes.has(waiter))) {
        answer(waiters, outcomes);
        release(canvasId);
      } else {
        queues.get(canvasId)?.unshift(...waiters);
        void drainAlone(canvasId);
      }
    }
  }

  /** `choose` is called when the canvas's turn has come, so that the commit takes in all who came meanwhile. */
  async function commitAlone(canvasId: string, choose: () => Waiter[]): Promise<void> {
    let waiters: Waiter[] | undefined;
    let gotLock = false;
    const work: EarlyWork<Outcomes> = async (tx, locked) => {
      waiters = choose();
      const noted = locked.then((canvases) => {
        gotLock = true;
        return canvases;
      });
      return applyBatch(editing, tx, noted, new Map([[canvasId, waiters]]));
    };
    try {
      const outcomes = await transactions.withOne(canvasId, work);
      onCommit(outcomes.size);
      answer(waiters ?? [], outcomes);
    } catch (error) {
      waiters ??= choose();
      // A failure before the lock is the database's, and would be the same for each of them.
      if (gotLock && waiters.length > 1) for (const waiter of waiters) await commitAlone(canvasId, () => [waiter]);
      else for (const waiter of waiters) waiter.reject(error);
    }
  }

  async function drainAlone(canvasId: string): Promise<void> {
    while (queues.get(canvasId)?.length) await commitAlone(canvasId, () => take(canvasId));
    release(canvasId);
  }

  return (canvasId, slice) =>
    new Promise((resolve, reject) => {
      const waiter = { ...slice, resolve, reject };
      const queue = queues.get(canvasId);
      if (queue) {
        queue.push(waiter);
        return;
      }
      queues.set(canvasId, [waiter]);
      ready.add(canvasId);
      schedule();
    });
}
