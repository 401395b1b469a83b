import { atMost, limitedTo, type Measure } from '../harness/measure.js';
import { peakMemoryMb } from '../harness/memory.js';
import { Millpond } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import type { Crowd } from '../load/crowd.js';
import { create, type Seat, SyncClient } from '../load/sync-client.js';
import type { BareWs } from '../peers/bare-ws.js';

/** Makes one change, and gives the time until all had it and the message that they got. */
type Move = () => Promise<{ ms: number; message: string }>;

const USERS = 100;
const NODE = 'note';

async function gather(rig: Rig, seats: [Seat, ...Seat[]], size: number): Promise<Move> {
  const crowd = startNode<Crowd>(rig, 'load/crowd.ts');
  await crowd.call('join', seats, size);
  let x = 0;
  return () => crowd.call('move', NODE, ++x);
}

/** Subscribes `size` clients to a new canvas. */
export async function crowdOn(rig: Rig, millpond: Millpond, size: number): Promise<Move> {
  const seats = await millpond.createCanvas(USERS);
  await new SyncClient(seats[0]).push([create(NODE, 'INPUT', { value: 0 })]);
  return gather(rig, seats, size);
}

export async function fanOut(rig: Rig): Promise<Measure[]> {
  const size = rig.size(10_000, 300);
  const millpond = await Millpond.start(rig);
  const moveOurs = await crowdOn(rig, millpond, size);
  const bare = startNode<BareWs>(rig, 'peers/bare-ws.ts');
  const url = await bare.call('serve', (await moveOurs()).message);
  const moveBare = await gather(rig, [{ url, token: '-', canvasId: '-' }], size);
  // Both have then sent one change before the warm-up.
  await moveBare();

  const { ours, reference } = await rig.rounds(15, {
    ours: async () => (await moveOurs()).ms,
    reference: async () => (await moveBare()).ms,
  });
  const memory = { what: 'peak memory', unit: 'MB', ours: [peakMemoryMb(millpond.child)] };
  return [
    { what: 'one change to all', unit: 'ms', ours, against: 'bare ws', reference, target: atMost(2) },
    { ...memory, ...limitedTo(1000) },
    { ...memory, against: 'bare ws', reference: [peakMemoryMb(bare.child)] },
  ];
}
