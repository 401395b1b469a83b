import type { CanvasTransaction } from '../../sync/transaction.js';
import type { EngineDependencies } from '../dependencies.js';
import type { Lease } from '../graph/lease.js';

const HALF = 32_000;
const FLUSH_MS = 200;

/** What a run prints. It keeps the start and the end, and commits a few times a second so that watchers see it. */
export class RunLog {
  private head = '';
  private tail = '';
  private dropped = 0;
  private unwritten = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly dependencies: EngineDependencies,
    private readonly canvasId: string,
    private readonly lease: Lease,
  ) {}

  readonly print = (text: string): void => {
    const room = HALF - this.head.length;
    this.head += text.slice(0, room);
    const tail = this.tail + text.slice(room);
    this.tail = tail.slice(-HALF);
    this.dropped += tail.length - this.tail.length;
    this.unwritten = true;
    this.timer ??= setTimeout(() => this.flush(), FLUSH_MS);
  };

  /** Stops streaming. What is left goes with `write`. */
  end(): void {
    clearTimeout(this.timer);
    this.unwritten = false;
  }

  write(tx: CanvasTransaction): void {
    if (!this.head) return;
    const gap = this.dropped > 0 ? `\n… ${this.dropped} characters left out …\n` : '';
    const { id, fence } = this.lease.cell;
    tx.write('UPDATE result SET log = $4, version = $5 WHERE canvas_id = $1 AND node_id = $2 AND fence = $3', [
      this.canvasId,
      id,
      fence,
      JSON.stringify(this.head + gap + this.tail),
      tx.stamp(),
    ]);
  }

  private async flush(): Promise<void> {
    this.unwritten = false;
    await this.dependencies.sync
      .withCanvas(this.canvasId, async (tx) => this.write(tx))
      .catch((err) => this.dependencies.log.debug({ err }, 'a log could not be written'));
    this.timer = this.unwritten ? setTimeout(() => this.flush(), FLUSH_MS) : undefined;
  }
}
