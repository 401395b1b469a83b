// Tends one source's slot, for as long as this process holds its lease. The slot exists only while a node is fed from
// it or is being copied.
import { RunFailure } from '../../../frames/frames.js';
import type { Address } from '../../../sources/databases/driver.js';
import { addressOf } from '../../../sources/databases/grants.js';
import { Link, type SourceFailure } from '../../../sources/postgres/follow/link.js';
import { dropSlot, findLack, readServer, type Server, type Slot } from '../../../sources/postgres/follow/slots.js';
import { getFrame } from '../live-rows.js';
import { Copies } from './copies.js';
import { Flow, type Member } from './flow.js';
import { askForCopy, type FollowedRow, type FollowParts, Overtaken, readFollowed, reportProblem } from './heads.js';
import { type Planned, Planner } from './plans.js';
import { noteSite, type Site } from './sites.js';
import { type Sweep, statesOf } from './sweep.js';

const REVIEW_MS = 1000;
const OWING_MS = 25;
const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 5000;
/** A connection that comes back at once is not worth a notice. */
const QUIET_FAILURES = 2;
/** A publication that is younger than the log being read, or log that has been removed. */
const UNREADABLE_LOG = ['42704', '55000', '58P01'];

export interface Tenure {
  readonly site: Site;
  readonly holder: string;
  /** The name of this installation's slot. */
  readonly slot: string;
  readonly sweep: Sweep;
}

/** The slot must still have all that the node lacks. A node that was left out, or restored from a backup, is behind it. */
function canResume({ row, basis }: Planned, slot: Slot | undefined, server: Server): boolean {
  const { lsn } = row;
  return row.basis === basis && lsn !== null && lsn >= (slot?.confirmed ?? Infinity) && lsn <= server.lsn;
}

export class Follower {
  /** Resolves to whether the source is known to have no slot left. */
  readonly ended: Promise<boolean>;
  private readonly stopping = new AbortController();
  private readonly planner: Planner;
  private readonly copies: Copies;
  private link: Link | undefined;
  private flow: Flow | undefined;
  private rows: readonly FollowedRow[] = [];
  private reviewAt = 0;
  private failures = 0;
  private woken = false;
  private wakeUp = (): void => {};

  constructor(
    private readonly parts: FollowParts,
    private readonly tenure: Tenure,
  ) {
    this.planner = new Planner(tenure.site.sealedUrl);
    this.copies = new Copies(parts, tenure.site, () => this.reviewSoon());
    this.ended = this.run().finally(async () => {
      await Promise.all([this.copies.close(), this.closeFlow()]);
      await this.link?.close();
    });
  }

  /** Leaves the slot, for whoever holds the lease next. */
  stop(): void {
    this.stopping.abort();
    this.wake();
  }

  reviewSoon(): void {
    this.reviewAt = 0;
    this.wake();
  }

  private readonly wake = (): void => {
    this.woken = true;
    this.wakeUp();
  };

