import { randomUUID } from 'node:crypto';
import { HocuspocusProvider, HocuspocusProviderWebsocket } from '@hocuspocus/provider';
import WebSocket from 'ws';
import type { Map as SharedMap } from 'yjs';
import { atMost, limitedTo, type Measure, quantile } from '../harness/measure.js';
import { type Backend, Millpond } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import { Deliveries } from '../load/deliveries.js';
import { followChanges, followPokes, type Listener } from '../load/subscribe.js';
import { create, type Mutation, type PullResult, type Seat, SyncClient, update } from '../load/sync-client.js';
import { BASELINE, startBaseline } from '../peers/baseline.js';
import type { HocuspocusServer } from '../peers/hocuspocus-server.js';

type Round = () => Promise<number[]>;
type Follow = (seat: Seat, listener: Listener<PullResult>) => Promise<void>;

const SERVERS = 2;
const WRITERS = 10;
const NODE_KEY = 'node/writer_';

const subscribersOf = (rig: Rig): number => rig.size(100, 10);
const editsOf = (rig: Rig): number => rig.size(200, 50);

/** As in Replicache, edits made while a push is under way go together in the next. */
function outbox(client: SyncClient, fail: (error: Error) => void): (mutation: Mutation) => void {
  const pending: Mutation[] = [];
  let sent = Promise.resolve();
  return (mutation) => {
    if (pending.push(mutation) === 1) sent = sent.then(() => client.push(pending.splice(0))).catch(fail);
  };
}

async function replicacheSide(rig: Rig, backend: Backend, follow: Follow): Promise<Round> {
  const deliveries = new Deliveries(WRITERS);
  const seats = await backend.createCanvas(WRITERS + subscribersOf(rig));
  const writers = seats.slice(0, WRITERS).map((seat) => new SyncClient(seat));
  for (const [index, client] of writers.entries()) await client.push([create(`writer_${index}`, 'INPUT', {})]);
  for (const seat of seats.slice(WRITERS)) {
    const holds = deliveries.subscriber();
    await follow(seat, {
      hear({ patch }) {
        for (const { key, value } of patch) {
          if (key?.startsWith(NODE_KEY)) holds(Number(key.slice(NODE_KEY.length)), value?.x as number);
        }
      },
      fail: deliveries.fail,
    });
  }
  const outboxes = writers.map((client) => outbox(client, deliveries.fail));
  return () => deliveries.round(editsOf(rig), (writer, x) => outboxes[writer]?.(update(`writer_${writer}`, { x })));
}

async function hocuspocusSide(rig: Rig): Promise<Round> {
  const url = (await startNode<HocuspocusServer>(rig, 'peers/hocuspocus-server.ts').call('serve')).replace(
    'http',
    'ws',
  );
  const deliveries = new Deliveries(WRITERS);
  // Each provider listens for the end of the process.
  process.setMaxListeners(0);

  async function join(): Promise<SharedMap<number>> {
    // Without awareness an idle socket is silent, which the provider would take for a lost connection.
    const websocketProvider = new HocuspocusProviderWebsocket({
      url,
      WebSocketPolyfill: WebSocket,
      messageReconnectTimeout: 3_600_000,
    });
    const provider = new HocuspocusProvider({ websocketProvider, name: 'canvas', awareness: null });
    rig.defer(() => {
      provider.destroy();
      websocketProvider.destroy();
    });
    provider.attach();
    await new Promise((resolve) => provider.on('synced', resolve));
    return provider.document.getMap('x');
  }

  const writers = await Promise.all(Array.from({ length: WRITERS }, join));
  for (const map of await Promise.all(Array.from({ length: subscribersOf(rig) }, join))) {
    const holds = deliveries.subscriber();
    map.observe(({ keysChanged }) => {
      for (const key of keysChanged) holds(Number(key), map.get(key) as number);
    });
  }
  return () => deliveries.round(editsOf(rig), (writer, x) => writers[writer]?.set(String(writer), x));
}

export async function editToPeer(rig: Rig): Promise<Measure[]> {
  const millpond = await Millpond.start(rig, { servers: SERVERS });
  const { changes, pokes, baseline, floor } = await rig.rounds(5, {
    changes: await replicacheSide(rig, millpond, (seat, listener) => followChanges(seat, randomUUID(), listener)),
    pokes: await replicacheSide(rig, millpond, followPokes),
    baseline: await replicacheSide(rig, await startBaseline(rig, SERVERS), followPokes),
    floor: await hocuspocusSide(rig),
  });
  const p50 = (rounds: number[][]): number[] => rounds.map((latencies) => quantile(latencies, 0.5));
  const p99 = (rounds: number[][]): number[] => rounds.map((latencies) => quantile(latencies, 0.99));
  const unit = 'ms';
  return [
    { what: 'p50', unit, ours: p50(changes), against: BASELINE, reference: p50(baseline), target: atMost(1 / 3) },
    { what: 'p99', unit, ours: p99(changes), ...limitedTo(100) },
    { what: 'p99', unit, ours: p99(changes), against: BASELINE, reference: p99(baseline) },
    { what: 'p50', unit, ours: p50(changes), against: 'Hocuspocus, not durable', reference: p50(floor) },
    { what: 'p50 by poke and pull', unit, ours: p50(pokes), against: BASELINE, reference: p50(baseline) },
  ];
}
