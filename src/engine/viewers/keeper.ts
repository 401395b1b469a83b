import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Loan } from '../../frames/frames.js';
import { writeProduct } from '../running/run-code.js';
import type { Runtime } from '../runtime.js';
import type { Computed } from './private-run.js';

/** Long enough for the answer to have left. */
const DELAY_MS = 50;
const MOST_PENDING = 32;
/** A canvas's ration: this many answers in a row, and after that one in each gap. A large one counts as several. */
const BURST = 20;
const GAP_MS = 3000;
const BYTES_FOR_A_GAP = 2 ** 20;

/** Puts private results in the store and the memo, where every process finds them. */
export async function store({ sync, memo }: Runtime, canvasId: string, computed: Computed, loan: Loan): Promise<void> {
  if (computed.unstored.length === 0) return;
  await loan.makeDurable();
  await sync.withCanvas(canvasId, async (tx) => {
    for (const cell of computed.unstored) {
      const { value } = cell;
      if (!value) continue;
      const output = computed.outputs.get(value.outputId ?? '');
      writeProduct(tx, { outcome: { value }, ...(output !== undefined && { output }) });
      memo.remember(tx, cell);
    }
  });
}

/** Stores, after the answer and one at a time, the private results that are worth it. The others are only recent. */
export class Keeper {
  /** When each canvas will have its whole burst again. */
  private readonly restedAt = new LRUCache<string, number>({ max: 10_000 });
  private pending = 0;
  private last: Promise<void> = Promise.resolve();

  constructor(private readonly runtime: Runtime) {}

  /** `asked` tells a single call, which may well be made again, from one wave among a subscription's many. */
  offer(canvasId: string, computed: Computed, loan: Loan, asked: boolean): void {
    if (computed.executed.length === 0 || computed.unstored.length === 0 || this.pending >= MOST_PENDING) return;
    // What the memo has no room for would only wait in the store to be collected.
    if (loan.bytes >= this.runtime.settings.memoBudgetMb * 2 ** 20) return;
    if (!asked && !computed.costly) return;
    if (!(asked && computed.costly) && !this.allows(canvasId, loan.bytes)) return;
    this.pending++;
    loan.retain();
    this.last = Promise.all([this.last, sleep(DELAY_MS)])
      .then(() => store(this.runtime, canvasId, computed, loan))
      .catch((err) => this.runtime.log.debug({ err, canvasId }, 'private results were not stored'))
      .finally(() => {
        this.pending--;
        loan.release();
      });
  }

  drained(): Promise<void> {
    return this.last;
  }

  private allows(canvasId: string, bytes: number): boolean {
    const now = performance.now();
    const restedAt = Math.max(now, this.restedAt.get(canvasId) ?? 0);
    if (restedAt > now + (BURST - 1) * GAP_MS) return false;
    this.restedAt.set(canvasId, restedAt + GAP_MS * Math.max(1, bytes / BYTES_FOR_A_GAP));
    return true;
  }
}
