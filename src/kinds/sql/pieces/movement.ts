// Notices which inputs move, from the values that each query is run with.
import { LRUCache } from 'lru-cache';
import type { Chain } from './chain.js';
import { changedInputs, sidesOf } from './kept.js';

interface Sighting extends Pick<Chain, 'inputs'> {
  readonly sides: string;
  readonly rowsId: string;
  readonly ever: readonly string[];
}

export interface Movement {
  /** The inputs that differ from the query's last run in this process, and those that ever did. */
  readonly now: readonly string[];
  readonly ever: readonly string[];
  readonly sidesChanged: boolean;
  /** Rows have come to the large table or gone from it. */
  readonly rowsMoved: boolean;
}

const MOST_CHARACTERS = 4 * 2 ** 20;

export class Movements {
  private readonly last = new LRUCache<string, Sighting>({
    maxSize: MOST_CHARACTERS,
    sizeCalculation: (sighting) => JSON.stringify(sighting).length + 100,
  });

  see(chain: Chain): Movement {
    const [sides, rowsId] = [sidesOf(chain), chain.rows.id];
    const last = this.last.get(chain.definition) ?? { inputs: [], sides, rowsId, ever: [] };
    const now = changedInputs(chain, last.inputs);
    const ever = [...new Set([...last.ever, ...now])].sort();
    this.last.set(chain.definition, { inputs: chain.inputs, sides, rowsId, ever });
    return {
      now: now.sort(),
      ever,
      sidesChanged: sides !== last.sides,
      rowsMoved: !!chain.rows.change && rowsId !== last.rowsId,
    };
  }
}
