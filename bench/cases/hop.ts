import assert from 'node:assert/strict';
import { atMost, type Measure, timed } from '../harness/measure.js';
import { Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import { Tables } from '../harness/tables.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { update } from '../load/sync-client.js';
import { createChain, headCode, linkName } from './chains.js';

export async function hop(rig: Rig): Promise<Measure[]> {
  const length = rig.size(100, 10);
  const canvas = await LiveCanvas.create(await Millpond.start(rig));
  await canvas.settle(createChain(0, length, 0));
  const tables = new Tables(rig);
  const database = await rig.database();
  const tail = linkName(0, length - 1);
  // No node has held these numbers before, so the memo has nothing to offer.
  const startOf = (round: number): number => (round + 1) * length;

  const { ours, bare } = await rig.rounds(
    7,
    {
      async ours(round) {
        const edit = update(linkName(0, 0), { code: headCode(startOf(round)) });
        const ms = await timed(async () =>
          assert.equal(await canvas.settle([edit]), length, 'Each node must run once.'),
        );
        return { ms, result: (await tables.ofNodes(canvas, [tail]))[tail] };
      },
      async bare(round) {
        const [ms, path] = await tables.duckdb.call('runChain', startOf(round), length, rig.folder(), database);
        return { ms, result: await tables.duckdb.call('fingerprint', path) };
      },
    },
    ({ ours, bare }) => assert.equal(ours.result, bare.result),
  );
  return [
    {
      what: `each of ${length} hops`,
      unit: 'ms',
      ours: ours.map(({ ms }) => ms / length),
      against: 'bare write and commit',
      reference: bare.map(({ ms }) => ms / length),
      target: atMost(5),
    },
  ];
}
