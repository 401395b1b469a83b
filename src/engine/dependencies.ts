import type { Task } from 'graphile-worker';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { NodeResult } from '../canvas/result.js';
import type { Database } from '../db/database.js';
import type { Frames } from '../frames/frames.js';
import type { Kinds } from '../kinds/index.js';
import type { Sync } from '../sync/sync.js';
import type { CanvasTransaction } from '../sync/transaction.js';

/** What one commit did that the outside may want to hear of. */
export interface News {
  /** The nodes whose result is really different. */
  readonly changed: readonly { readonly id: string; readonly name: string; readonly result: NodeResult }[];
  /** The refreshes that ended. Their rows already hold their status. */
  readonly finished: readonly string[];
}

/** What the engine is built from. */
export interface EngineDependencies {
  readonly db: Database;
  readonly frames: Frames;
  readonly kinds: Kinds;
  readonly sync: Pick<Sync, 'withCanvas' | 'pokes'>;
  readonly log: Logger;
  readonly metrics: Registry;
  readonly settings: {
    readonly concurrency: number;
    readonly runTimeoutMs: number;
    readonly memoBudgetMb: number;
    readonly leaseMs: number;
  };
  /** Whether this process takes jobs. */
  readonly worker: boolean;
  /** Called inside each commit that has news. */
  readonly report?: (tx: CanvasTransaction, news: News) => void;
  /** Other jobs for the worker to run. */
  readonly tasks?: Readonly<Record<string, Task>>;
}
