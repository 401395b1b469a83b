import type { EngineDependencies } from './dependencies.js';
import type { GraphStore } from './keeping/graph-store.js';
import type { Memo } from './keeping/memo.js';

/** What every part of a running engine shares. */
export interface Runtime extends EngineDependencies {
  readonly graphs: GraphStore;
  readonly memo: Memo;
}
