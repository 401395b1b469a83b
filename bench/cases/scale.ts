import assert from 'node:assert/strict';
import { atMost, type Measure, median, timed } from '../harness/measure.js';
import { peakMemoryMb } from '../harness/memory.js';
import { gql, Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import { Tables } from '../harness/tables.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { create, SyncClient, update, valueAt } from '../load/sync-client.js';
import { createChain } from './chains.js';
import { freshComment, runFlights } from './cold-run.js';
import { crowdOn } from './fan-out.js';

interface Dimension {
  readonly what: string;
  readonly noun: string;
  readonly usual: number;
  readonly rounds: number;
  /** How much time and memory may grow. */
  readonly allowed: number;
  /** Sets up one size, and returns a round that gives its time. */
  prepare(millpond: Millpond, size: number, largest: number): Promise<() => Promise<number>>;
}

const FACTOR = 10;
/** Work that should not depend on the size at all, with room for noise. */
const FLAT = 2;
const CHAIN_LENGTH = 10;
const EDITED_NODES = 20;

/** Each size has a server and a database of its own. */
async function grow(rig: Rig, { what, noun, usual, rounds, allowed, prepare }: Dimension): Promise<Measure[]> {
  const [small, large] = [await Millpond.start(rig), await Millpond.start(rig)];
  const { ours, reference } = await rig.rounds(rounds, {
    ours: await prepare(large, usual * FACTOR, usual * FACTOR),
    reference: await prepare(small, usual, usual * FACTOR),
  });
  const label = (size: number): string => `${size.toLocaleString('en-US')} ${noun}`;
  const common = { against: label(usual), target: atMost(allowed) };
  const memory = { unit: 'MB', ours: [peakMemoryMb(large.child)], reference: [peakMemoryMb(small.child)] };
  return [
    { what: `${what}, ${label(usual * FACTOR)}`, unit: 'ms', ours, reference, ...common },
    { what: 'peak memory', ...memory, ...common },
  ];
}

export function scaleNodes(rig: Rig): Promise<Measure[]> {
  // No code repeats between rounds, so both sizes have to parse all of it.
  let chains = 0;
  return grow(rig, {
    what: 'create and run',
    noun: 'nodes',
    usual: rig.size(100, 10),
    rounds: 2,
    allowed: FACTOR,
    prepare: async (millpond, size) => async () => {
      const canvas = await LiveCanvas.create(millpond);
      const nodes = Array.from({ length: size / CHAIN_LENGTH }, () => createChain(++chains, CHAIN_LENGTH, chains));
      return timed(async () => assert.equal(await canvas.settle(nodes.flat()), size, 'Each node must run once.'));
    },
  });
}

export function scaleRows(rig: Rig): Promise<Measure[]> {
  const tables = new Tables(rig);
  return grow(rig, {
    what: 'cold run',
    noun: 'rows',
    usual: rig.size(1_000_000, 10_000),
    rounds: 2,
    allowed: FACTOR,
    async prepare(millpond, size) {
      const flights = await tables.flights(size);
      return async () => (await runFlights(millpond, flights, freshComment())).ms;
    },
  });
}

export function scaleClients(rig: Rig): Promise<Measure[]> {
  return grow(rig, {
    what: 'one change to all',
    noun: 'clients',
    usual: rig.size(1000, 30),
    rounds: 15,
    allowed: FACTOR,
    async prepare(millpond, size) {
      const move = await crowdOn(rig, millpond, size);
      return async () => (await move()).ms;
    },
  });
}

const HISTORY = 'query ($id: ID!) { canvas(id: $id) { history(first: 20) { edges { node { document } } } } }';
type History = { canvas: { history: { edges: { node: { document: { value: unknown } } }[] } } };

async function withHistory(millpond: Millpond, revisions: number, largest: number): Promise<() => Promise<number>> {
  const [seat] = await millpond.createCanvas(1);
  const client = new SyncClient(seat);
  const ids = Array.from({ length: EDITED_NODES }, (_, index) => `input_${index}`);
  await client.push(ids.map((id) => create(id, 'INPUT', { value: 0 })));
  let value = 0;
  while (client.lastMutationId < revisions) await client.push(ids.map((id) => update(id, { value: ++value })));
  // Moves leave no revision. They warm this server as much as the other.
  while (client.lastMutationId < largest) await client.push(ids.map((id) => update(id, { x: client.lastMutationId })));
  await client.pull();

  async function visit(id: string): Promise<void> {
    await client.push([update(id, { value: ++value })]);
    assert.equal(valueAt(await client.pull(), `node/${id}`)?.value, value);
    assert.equal(valueAt(await client.pull(null), `node/${id}`)?.value, value);
    const { canvas } = await gql<History>(seat, HISTORY, { id: seat.canvasId });
    assert.equal(canvas.history.edges[0]?.node.document.value, value);
  }

  return async () => {
    const times: number[] = [];
    for (const id of ids) times.push(await timed(() => visit(id)));
    return median(times);
  };
}

export function scaleHistory(rig: Rig): Promise<Measure[]> {
  return grow(rig, {
    what: 'edit, pull, open and list history',
    noun: 'revisions',
    usual: rig.size(2000, 100),
    rounds: 5,
    allowed: FLAT,
    prepare: withHistory,
  });
}
