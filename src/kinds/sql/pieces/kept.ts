// The pieces that one process keeps, as local files, within a budget.
import { LRUCache } from 'lru-cache';
import type { Frame, Loan } from '../../../frames/frames.js';
import type { Input } from '../../../sql/constants.js';
import type { Chain } from './chain.js';
import type { Plan } from './plan.js';

export interface Pieces {
  readonly definition: string;
  readonly plan: Plan;
  /** The frames that they are the pieces of. */
  readonly rows: Frame;
  readonly sides: string;
  readonly frame: Frame;
  /** Holds the frame's file. */
  readonly loan: Loan;
}

/** Viewers and the shared canvas may be some waves apart. */
const MOST_VERSIONS = 4;

export const sidesOf = ({ sides }: Chain): string => sides.map(({ id }) => id).join();

/** Those of the chain's inputs that have another value in `earlier`. */
export function changedInputs({ inputs }: Chain, earlier: readonly Input[]): string[] {
  const now = new Map(inputs.map(({ name, value }) => [name, JSON.stringify(value)]));
  return earlier.filter(({ name, value }) => now.get(name) !== JSON.stringify(value)).map(({ name }) => name);
}

/** The pieces are those of the chain's rows, and hold the present value of each input that is fixed in them. */
export function serves({ definition, rows, sides, plan }: Pieces, chain: Chain): boolean {
  const sameRows = definition === chain.definition && rows.id === chain.rows.id && sides === sidesOf(chain);
  return sameRows && changedInputs(chain, plan.fixed).length === 0;
}

export class Kept {
  private readonly byDefinition = new Map<string, Set<Pieces>>();
  private readonly recent: LRUCache<Pieces, Pieces>;

  constructor(mostBytes: number) {
    this.recent = new LRUCache({
      maxSize: mostBytes,
      sizeCalculation: ({ frame, plan }) => frame.bytes + JSON.stringify(plan).length,
      dispose: (pieces) => {
        const alike = this.byDefinition.get(pieces.definition);
        if (alike?.delete(pieces) && alike.size === 0) this.byDefinition.delete(pieces.definition);
        pieces.loan.release();
      },
    });
  }

  /** The smallest pieces that answer the chain. */
  find(chain: Chain): Pieces | undefined {
    const [smallest] = [...(this.byDefinition.get(chain.definition) ?? [])]
      .filter((pieces) => serves(pieces, chain))
      .sort((one, other) => one.frame.rowCount - other.frame.rowCount);
    return smallest && this.recent.get(smallest);
  }

  /** Those that would answer the chain if they had its rows, smallest first. */
  findBehind(chain: Chain): Pieces[] {
    return [...(this.byDefinition.get(chain.definition) ?? [])]
      .filter((pieces) => serves({ ...pieces, rows: chain.rows }, chain))
      .sort((one, other) => one.frame.rowCount - other.frame.rowCount);
  }

  drop(pieces: Pieces): void {
    this.recent.delete(pieces);
  }

  /** Takes over their loan. False if they alone are over the budget. */
  add(pieces: Pieces): boolean {
    if (!this.recent.set(pieces, pieces).has(pieces)) {
      pieces.loan.release();
      return false;
    }
    this.byDefinition.set(pieces.definition, (this.byDefinition.get(pieces.definition) ?? new Set()).add(pieces));
    const versions = [...(this.byDefinition.get(pieces.definition) ?? [])].filter(({ plan }) => plan === pieces.plan);
    for (const outdated of versions.slice(0, -MOST_VERSIONS)) this.drop(outdated);
    return true;
  }
}
