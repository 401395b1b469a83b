import type { Frame } from '../../../frames/frames.js';
import type { Address } from '../../../sources/databases/driver.js';
import { Inbox, NeedsCopy } from '../../../sources/postgres/follow/inbox.js';
import type { Link } from '../../../sources/postgres/follow/link.js';
import type { Message } from '../../../sources/postgres/follow/pgoutput.js';
import type { Plan } from '../../../sources/postgres/follow/plan.js';
import { Stream } from '../../../sources/postgres/follow/stream.js';
import type { LiveRow } from '../live-rows.js';
import { fold } from './fold.js';
import {
  areTaking,
  askForCopy,
  type FollowParts,
  keepStandings,
  moveHead,
  Overtaken,
  onCanvas,
  show,
  shownOf,
} from './heads.js';

/** With this much waiting to be applied, the stream is not read. */
const PAUSE_WEIGHT = 16 * 2 ** 20;

/** A node that has a copy, which the stream keeps up to date. */
export interface Member {
  row: LiveRow;
  readonly plan: Plan;
  frame: Frame;
  lsn: number;
}

type Seat = Member & { readonly inbox: Inbox };

const isShown = ({ row, plan }: Member, frame: Frame): boolean =>
  row.shownId === shownOf(frame, plan.shown).id && !row.problem;

/** One stream and the nodes that it feeds. After any error it must be closed: changes may have been taken from it. */
export class Flow {
  /** The canvases where a node is waiting for a new copy, which the others must not leave behind. */
  held: ReadonlySet<string> = new Set();
  /** Some rows could not be shown yet, and will be soon. */
  isOwing = false;
  private stream!: Stream;
  private readonly seats: readonly Seat[];
  /** Where the source's log ended at some times that the nodes have yet to reach. */
  private marks: { readonly at: Date; readonly lsn: number }[] = [];

  private constructor(
    private readonly parts: FollowParts,
    members: readonly Member[],
    private readonly wake: () => void,
  ) {
    this.seats = members.map((member) => ({ ...member, inbox: new Inbox(member.plan, member.lsn) }));
  }

  static async open(
    parts: FollowParts,
    address: Address,
    slot: string,
    members: readonly Member[],
    wake: () => void,
  ): Promise<Flow> {
    const flow = new Flow(parts, members, wake);
    const publications = [...new Set(members.map(({ plan }) => plan.publication))];
    const start = { slot, publications, from: Math.min(...members.map(({ lsn }) => lsn)) };
    flow.stream = await Stream.open(address, start, (message) => flow.receive(message), wake);
    return flow;
  }

  /** Takes in the nodes' rows as they were just read. False if they are not the nodes that it feeds, as it left them. */
  adopt(rows: readonly LiveRow[]): boolean {
    const byRevision = new Map(rows.map((row) => [row.revision, row]));
    const isSame = ({ row, frame }: Seat): boolean => {
      const now = byRevision.get(row.revision);
      return now?.frameId === frame.id && now.basis === row.basis;
    };
    if (rows.length !== this.seats.length || !this.seats.every(isSame)) return false;
    for (const seat of this.seats) seat.row = byRevision.get(seat.row.revision) as LiveRow;
    return true;
  }

  private receive(message: Message): void {
    for (const { inbox } of this.seats) inbox.receive(message);
    if (message.tag !== 'commit' || this.seats.every(({ inbox }) => inbox.isEmpty)) return;
    // The first messages may come in the packet that starts the stream.
    if (this.seats.reduce((sum, { inbox }) => sum + inbox.weight, 0) > PAUSE_WEIGHT) this.stream?.pause();
    this.wake();
  }

  /** Applies and shows the transactions that have arrived whole. Throws Overtaken if a node needs a new copy. */
  async drain(link: Link, signal: AbortSignal): Promise<void> {
    const { frames, db, log } = this.parts;
    if (this.stream.failure) throw this.stream.failure;
    const { position } = this.stream;
    const taken = this.seats.map((seat) => ({ seat, changes: seat.inbox.take() }));
    this.stream.resume();

    const next = new Map<Seat, Frame>();
    for (const { seat, changes } of taken) {
      try {
        if (changes instanceof NeedsCopy) throw changes;
        next.set(
          seat,
          changes.length > 0 ? await fold(frames, link, seat.plan, seat.frame, changes, signal) : seat.frame,
        );
      } catch (error) {
        signal.throwIfAborted();
        // A connection that broke is no fault of the node's. For anything else a copy gives the rows, or the cause.
        await link.query('SELECT');
        const { canvasId, nodeId } = seat.row;
        const reason = error instanceof NeedsCopy ? error.message : 'its changes could not be applied';
        log.info({ canvasId, nodeId, reason }, 'a followed table will be copied anew');
        await askForCopy(db, seat.row);
        throw new Overtaken();
      }
    }
    this.isOwing = false;
    for (const canvasId of new Set(this.seats.map(({ row }) => row.canvasId))) {
      await this.commit(
        canvasId,
        [...next].filter(([{ row }]) => row.canvasId === canvasId),
        position,
      );
    }
  }

  /** A canvas is shown all its tables at one place in the log, so that a join of them never sees half a transaction. */
  private async commit(canvasId: string, next: readonly (readonly [Seat, Frame])[], position: number): Promise<void> {
    const moved = next.filter(([seat, frame]) => frame !== seat.frame);
    const isLevel = new Set(next.map(([{ lsn }]) => Math.max(lsn, position))).size === 1;
    const owed = this.held.has(canvasId) ? [] : next.filter(([seat, frame]) => !isShown(seat, frame));
    const shown =
      (moved.length > 0 || (isLevel && owed.length > 0)) &&
      (await onCanvas(this.parts, canvasId, async (tx) => {
        await Promise.all(moved.map(([seat, frame]) => moveHead(tx, seat.row, seat.frame, frame, position)));
        if (!isLevel || owed.length === 0) return false;
        // A run that waits for its first rows may have the very place that another is queued for.
        const mayWait = next.length > 1 && owed.every(([{ row }]) => row.shownId);
        const nodeIds = next.map(([{ row }]) => row.nodeId);
        if (mayWait && (await areTaking(tx, nodeIds))) return false;
        for (const [{ row, plan }, frame] of owed) show(tx, row, shownOf(frame, plan.shown));
        await this.parts.feed(
          tx,
          owed.map(([{ row }]) => row.nodeId),
          'its table changed in the source',
        );
        return true;
      }));
    for (const [seat, frame] of next) Object.assign(seat, { frame, lsn: Math.max(seat.lsn, position) });
    if (!shown) this.isOwing ||= owed.length > 0;
    else
      for (const [seat, frame] of owed)
        seat.row = { ...seat.row, shownId: shownOf(frame, seat.plan.shown).id, problem: null };
  }

  /**
   * Makes the nodes' places durable, and only then lets the source forget its log, though not past `limit`.
   * `mark` is where that log ended a moment ago.
   */
  async confirm(mark: Flow['marks'][number], limit: number): Promise<void> {
    if (this.marks.length < 1000) this.marks.push(mark);
    const standings = this.seats.map((seat) => {
      const reached = this.marks.findLast(({ lsn }) => lsn <= seat.lsn);
      return { ...seat, currentAt: (isShown(seat, seat.frame) && reached?.at) || null };
    });
    await keepStandings(this.parts.db, standings);
    const least = Math.min(...standings.map(({ lsn }) => lsn));
    this.marks = this.marks.filter(({ lsn }) => lsn > least);
    this.stream.confirm(Math.min(least, limit));
  }

  close(how?: { drop: boolean }): Promise<void> {
    return this.stream.close(how);
  }
}
