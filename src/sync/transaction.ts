import type { RefreshMode } from '../canvas/canvas.js';
import { Refusal } from '../canvas/errors.js';
import type { Database, Transaction } from '../db/database.js';

export interface CanvasRow {
  readonly id: string;
  title: string;
  refreshMode: RefreshMode;
  readonly version: number;
  readonly horizon: number;
  readonly epoch: string;
}

/** A transaction that holds one canvas's lock. */
export interface CanvasTransaction extends Transaction {
  /** As it was when locked. Whoever changes the title or the mode changes it here too. */
  readonly canvas: CanvasRow;
  /** The version to stamp on changed rows. Asking for it is what makes the commit advance the canvas. */
  stamp(): number;
  /** `callback` runs as soon as the outcome is known, before this process opens the canvas's next transaction. */
  onEnd(callback: (committed: boolean) => void): void;
}

/** Refuses with NOT_FOUND when there is no such canvas. */
export type WithCanvas = <T>(canvasId: string, work: (tx: CanvasTransaction) => Promise<T>) => Promise<T>;

// A paused process must not keep a canvas locked.
const BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '10s'";

async function lockCanvas(tx: Transaction, id: string): Promise<CanvasRow> {
  const [canvas] = await tx.query<CanvasRow>(
    'SELECT id, title, refresh_mode AS "refreshMode", version, horizon, epoch FROM canvas WHERE id = $1 FOR UPDATE',
    [id],
  );
  if (!canvas) throw new Refusal('NOT_FOUND', `There is no canvas ${id}.`);
  return canvas;
}

/** Every writer goes through the function that this returns. `announce` hears of each version once it is durable. */
export function versionedTransactions(db: Database, announce: (canvasId: string, version: number) => void): WithCanvas {
  async function transact<T>(canvasId: string, work: (tx: CanvasTransaction) => Promise<T>): Promise<T> {
    const callbacks: ((committed: boolean) => void)[] = [];
    let stamped: number | undefined;
    let committed = false;
    try {
      const result = await db.transaction(async (tx) => {
        const canvas = await lockCanvas(tx, canvasId);
        const result = await work({
          ...tx,
          canvas,
          stamp: () => (stamped ??= canvas.version + 1),
          onEnd: (callback) => callbacks.push(callback),
        });
        if (stamped) tx.write('UPDATE canvas SET version = $2, updated_at = now() WHERE id = $1', [canvasId, stamped]);
        return result;
      }, BEGIN);
      committed = true;
      return result;
    } finally {
      for (const callback of callbacks) callback(committed);
      if (committed && stamped) announce(canvasId, stamped);
    }
  }

  // Writers of one canvas queue here rather than on its row, so that they hold one connection between them.
  const tails = new Map<string, Promise<unknown>>();
  return (canvasId, work) => {
    const result = (tails.get(canvasId) ?? Promise.resolve()).then(() => transact(canvasId, work));
    const forget = (): void => {
      if (tails.get(canvasId) === tail) tails.delete(canvasId);
    };
    const tail = result.then(forget, forget);
    tails.set(canvasId, tail);
    return result;
  };
}
