// Answers a query from pieces once its rows, or one of its inputs, have been seen to move.
import { LRUCache } from 'lru-cache';
import type { Column } from '../../../canvas/result.js';
import type { PrintedTable, Table } from '../../../frames/frames.js';
import { SharedWork } from '../../../frames/shared-work.js';
import { withBodies } from '../../../frames/store/with-files.js';
import { replaceInputs } from '../../../sql/constants.js';
import type { InTurn, KindServices, Run } from '../../kind.js';
import { build, type Outcome } from './build.js';
import { Follower } from './catch-up.js';
import { type Chain, digestOf } from './chain.js';
import { Crowd } from './crowd.js';
import { Kept, type Pieces, serves, sidesOf } from './kept.js';
import type { Merge, mergeCount, mergePieces } from './merge-task.js';
import { type Movement, Movements } from './movement.js';

/** With no value the plain run is due, and `how` says why if pieces might have been expected. */
export type Answer<T> = { readonly value: T | null; readonly how?: string | undefined; readonly light?: boolean };

export interface Counted {
  readonly columns: readonly Column[];
  readonly rowCount: number;
  /** It is known to have the rows of the last result. */
  readonly unchanged: boolean;
}

type Occasion = Pick<Run, 'scratch' | 'signal' | 'previous' | 'fleeting'>;

/** The next move of a drag stops the run that began a build, and then needs the same pieces. */
const LINGER_MS = 2000;
/** Rows may change so that what was declined would work. */
const DECLINED_MS = 10 * 60_000;
/** So many merge in a few milliseconds. */
const LIGHT_PIECES = 120_000;
const OVER_BUDGET = 'they would take more than MILLPOND_PIECES_MB';

const declined = (reason: string): Answer<never> => ({ value: null, how: `not merged from pieces, since ${reason}` });

function mergedFrom({ frame: { rowCount } }: Pieces, age: 'kept' | 'new'): string {
  return `merged from ${rowCount.toLocaleString('en')} ${age} piece${rowCount === 1 ? '' : 's'}`;
}

export class PartialAggregates {
  private readonly kept: Kept;
  private readonly follower: Follower;
  private readonly crowd: Crowd;
  private readonly movements = new Movements();
  private readonly building = new Map<string, SharedWork<Outcome>>();
  private readonly reasons = new LRUCache<string, string>({ max: 10_000, ttl: DECLINED_MS });

  constructor(private readonly services: Pick<KindServices, 'db' | 'frames' | 'settings'>) {
    this.kept = new Kept(services.settings.piecesMb * 2 ** 20);
    this.follower = new Follower(services, this.kept);
    this.crowd = new Crowd(services.frames);
  }

  /** The chain's result, if few pieces that are kept give a small one. `columns` are those of a view that it counts. */
  async mergeLightly(
    chain: Chain,
    sorts: boolean,
    signal: AbortSignal,
    inTurn: InTurn,
  ): Promise<{ table: PrintedTable; columns: readonly Column[]; how: string } | null> {
    const pieces = this.kept.find(chain);
    if (!pieces || pieces.frame.rowCount > LIGHT_PIECES) return null;
    this.movements.see(chain);
    const table = await this.crowd.merge(pieces, sorts, { inputs: chain.inputs, signal }, inTurn);
    return table && { table, columns: pieces.plan.viewColumns, how: mergedFrom(pieces, 'kept') };
  }

  /** The result of a query that aggregates. `sorts` gives it the fixed order of a grouped result. */
  async aggregate(chain: Chain, sorts: boolean, occasion: Occasion): Promise<Answer<Table | PrintedTable>> {
    const { scratch, signal, previous, fleeting } = occasion;
    const lastRows = fleeting ? (previous?.rowCount ?? 0) : undefined;
    const movement = this.movements.see(chain);
    // Those who move an input are better served by pieces that are up to date.
    const mayLag = movement.rowsMoved && !fleeting && !this.kept.find(chain);
    const merged = mayLag && (await this.follower.mergeBehind(chain, sorts, occasion));
    if (merged) return { value: merged.table, how: `${mergedFrom(merged.pieces, 'kept')}, and ${merged.how}` };
    return this.answer(chain, movement, signal, (merge) =>
      this.services.frames.runTask<typeof mergePieces>(
        'kinds/sql/pieces/merge-task.js#mergePieces',
        { ...merge, sorts, path: scratch, lastRows },
        signal,
      ),
    );
  }

