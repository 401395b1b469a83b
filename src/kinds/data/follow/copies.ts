import { RunFailure } from '../../../frames/frames.js';
import type { Address } from '../../../sources/databases/driver.js';
import { withSnapshot } from '../../../sources/postgres/follow/slots.js';
import { getFrame } from '../live-rows.js';
import { type SourceReader, sourceReader } from '../read-source.js';
import { type Copied, type FollowParts, keepCopy, reportProblem } from './heads.js';
import type { Planned } from './plans.js';
import type { Site } from './sites.js';

const LONGEST_GAP_MS = 300_000;

interface Copy {
  readonly node: Planned;
  /** The copy will be of this place in the log or a later one, so the slot must not pass it. */
  readonly floor: number;
  readonly controller: AbortController;
  readonly ended: Promise<void>;
  isOver: boolean;
}

/** Makes the copies of one source's tables, one at a time, while its stream goes on for the other nodes. */
export class Copies {
  private copy: Copy | undefined;
  private readonly reader: SourceReader;
  /** By revision. */
  private readonly failed = new Map<string, { basis: string; count: number; until: number }>();

  constructor(
    private readonly parts: FollowParts,
    private readonly site: Site,
    private readonly onEnd: () => void,
  ) {
    this.reader = sourceReader(parts);
  }

  /** Infinity while there is no copy to keep the log for. */
  get floor(): number {
    return this.copy?.floor ?? Infinity;
  }

  get isBusy(): boolean {
    return this.copy !== undefined;
  }

  /** Call before the nodes' rows are read: a copy must hold the log until its node is seen to have it. */
  forgetEnded(): void {
    if (this.copy?.isOver) this.copy = undefined;
  }

  /** Stops the copy unless it is still for one of these. */
  async keepOnly(nodes: readonly Planned[]): Promise<void> {
    const { copy } = this;
    if (!copy || nodes.some(({ row, basis }) => row.revision === copy.node.row.revision && basis === copy.node.basis))
      return;
    copy.controller.abort();
    await copy.ended;
    this.copy = undefined;
  }

  /** After a failure a node waits ever longer, unless a refresh has cleared its problem. */
  isDue({ row, basis }: Planned): boolean {
    const failed = this.failed.get(row.revision);
    return !failed || failed.basis !== basis || !row.problem || performance.now() >= failed.until;
  }

  /** `slot` is the lasting slot to make, if the source has none. `stands` says whether the table is still as planned. */
  start(address: Address, node: Planned, slot: string | null, floor: number, stands: () => Promise<boolean>): void {
    const { db, log, settings } = this.parts;
    const { row, basis } = node;
    const controller = new AbortController();
    const message =
      `Copying the table took over ${settings.runTimeoutMs / 1000} s. It cannot start until the source's open ` +
      'transactions have ended. End those, narrow the query, or raise MILLPOND_RUN_TIMEOUT_SECONDS.';
    const timer = setTimeout(() => controller.abort(new RunFailure('TIMEOUT', message)), settings.runTimeoutMs);

    const ended = this.read(address, node, slot, controller.signal)
      .then(async (copied) => {
        // A snapshot does not hold against TRUNCATE or a rewrite: it would show the table as empty.
        if (await stands()) await keepCopy(db, this.site, row, copied);
        this.failed.delete(row.revision);
      })
      .catch(async (thrown) => {
        const error = controller.signal.reason ?? thrown;
        if (controller.signal.aborted && !(error instanceof RunFailure)) return;
        const count = (this.failed.get(row.revision)?.count ?? 0) + 1;
        this.failed.set(row.revision, {
          basis,
          count,
          until: performance.now() + Math.min(1000 * 2 ** count, LONGEST_GAP_MS),
        });
        if (error instanceof RunFailure) return reportProblem(this.parts, row, error.message, !error.passing);
        log.error({ err: error, canvasId: row.canvasId, nodeId: row.nodeId }, 'a followed table could not be copied');
        return reportProblem(this.parts, row, "The table could not be copied. The server's log has the cause.", false);
      })
      .catch((err) => log.warn({ err }, 'could not report a failed copy'))
      .finally(() => {
        clearTimeout(timer);
        copy.isOver = true;
        this.onEnd();
      });
    const copy: Copy = { node, floor, controller, ended, isOver: false };
    this.copy = copy;
  }

  private async read(
    address: Address,
    { row, plan, basis }: Planned,
    slot: string | null,
    signal: AbortSignal,
  ): Promise<Copied> {
    const { db, frames } = this.parts;
    const [scratch, startedAt] = [frames.reserve(), new Date()];
    try {
      const { table, notices, lsn } = await withSnapshot(address, slot, signal, async ({ name, lsn }) => {
        const seeing = { ...address, own: { ...address.own, snapshot: name } };
        return { ...(await this.reader.read(seeing, { text: plan.copy, values: [] }, scratch.path, signal)), lsn };
      });
      const frame = await frames.save(table, (await getFrame(db, row.frameId)) ?? null, false, signal);
      return { frame, notices, lsn, basis, startedAt };
    } finally {
      await scratch.release();
    }
  }

  async close(): Promise<void> {
    await this.keepOnly([]);
    await this.reader.close();
  }
}
