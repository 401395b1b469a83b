// Keeps pieces current while rows come and go.
import { LRUCache } from 'lru-cache';
import { type Delta, findChange } from '../../../frames/changes/between.js';
import type { Body, Frame, Table } from '../../../frames/frames.js';
import { SharedWork } from '../../../frames/shared-work.js';
import type { Relation } from '../../../frames/views/view.js';
import { withInlined } from '../../../frames/views/with-relations.js';
import type { KindServices, Run } from '../../kind.js';
import { mostPieces } from './build.js';
import type { Behind, catchUpPieces, mergeBehind } from './catch-up-task.js';
import type { Chain } from './chain.js';
import type { Kept, Pieces } from './kept.js';

export interface CaughtUp {
  readonly pieces: Pieces;
  /** In words, for the step's reason. */
  readonly how: string;
}

type Lag = Omit<Delta, 'since'> & { readonly earlier: Pieces };

const TASKS = 'kinds/sql/pieces/catch-up-task.js';

/** Pieces may stay behind by so much. The files of the change are kept for longer than this time. */
const MOST_BEHIND = { rows: 20_000, parts: 32, ms: 10_000, pieces: 16_384 };

function describe({ added, removed }: Lag, since = ''): string {
  const [came, went] = [added, removed].map((side) => (side?.rowCount ?? 0).toLocaleString('en'));
  return `took only the change${since}: ${came} added, ${went} removed`;
}

export class Follower {
  private readonly madeAt = new WeakMap<Pieces, number>();
  /** Frames at which some pieces were too far behind. Others catch up there too, and so have one change to share. */
  private readonly meetings = new LRUCache<string, true>({ max: 1000 });
  /** By the pieces' frame and the rows that they are to follow, so that viewers share the work. */
  private readonly working = new Map<string, SharedWork<CaughtUp | null>>();

  constructor(
    private readonly services: Pick<KindServices, 'db' | 'frames'>,
    private readonly kept: Kept,
  ) {}

  private async findLag(chain: Chain): Promise<Lag | null> {
    const behind = this.kept.findBehind(chain);
    const delta = await findChange(
      this.services.db,
      chain.rows,
      behind.map(({ rows }) => rows),
    );
    const earlier = behind.find(({ rows }) => rows.id === delta?.since.id);
    return delta && earlier ? { ...delta, earlier } : null;
  }

  /**
   * The query's result from earlier pieces and the change since, which spares writing new pieces in every wave of a
   * quick feed. Null if it is time to catch up.
   */
  async mergeBehind(
    chain: Chain,
    sorts: boolean,
    { scratch: path, signal }: Pick<Run, 'scratch' | 'signal'>,
  ): Promise<(CaughtUp & { readonly table: Table }) | null> {
    const lag = await this.findLag(chain);
    if (!lag || lag.earlier.plan.typesVary || lag.earlier.frame.rowCount > MOST_BEHIND.pieces) return null;
    const parts = [lag.added, lag.removed].flatMap((side) => side?.parts ?? []);
    const isNear =
      parts.length <= MOST_BEHIND.parts &&
      parts.reduce((sum, { rowCount }) => sum + rowCount, 0) <= MOST_BEHIND.rows &&
      performance.now() - (this.madeAt.get(lag.earlier) ?? -Infinity) <= MOST_BEHIND.ms;
    if (!isNear) this.meetings.set(chain.rows.id, true);
    if (this.meetings.has(chain.rows.id)) return null;
    const table = await this.withBehind(chain, lag, signal, (behind) => {
      const order = { ...behind, inputs: chain.inputs, sorts, path };
      return this.services.frames.runTask<typeof mergeBehind>(`${TASKS}#mergeBehind`, order, signal);
    }).catch(() => signal.throwIfAborted());
    return table ? { table, pieces: lag.earlier, how: describe(lag, ' since those') } : null;
  }

  /** Pieces for the chain, made from those of its earlier rows. Null if there are none, or that fails. */
  async catchUp(chain: Chain, signal: AbortSignal): Promise<CaughtUp | null> {
    const lag = await this.findLag(chain);
    if (!lag) return null;
    const { earlier } = lag;
    const key = `${earlier.frame.id} ${chain.rows.id}`;
    const joined = this.working.get(key);
    if (joined?.joinable) return joined.join(signal);
    const work: SharedWork<CaughtUp | null> = new SharedWork(async (stop) => {
      try {
        return await this.merge(chain, lag, stop);
      } catch {
        stop.throwIfAborted();
        // The change would fail again for as long as it is on the way from these, even once its bad row has gone.
        for (const pieces of this.kept.findBehind(chain)) if (pieces.plan === earlier.plan) this.kept.drop(pieces);
        return null;
      } finally {
        if (this.working.get(key) === work) this.working.delete(key);
      }
    });
    this.working.set(key, work);
    return work.join(signal);
  }

  private withBehind<T>(
    chain: Chain,
    { earlier, added, removed }: Lag,
    signal: AbortSignal,
    use: (behind: Behind) => Promise<T>,
  ): Promise<T> {
    const read = [earlier.frame, ...chain.sides, ...(added ? [added] : []), ...(removed ? [removed, chain.rows] : [])];
    return withInlined(this.services.frames.store, read, signal, (relations) => {
      const open = (frame: Frame): Relation => relations[read.indexOf(frame)] as Relation;
      return use({
        canvasId: chain.canvasId,
        plan: earlier.plan,
        pieces: open(earlier.frame) as Body,
        sides: chain.sides.map((side) => ({ name: side.name, relation: open(side) })),
        added: added && open(added),
        removed: removed && { gone: open(removed), left: open(chain.rows) },
      });
    });
  }

  private async merge(chain: Chain, lag: Lag, signal: AbortSignal): Promise<CaughtUp | null> {
    const { frames } = this.services;
    const [scratch, loan] = [frames.reserve(), frames.borrow()];
    try {
      const { table, redone } = await this.withBehind(chain, lag, signal, (behind) => {
        const order = { ...behind, most: mostPieces(chain.rows, false), path: scratch.path };
        return frames.runTask<typeof catchUpPieces>(`${TASKS}#catchUpPieces`, order, signal);
      });
      const pieces = { ...lag.earlier, rows: chain.rows, frame: await loan.save(table, null, true, signal), loan };
      loan.retain();
      this.madeAt.set(pieces, performance.now());
      const again = redone > 0 ? `, and made ${redone.toLocaleString('en')} again` : '';
      return this.kept.add(pieces) ? { pieces, how: describe(lag) + again } : null;
    } finally {
      loan.release();
      void scratch.release();
    }
  }
}
