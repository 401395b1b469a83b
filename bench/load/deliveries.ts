import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';

const EDITS_A_SECOND = 100;
const PATIENCE_MS = 60_000;

/** Times each edit's way to each subscriber. A writer owns one node, and its nth edit sets that node's `x` to n. */
export class Deliveries {
  /** By writer, the time of each edit. */
  private readonly sentAt: number[][];
  private latencies: number[] = [];
  private subscribers = 0;
  private expected = 0;
  private waiting: { resolve(): void; reject(error: Error): void } | undefined;

  constructor(writers: number) {
    this.sentAt = Array.from({ length: writers }, () => []);
  }

  /** Adds a subscriber, which reports each `x` that it comes to hold. A later edit stands for those that it replaced. */
  subscriber(): (writer: number, x: number) => void {
    this.subscribers++;
    const held = this.sentAt.map(() => 0);
    return (writer, x) => {
      const now = performance.now();
      const times = this.sentAt[writer] ?? [];
      const before = held[writer] ?? 0;
      assert(x >= before && x <= times.length, `Writer ${writer}'s edit ${x} arrived after ${before}.`);
      for (const sent of times.slice(before, x)) this.latencies.push(now - sent);
      held[writer] = x;
      if (this.latencies.length === this.expected) this.waiting?.resolve();
    };
  }

  readonly fail = (error: Error): void => this.waiting?.reject(error);

  /** Edits at a steady rate, however slow the answers. Gives the latencies once every subscriber has every edit. */
  async round(edits: number, send: (writer: number, x: number) => void): Promise<number[]> {
    this.latencies = [];
    this.expected = edits * this.subscribers;
    const arrived = new Promise<void>((resolve, reject) => {
      this.waiting = { resolve, reject };
    });
    const timer = setTimeout(
      () => this.fail(new Error(`Only ${this.latencies.length} of ${this.expected} deliveries were made.`)),
      (edits / EDITS_A_SECOND) * 1000 + PATIENCE_MS,
    );
    await Promise.all([arrived, this.edit(edits, send)]).finally(() => clearTimeout(timer));
    return this.latencies;
  }

  private async edit(edits: number, send: (writer: number, x: number) => void): Promise<void> {
    const started = performance.now();
    for (let edit = 0; edit < edits; edit++) {
      const early = started + (edit / EDITS_A_SECOND) * 1000 - performance.now();
      if (early > 0) await delay(early);
      const writer = edit % this.sentAt.length;
      send(writer, (this.sentAt[writer] as number[]).push(performance.now()));
    }
  }
}