  /** Of a view, whose expressions have then met no error in any row. `last` is the node's last result, if a view. */
  count(chain: Chain, last: { chain: Chain; rowCount: number } | null, { signal }: Occasion): Promise<Answer<Counted>> {
    const count = (order: Parameters<typeof mergeCount>[0]): Promise<number> =>
      this.services.frames.runTask<typeof mergeCount>('kinds/sql/pieces/merge-task.js#mergeCount', order, signal);
    return this.answer(chain, this.movements.see(chain), signal, async (merge, pieces) => {
      const { viewColumns: columns, passing } = pieces.plan;
      const rowCount = await count(merge);
      // A slider often moves across a gap in the data, and comparing the two views would take a scan of each.
      const among =
        last?.rowCount === rowCount && serves(pieces, last.chain) && replaceInputs(passing, last.chain.inputs);
      return { columns, rowCount, unchanged: !!among && (await count({ ...merge, among })) === rowCount };
    });
  }

  private async answer<T>(
    chain: Chain,
    { now, ever, sidesChanged, rowsMoved }: Movement,
    signal: AbortSignal,
    use: (merge: Merge, pieces: Pieces) => Promise<T>,
  ): Promise<Answer<T>> {
    const { frames } = this.services;
    const current = this.kept.find(chain);
    const caughtUp = current ? null : await this.follower.catchUp(chain, signal);
    const found = current ?? caughtUp?.pieces;
    // A view's count follows its rows with no pieces.
    if (!found && now.length === 0 && (!rowsMoved || chain.counted)) return { value: null };
    if (!found && sidesChanged) return declined('a table that it joins changed as well');
    try {
      // Pieces for all the inputs that have moved serve the most, if there are few enough of them.
      let pieces = found ?? (ever.length > now.length ? await this.obtain(chain, ever, true, signal) : '');
      if (typeof pieces === 'string') pieces = await this.obtain(chain, now, false, signal);
      if (typeof pieces === 'string') return declined(pieces);

      const [made, { merge, columns, typesVary }] = [pieces, pieces.plan];
      const value = await withBodies(frames.store, [made.frame], signal, ([body]) =>
        use({ merge, columns, typesVary, pieces: body, id: made.frame.id, inputs: chain.inputs }, made),
      );
      const light = !!current && made.frame.rowCount <= LIGHT_PIECES;
      const how = mergedFrom(made, found ? 'kept' : 'new');
      return { value, how: caughtUp ? `${how}, which ${caughtUp.how}` : how, light };
    } catch {
      signal.throwIfAborted();
      // The plain run has the last word on whether this is an error, and puts it in the query's own terms.
      return declined('the attempt failed');
    }
  }

  /** Builds pieces that leave `moving` free, or joins the run that is doing so. */
  private async obtain(
    chain: Chain,
    moving: readonly string[],
    thrifty: boolean,
    signal: AbortSignal,
  ): Promise<Outcome> {
    const others = chain.inputs.filter(({ name }) => !moving.includes(name));
    const aim = digestOf([chain.definition, moving, others, thrifty, Math.floor(Math.log2(chain.rows.rowCount))]);
    const reason = this.reasons.get(aim);
    if (reason) return reason;

    const key = [aim, chain.rows.id, sidesOf(chain)].join();
    let work = this.building.get(key);
    if (!work?.joinable) {
      const started: SharedWork<Outcome> = new SharedWork(async (stop) => {
        try {
          const built = await build(this.services.frames, chain, moving, thrifty, stop);
          const outcome = typeof built === 'string' || this.kept.add(built) ? built : OVER_BUDGET;
          if (typeof outcome === 'string') this.reasons.set(aim, outcome);
          return outcome;
        } finally {
          if (this.building.get(key) === started) this.building.delete(key);
        }
      });
      this.building.set(key, started);
      work = started;
    }
    const lingering = new AbortController();
    work.join(lingering.signal).catch(() => {});
    try {
      return await work.join(signal);
    } finally {
      if (signal.aborted) setTimeout(() => lingering.abort(), LINGER_MS).unref();
    }
  }
}