  private async run(): Promise<boolean> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      this.woken = false;
      try {
        if (performance.now() >= this.reviewAt) {
          this.reviewAt = performance.now() + REVIEW_MS;
          const isClean = await this.review();
          if (this.rows.length === 0) return isClean;
        } else if (this.link) await this.flow?.drain(this.link, signal);
      } catch (error) {
        if (!signal.aborted) await this.recover(error);
        if (this.rows.length === 0) break;
      }
      if (this.woken) continue;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, this.flow?.isOwing ? OWING_MS : this.reviewAt - performance.now());
        this.wakeUp = () => resolve(clearTimeout(timer));
      });
    }
    return false;
  }

  /** Brings the stream, the copies and the slot in line with the nodes and the source. Returns whether no slot is left. */
  private async review(): Promise<boolean> {
    const { parts, copies, tenure } = this;
    const { site, sweep } = tenure;
    copies.forgetEnded();
    this.rows = await readFollowed(parts.db, site);
    if (this.rows.length === 0) await this.giveUp();
    const address = addressOf({ ...site, id: site.sourceId, name: site.sourceName }, parts.settings.encryptionKey);
    this.link ??= await Link.open(address, 'queries');
    const { link } = this;
    const at = new Date();
    const server = await readServer(link, site.id);
    const slots = statesOf(server, tenure.slot);
    await this.note({ inUse: slots.length > 0 || copies.isBusy, slots });

    const lack = findLack(server);
    const plans = lack
      ? this.rows.map((row) => ({ row, problem: lack.message }))
      : await this.planner.plan(link, server.version, this.rows);
    const planned = plans.filter((it) => 'plan' in it);
    await copies.keepOnly(planned);
    const own = server.slots.find(({ name }) => name === tenure.slot);
    const usable = own && !own.lost && (copies.isBusy || !sweep.isHopeless(own, server)) ? own : undefined;
    const fed = planned.filter((node) => canResume(node, usable, server));
    const uncopied = planned.filter((node) => !fed.includes(node));

    const needsSlot = fed.length > 0 || copies.isBusy;
    const wasFlowing = this.flow?.adopt(fed.map(({ row }) => row));
    if (!wasFlowing) await this.closeFlow(!needsSlot);
    for (const it of plans) if ('problem' in it) await reportProblem(parts, it.row, it.problem, true);
    if (own && !needsSlot && (await readServer(link, own.name)).slots.length > 0) await this.drop(link, own, lack);
    for (const slot of server.slots) if (slot !== own && sweep.isAbandoned(slot)) await this.drop(link, slot, lack);

    const next = !copies.isBusy && uncopied.find((node) => copies.isDue(node));
    if (next) await this.startCopy(address, next, server, !needsSlot);
    if (fed.length > 0) {
      this.flow ??= await Flow.open(parts, address, tenure.slot, await this.membersOf(fed), this.wake);
      this.flow.held = new Set(
        uncopied.filter(({ row }) => row.shownId && !row.problem).map(({ row }) => row.canvasId),
      );
      await this.flow.drain(link, this.stopping.signal);
      await this.flow.confirm({ at, lsn: server.lsn }, copies.floor);
    }
    if (wasFlowing || fed.length === 0) this.failures = 0;
    return slots.length === 0;
  }

  /** First of all, since it needs no new connection, which a source that is being retired may refuse. */
  private async giveUp(): Promise<void> {
    await this.copies.keepOnly([]);
    await this.closeFlow(true);
  }

  private async drop(link: Link, { name }: Slot, lack: RunFailure | null): Promise<void> {
    await dropSlot(link, name).catch((error) => {
      throw error.state === '42501' && lack ? lack : error;
    });
    this.parts.log.info({ slot: name, dataSourceId: this.tenure.site.sourceId }, 'dropped a replication slot');
  }

  private async startCopy(address: Address, node: Planned, server: Server, makesSlot: boolean): Promise<void> {
    const { site, slot } = this.tenure;
    if (makesSlot) {
      await this.note({ inUse: true });
      // The database may not even be the one in which the nodes had their places.
      for (const row of this.rows) if (row.lsn !== null) await askForCopy(this.parts.db, row);
    }
    this.copies.start(address, node, makesSlot ? slot : null, server.lsn, async () => {
      const link = await Link.open(address, 'queries');
      const [now] = await new Planner(site.sealedUrl)
        .plan(link, server.version, [node.row])
        .finally(() => link.close());
      return now !== undefined && 'basis' in now && now.basis === node.basis;
    });
  }

  private async membersOf(nodes: readonly Planned[]): Promise<Member[]> {
    const members: Member[] = [];
    for (const { row, plan } of nodes) {
      const frame = await getFrame(this.parts.db, row.frameId);
      if (!frame || !(await this.parts.frames.store.holds(frame))) {
        await askForCopy(this.parts.db, row);
        throw new Overtaken();
      }
      members.push({ row, plan, frame, lsn: row.lsn ?? 0 });
    }
    return members;
  }

  private async note(facts: Parameters<typeof noteSite>[3]): Promise<void> {
    if (!(await noteSite(this.parts.db, this.tenure.site.id, this.tenure.holder, facts))) this.stop();
    this.stopping.signal.throwIfAborted();
  }

  private async closeFlow(drop = false): Promise<void> {
    const { flow } = this;
    this.flow = undefined;
    await flow?.close({ drop });
  }

  /** Everything starts again from what is durable. Never throws. */
  private async recover(error: unknown): Promise<void> {
    const { db, log } = this.parts;
    await this.closeFlow();
    if (error instanceof Overtaken) return this.reviewSoon();
    await this.link?.close();
    this.link = undefined;
    this.reviewAt = performance.now() + Math.min(FIRST_RETRY_MS * 2 ** this.failures++, LONGEST_RETRY_MS);
    const isKnown = error instanceof RunFailure;
    const problem = isKnown
      ? error.message.replace('Refresh to try again.', 'Millpond keeps trying.')
      : 'The server could not follow this source. Its log has the cause.';
    const { sourceId: dataSourceId } = this.tenure.site;
    log.warn(
      { dataSourceId, slot: this.tenure.slot, ...(isKnown ? { problem } : { err: error }) },
      'could not tend a replication slot',
    );
    try {
      await this.note({ problem });
      for (const row of this.rows) {
        if (UNREADABLE_LOG.includes((error as SourceFailure).state ?? '')) await askForCopy(db, row);
        else if (this.failures > QUIET_FAILURES) await reportProblem(this.parts, row, problem, false);
      }
    } catch {
      // Millpond's own database is away too, and the next review will say so.
    }
  }
}
