import type { RefreshMode } from '../canvas/canvas.js';
import { noSuchCanvas } from '../canvas/errors.js';
import type { Database, Transaction } from '../db/database.js';
import { CHANGED_AT, MARKS_KEPT } from './marks.js';

export interface CanvasRow {
  readonly id: string;
  title: string;
  refreshMode: RefreshMode;
  readonly version: number;
  /** When that version was committed, in milliseconds since 1970. */
  readonly changedAt: number;
  readonly horizon: number;
  readonly nodeCount: number;
}

/** A transaction that holds one canvas's lock. */
export interface CanvasTransaction extends Transaction {
  /** As it was when locked. Whoever changes the title or the mode changes it here too. */
  readonly canvas: CanvasRow;
  /** What `changedAt` becomes if the canvas advances. It never goes down, whatever the servers' clocks say. */
  readonly time: number;
  /** The version to stamp on changed rows. Asking for it is what makes the commit advance the canvas. */
  stamp(): number;
  /** Says whether more commits are about to follow, so that subscribers may hear of several at once. The first call counts. */
  expectMore(more?: boolean): void;
  /** `callback` runs as soon as the outcome is known, before this process opens the canvas's next transaction. */
  onEnd(callback: (committed: boolean, stamped: boolean) => void): void;
}

/** Refuses with NOT_FOUND when there is no such canvas. */
export type WithCanvas = <T>(canvasId: string, work: (tx: CanvasTransaction) => Promise<T>) => Promise<T>;

/** Starts as soon as the locks are asked for, so that its first reads share their round trip and still follow them. */
export type EarlyWork<T> = (tx: Transaction, locked: Promise<CanvasTransaction[]>) => Promise<T>;

/** As WithCanvas, for work that starts early. */
export type WithOne = <T>(canvasId: string, work: EarlyWork<T>) => Promise<T>;

export interface Transactions {
  readonly withCanvas: WithCanvas;
  readonly withOne: WithOne;
  /** Locks, in one transaction, those of the canvases that no other process holds. */
  withFree<T>(canvasIds: readonly string[], work: EarlyWork<T>): Promise<T>;
  /** Whether this process has a transaction open or queued for the canvas. */
  isBusy(canvasId: string): boolean;
}

// A paused process must not keep a canvas locked.
const BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '10s'";

const SELECT_CANVAS = `
  SELECT id, title, refresh_mode AS "refreshMode", version, ${CHANGED_AT} AS "changedAt", horizon,
    node_count AS "nodeCount"
  FROM canvas`;

// A plain FOR UPDATE would also hold up every insert that merely refers to the canvas, such as a viewer's request.
async function lockOne(tx: Transaction, id: string): Promise<CanvasRow[]> {
  const rows = await tx.query<CanvasRow>(`${SELECT_CANVAS} WHERE id = $1 FOR NO KEY UPDATE`, [id]);
  if (rows.length === 0) throw noSuchCanvas();
  return rows;
}

function lockFree(tx: Transaction, ids: readonly string[]): Promise<CanvasRow[]> {
  return tx.query(`${SELECT_CANVAS} WHERE id = ANY($1) FOR NO KEY UPDATE SKIP LOCKED`, [ids]);
}

/** Leaves a mark for each version that it replaces. */
function advance(tx: Transaction, stamped: readonly CanvasTransaction[]): void {
  tx.write(
    `WITH old AS (
       SELECT * FROM unnest($1::text[], $2::bigint[], $3::bigint[], $4::bigint[]) AS old(id, version, at, next_at)
     ), marked AS (
       INSERT INTO mark (canvas_id, slot, version, at) SELECT id, version % ${MARKS_KEPT}, version, at FROM old
       ON CONFLICT (canvas_id, slot) DO UPDATE SET version = excluded.version, at = excluded.at
     )
     UPDATE canvas SET version = old.version + 1, updated_at = to_timestamp(old.next_at / 1000.0)
     FROM old WHERE canvas.id = old.id AND canvas.id = ANY($1)`,
    [
      stamped.map(({ canvas }) => canvas.id),
      stamped.map(({ canvas }) => canvas.version),
      stamped.map(({ canvas }) => canvas.changedAt),
      stamped.map(({ time }) => time),
    ],
  );
}

/** Every writer goes through these. `announce` hears of each version once it is durable. */
export function versionedTransactions(
  db: Database,
  announce: (canvasId: string, version: number, more: boolean) => void,
): Transactions {
  async function transact<T>(lock: (tx: Transaction) => Promise<CanvasRow[]>, work: EarlyWork<T>): Promise<T> {
    const callbacks: (() => void)[] = [];
    const stamped = new Set<CanvasTransaction>();
    let more: boolean | undefined;
    let committed = false;

    function open(tx: Transaction, canvas: CanvasRow): CanvasTransaction {
      const opened: CanvasTransaction = {
        ...tx,
        canvas,
        time: Math.max(canvas.changedAt, Date.now()),
        stamp() {
          stamped.add(opened);
          return canvas.version + 1;
        },
        expectMore(given = true) {
          more ??= given;
        },
        onEnd: (callback) => callbacks.push(() => callback(committed, stamped.has(opened))),
      };
      return opened;
    }

    try {
      const result = await db.transaction(async (tx) => {
        const locked = lock(tx).then((rows) => rows.map((canvas) => open(tx, canvas)));
        const [, result] = await Promise.all([locked, work(tx, locked)]);
        if (stamped.size > 0) advance(tx, [...stamped]);
        return result;
      }, BEGIN);
      committed = true;
      return result;
    } finally {
      for (const callback of callbacks) callback();
      if (committed) for (const { canvas } of stamped) announce(canvas.id, canvas.version + 1, more ?? false);
    }
  }

  // Writers of one canvas queue here rather than on its row, so that they hold one connection between them.
  const tails = new Map<string, Promise<unknown>>();
  function inTurn<T>(canvasIds: readonly string[], start: () => Promise<T>): Promise<T> {
    const result = Promise.all(canvasIds.map((id) => tails.get(id))).then(start);
    const forget = (): void => {
      for (const id of canvasIds) if (tails.get(id) === tail) tails.delete(id);
    };
    const tail = result.then(forget, forget);
    for (const id of canvasIds) tails.set(id, tail);
    return result;
  }

  const withOne: WithOne = (id, work) => inTurn([id], () => transact((tx) => lockOne(tx, id), work));
  return {
    withOne,
    withFree: (ids, work) => inTurn(ids, () => transact((tx) => lockFree(tx, ids), work)),
    withCanvas: (id, work) => withOne(id, async (_, locked) => work((await locked)[0] as CanvasTransaction)),
    isBusy: (id) => tails.has(id),
  };
}
