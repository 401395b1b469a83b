import assert from 'node:assert/strict';
import { atMost, type Measure, median, timed } from '../harness/measure.js';
import { gql, Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import { SyncClient, update, valueAt } from '../load/sync-client.js';
import { createChain, headCode, linkName } from './chains.js';

interface Sample {
  readonly editMs: number;
  readonly runMs: number;
}

const LENGTH = 4;
const CHAINS_IN_A_PUSH = 100;

const EVALUATE = `query ($canvasId: ID!, $nodeId: ID!) {
  evaluate(canvasId: $canvasId, nodeId: $nodeId) { executed dataframe { rows } } }`;

/** A server of its own for each size, so that the large canvas cannot slow the small one through a shared table. */
async function editor(rig: Rig, nodes: number, largest: number): Promise<() => Promise<Sample>> {
  // MANUAL keeps runs out of the edit's time.
  const [seat] = await (await Millpond.start(rig)).createCanvas(1, 'MANUAL');
  const client = new SyncClient(seat);
  const chains = Array.from({ length: nodes / LENGTH }, (_, chain) => createChain(chain, LENGTH, 0));
  const middle = Math.floor(chains.length / 2);
  const first = chains.slice(0, CHAINS_IN_A_PUSH).flat();
  while (chains.length > 0) await client.push(chains.splice(0, CHAINS_IN_A_PUSH).flat());
  // Building the large canvas warms its server, so the small one's gets as many mutations.
  while (client.lastMutationId < largest) {
    await client.push(first.map(({ args }) => update(args.id, { code: `${args.code} -- ${client.lastMutationId}` })));
  }
  const [head, tail] = [linkName(middle, 0), linkName(middle, LENGTH - 1)];
  let start = 0;

  async function run(): Promise<void> {
    const { evaluate } = await gql<{ evaluate: { executed: string[]; dataframe: { rows: unknown } } }>(seat, EVALUATE, {
      canvasId: seat.canvasId,
      nodeId: tail,
    });
    assert.equal(evaluate.executed.length, LENGTH);
    assert.deepEqual(evaluate.dataframe.rows, [{ n: start + LENGTH - 1 }]);
  }

  async function edit(): Promise<void> {
    const code = headCode(++start);
    await client.push([update(head, { code })]);
    const pulled = await client.pull();
    assert.equal(valueAt(pulled, `node/${head}`)?.code, code);
    assert.equal(valueAt(pulled, `result/${tail}`)?.freshness, 'SOFT_DIRTY');
  }

  await run();
  assert.equal((await client.pull()).patch.filter(({ key }) => key?.startsWith('node/')).length, nodes);

  return async () => {
    const edits: number[] = [];
    const runs: number[] = [];
    while (edits.length < rig.size(10, 3)) {
      edits.push(await timed(edit));
      runs.push(await timed(run));
      await client.pull();
    }
    return { editMs: median(edits), runMs: median(runs) };
  };
}

export async function bigCanvas(rig: Rig): Promise<Measure[]> {
  const nodes = rig.size(10_000, 400);
  const { large, small } = await rig.rounds(5, {
    large: await editor(rig, nodes, nodes),
    small: await editor(rig, 100, nodes),
  });
  const measure = (what: string, field: keyof Sample): Measure => ({
    what: `${what}, ${nodes.toLocaleString('en-US')} nodes`,
    unit: 'ms',
    ours: large.map((sample) => sample[field]),
    against: '100 nodes',
    reference: small.map((sample) => sample[field]),
  });
  return [{ ...measure('edit and pull', 'editMs'), target: atMost(2) }, measure('running what it dirtied', 'runMs')];
}
