import assert from 'node:assert/strict';
import { atLeast, type Measure, timed } from '../harness/measure.js';
import { type Backend, Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import { create, type Seat, SyncClient, update, valueAt } from '../load/sync-client.js';
import { BASELINE, startBaseline } from '../peers/baseline.js';

/** A move only syncs. A new value also costs Millpond a revision and a pass of its engine. */
type Field = 'x' | 'value';

/** Gives each client a node, and returns a round: every client edits its node as fast as pushes are answered. */
async function writers(rig: Rig, seats: readonly Seat[], field: Field): Promise<() => Promise<number>> {
  const clients = seats.map((seat, index) => ({ client: new SyncClient(seat), nodeId: `node_${index}` }));
  for (const { client, nodeId } of clients) await client.push([create(nodeId, 'INPUT', { value: 0 })]);

  return async () => {
    const end = performance.now() + rig.size(1500, 300);
    let acknowledged = 0;
    const ms = await timed(() =>
      Promise.all(
        clients.map(async ({ client, nodeId }) => {
          do {
            await client.push([update(nodeId, { [field]: client.lastMutationId + 1 })]);
            acknowledged++;
          } while (performance.now() < end);
        }),
      ),
    );
    for (const { client, nodeId } of clients) {
      const state = await client.pull(null);
      assert.deepEqual(state.lastMutationIDChanges, { [client.id]: client.lastMutationId });
      assert.equal(valueAt(state, `node/${nodeId}`)?.[field], client.lastMutationId);
      assert(!state.patch.some(({ key }) => key?.startsWith('rejection/')), 'A mutation was rejected.');
    }
    return (acknowledged / ms) * 1000;
  };
}

async function compare(rig: Rig, seat: (backend: Backend) => Promise<Seat[]>, ratio: number): Promise<Measure[]> {
  const millpond = await Millpond.start(rig);
  const baseline = await startBaseline(rig);
  const { moves, values, reference } = await rig.rounds(5, {
    moves: await writers(rig, await seat(millpond), 'x'),
    values: await writers(rig, await seat(millpond), 'value'),
    // It does the same work whichever field changes.
    reference: await writers(rig, await seat(baseline), 'x'),
  });
  const common = { unit: '/s', against: BASELINE, reference };
  return [
    { what: 'moves acknowledged', ours: moves, ...common, target: atLeast(ratio) },
    { what: 'new values acknowledged', ours: values, ...common },
  ];
}

export function hotCanvas(rig: Rig): Promise<Measure[]> {
  return compare(rig, (backend) => backend.createCanvas(32), 5);
}

export function manyCanvases(rig: Rig): Promise<Measure[]> {
  const seat = async (backend: Backend): Promise<Seat[]> =>
    (await Promise.all(Array.from({ length: 64 }, () => backend.createCanvas(1)))).flat();
  return compare(rig, seat, 2);
}
