import type { Graphs } from './graphs.js';
import type { Memo } from './memo.js';
import type { EngineParts } from './parts.js';

/** What every part of a running engine shares. */
export interface Core extends EngineParts {
  readonly graphs: Graphs;
  readonly memo: Memo;
}
