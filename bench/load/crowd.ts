// A process that holds many subscribers. Each side has its own, since two crowds would pass the usual limit on open files.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { timed } from '../harness/measure.js';
import { answerCalls } from '../harness/remote.js';
import { CHANGES, resultIn, subscribe } from './subscribe.js';
import { type Mutation, type Seat, SyncClient, update, valueAt } from './sync-client.js';

const CONNECTING_AT_ONCE = 50;

/** The last message of each subscriber. They are read only when the clock has stopped. */
const heard: (Buffer | undefined)[] = [];
let missing = 0;
let waiting: { resolve(): void; reject(error: Error): void } | undefined;
let writer: SyncClient;

/** Gives the time until every subscriber has heard of the mutation, and the clock at that moment. */
async function push(mutation: Mutation): Promise<{ ms: number; at: number }> {
  heard.fill(undefined);
  missing = heard.length;
  const reached = new Promise<void>((resolve, reject) => {
    waiting = { resolve, reject };
  });
  const [ms, at] = await Promise.all([timed(() => reached), reached.then(Date.now), writer.push([mutation])]);
  return { ms, at };
}

const crowd = {
  async join(seats: [Seat, ...Seat[]], size: number, query: string = CHANGES): Promise<void> {
    writer = new SyncClient(seats[0]);
    async function connectSome(): Promise<void> {
      while (heard.length < size) {
        const index = heard.push(undefined) - 1;
        await subscribe(seats[index % seats.length] as Seat, query, randomUUID(), {
          hear(message) {
            if (!heard[index] && --missing === 0) waiting?.resolve();
            heard[index] = message;
          },
          fail: (error) => waiting?.reject(error),
        });
      }
    }
    await Promise.all(Array.from({ length: CONNECTING_AT_ONCE }, connectSome));
  },

  /** Moves a node, and gives the time until every subscriber has the change. */
  async move(nodeId: string, x: number): Promise<{ ms: number; message: string }> {
    const { ms } = await push(update(nodeId, { x }));
    for (const message of heard) assert.equal(message && valueAt(resultIn(message), `node/${nodeId}`)?.x, x);
    return { ms, message: String(heard[0]) };
  },

  /** The same for any mutation that sends every subscriber the same message. */
  async tell(mutation: Mutation): Promise<{ ms: number; at: number; message: string }> {
    const times = await push(mutation);
    for (const message of heard) assert.deepEqual(message, heard[0]);
    return { ...times, message: String(heard[0]) };
  },
};

export type Crowd = typeof crowd;
await answerCalls(crowd);
