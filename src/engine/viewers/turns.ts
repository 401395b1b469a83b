import { Refusal } from '../../canvas/errors.js';

const MOST_WAITING = 5000;

interface Waiter {
  readonly rank: number;
  start(): void;
}

interface Line {
  running: number;
  /** By rank. */
  readonly waiting: Waiter[];
}

/**
 * Shares a process's places for runs among viewers. They leave one place to the shared canvases, and those of one
 * canvas leave another to the viewers of the rest. Canvases take turns; within one, the lowest rank goes first.
 */
export class Turns {
  /** In the order of their last turns. */
  private readonly lines = new Map<string, Line>();
  private readonly mostForCanvas: number;
  private free: number;

  constructor(places: number) {
    this.free = Math.max(1, places - 1);
    this.mostForCanvas = Math.max(1, places - 2);
  }

  async take<T>(canvasId: string, rank: number, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    const line = this.lines.get(canvasId) ?? { running: 0, waiting: [] };
    if (line.waiting.length >= MOST_WAITING) {
      throw new Refusal('LIMIT_EXCEEDED', `${MOST_WAITING} private runs wait on this canvas. Try again shortly.`);
    }
    this.lines.set(canvasId, line);
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        line.waiting.splice(line.waiting.indexOf(waiter), 1);
        this.dispatch();
        reject(signal?.reason);
      };
      const start = (): void => {
        signal?.removeEventListener('abort', leave);
        resolve();
      };
      const waiter = { rank, start };
      signal?.addEventListener('abort', leave, { once: true });
      line.waiting.splice(line.waiting.findLastIndex((other) => other.rank <= rank) + 1, 0, waiter);
      this.dispatch();
    });
    try {
      return await work();
    } finally {
      line.running--;
      this.free++;
      this.dispatch();
    }
  }

  private dispatch(): void {
    while (this.free > 0) {
      let next: [string, Line] | undefined;
      for (const [canvasId, line] of this.lines) {
        if (line.waiting.length > 0) {
          if (line.running < (next?.[1].running ?? this.mostForCanvas)) next = [canvasId, line];
        } else if (line.running === 0) this.lines.delete(canvasId);
      }
      if (!next) return;
      const [canvasId, line] = next;
      this.lines.delete(canvasId);
      this.lines.set(canvasId, line);
      this.free--;
      line.running++;
      line.waiting.shift()?.start();
    }
  }
}
