// Keeps pieces current while rows come and go.
import { findChange } from '../../../frames/changes/between.js';
import type { Body, Frame } from '../../../frames/frames.js';
import { SharedWork } from '../../../frames/shared-work.js';
import type { Relation } from '../../../frames/views/view.js';
import { withInlined } from '../../../frames/views/with-relations.js';
import type { KindServices } from '../../kind.js';
import { mostPieces } from './build.js';
import type { catchUpPieces } from './catch-up-task.js';
import type { Chain } from './chain.js';
import type { Kept, Pieces } from './kept.js';

export interface CaughtUp {
  readonly pieces: Pieces;
  /** In words, for the step's reason. */
  readonly how: string;
}

export class Follower {
  /** By the pieces' frame and the rows that they are to follow, so that viewers share the work. */
  private readonly working = new Map<string, SharedWork<CaughtUp | null>>();

  constructor(
    private readonly services: Pick<KindServices, 'db' | 'frames'>,
    private readonly kept: Kept,
  ) {}

  /** Pieces for the chain, made from those of its earlier rows. Null if there are none, or that fails. */
  async catchUp(chain: Chain, signal: AbortSignal): Promise<CaughtUp | null> {
    const behind = this.kept.findBehind(chain);
    const delta = await findChange(
      this.services.db,
      chain.rows,
      behind.map(({ rows }) => rows),
    );
    const earlier = behind.find(({ rows }) => rows.id === delta?.since.id);
    if (!delta || !earlier) return null;

    const key = `${earlier.frame.id} ${chain.rows.id}`;
    const joined = this.working.get(key);
    if (joined?.joinable) return joined.join(signal);
    const work: SharedWork<CaughtUp | null> = new SharedWork(async (stop) => {
      try {
        return await this.merge(chain, earlier, delta.added, delta.removed, stop);
      } catch {
        stop.throwIfAborted();
        // The change would fail again for as long as it is on the way from these, even once its bad row has gone.
        for (const pieces of behind) if (pieces.plan === earlier.plan) this.kept.drop(pieces);
        return null;
      } finally {
        if (this.working.get(key) === work) this.working.delete(key);
      }
    });
    this.working.set(key, work);
    return work.join(signal);
  }

  private async merge(
    chain: Chain,
    earlier: Pieces,
    added: Frame | null,
    removed: Frame | null,
    signal: AbortSignal,
  ): Promise<CaughtUp | null> {
    const { frames } = this.services;
    const read = [earlier.frame, ...chain.sides, ...(added ? [added] : []), ...(removed ? [removed, chain.rows] : [])];
    const [scratch, loan] = [frames.reserve(), frames.borrow()];
    try {
      const { table, redone } = await withInlined(frames.store, read, signal, (relations) => {
        const open = (frame: Frame): Relation => relations[read.indexOf(frame)] as Relation;
        const order = {
          plan: earlier.plan,
          pieces: open(earlier.frame) as Body,
          sides: chain.sides.map((side) => ({ name: side.name, relation: open(side) })),
          added: added && open(added),
          removed: removed && { gone: open(removed), left: open(chain.rows) },
          most: mostPieces(chain.rows, false),
          path: scratch.path,
        };
        return frames.runTask<typeof catchUpPieces>('kinds/sql/pieces/catch-up-task.js#catchUpPieces', order, signal);
      });
      const pieces = { ...earlier, rows: chain.rows, frame: await loan.save(table, null, true, signal), loan };
      loan.retain();
      const [came, went] = [added, removed].map((side) => (side?.rowCount ?? 0).toLocaleString('en'));
      const again = redone > 0 ? `, and made ${redone.toLocaleString('en')} again` : '';
      return this.kept.add(pieces)
        ? { pieces, how: `took only the change: ${came} added, ${went} removed${again}` }
        : null;
    } finally {
      loan.release();
      void scratch.release();
    }
  }
}
