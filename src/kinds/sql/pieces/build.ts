import { type Frame, type Frames, RunFailure } from '../../../frames/frames.js';
import type { Relation } from '../../../frames/views/view.js';
import { withInlined } from '../../../frames/views/with-relations.js';
import { ROWS_TABLE } from '../../../sql/pieces/inline-views.js';
import type { buildPieces } from './build-task.js';
import type { Chain } from './chain.js';
import { type Pieces, sidesOf } from './kept.js';

/** The pieces, or why there are none. */
export type Outcome = Pieces | string;

/** Pieces must stand for this many rows each, on average, unless they are very few. */
const LEAST_ROWS = 8;
const VERY_FEW = 1000;
const MOST_PIECES = 1_000_000;
/** Where fewer pieces would do for the present move, more are worth it only while they merge as quickly. */
const MOST_THRIFTY = 120_000;

export function mostPieces({ rowCount }: Frame, thrifty: boolean): number {
  return Math.min(Math.max(Math.floor(rowCount / LEAST_ROWS), VERY_FEW), thrifty ? MOST_THRIFTY : MOST_PIECES);
}

/** Groups all the chain's rows into pieces that leave `moving` free. */
export async function build(
  frames: Frames,
  chain: Chain,
  moving: readonly string[],
  thrifty: boolean,
  signal: AbortSignal,
): Promise<Outcome> {
  const { definition, rows } = chain;
  const most = mostPieces(rows, thrifty);
  const read = [{ ...rows, name: ROWS_TABLE }, ...chain.sides];
  const [scratch, loan] = [frames.reserve(), frames.borrow()];
  try {
    const built = await withInlined(frames.store, read, signal, (relations) => {
      const tables = read.map(({ name }, index) => ({ name, relation: relations[index] as Relation }));
      const order = { chain, moving, tables, most, path: scratch.path };
      return frames.runTask<typeof buildPieces>('kinds/sql/pieces/build-task.js#buildPieces', order, signal);
    });
    if ('declined' in built) return built.declined;
    const frame = await loan.save(built.table, null, true, signal);
    loan.retain();
    return { definition, plan: built.plan, rows, sides: sidesOf(chain), frame, loan };
  } catch (error) {
    if (error instanceof RunFailure && error.code === 'LIMIT_EXCEEDED') return 'building them met a limit';
    throw error;
  } finally {
    loan.release();
    void scratch.release();
  }
}
