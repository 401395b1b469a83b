import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { atMost, type Measure } from '../harness/measure.js';
import { Millpond } from '../harness/millpond.js';
import { type Remote, startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import { Tables } from '../harness/tables.js';
import type { LiveCanvas } from '../load/live-canvas.js';
import type { Dragged, DragPeers } from '../peers/drag-peers.js';
import {
  checkTiles,
  createDashboard,
  DRAG_ROWS,
  FIRST_INPUTS,
  type Inputs,
  type TileResult,
  tilesIn,
  WATCH_TILES,
} from './drag-canvas.js';

/** No round has a value that an earlier one had. */
const inputsFor = (round: number): Inputs => ({ ...FIRST_INPUTS, min_delay: round - 20 });

/** A viewer with an open socket. Each drag is timed from sending the values until every tile has arrived. */
export async function openViewer(rig: Rig, { seat }: LiveCanvas): Promise<(inputs: Inputs) => Promise<Dragged>> {
  const client = createClient({
    url: `${seat.url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    connectionParams: { authorization: `Bearer ${seat.token}` },
    lazy: false,
    retryAttempts: 0,
  });
  rig.defer(() => client.dispose());
  await new Promise((connected) => client.on('connected', connected));
  return async (inputs) => {
    const started = performance.now();
    const variables = { canvasId: seat.canvasId, inputs };
    for await (const { data, errors } of client.iterate<{ watchResults: TileResult[] }>({
      query: WATCH_TILES,
      variables,
    })) {
      const ms = performance.now() - started;
      if (!data) throw new Error(`Millpond answered: ${errors?.[0]?.message}`);
      return { ms, tiles: tilesIn(data.watchResults) };
    }
    throw new Error('The subscription ended with no answer.');
  };
}

function measure(what: string, ours: Dragged[], against: string, reference: Dragged[], most: number): Measure {
  const times = (samples: Dragged[]): number[] => samples.map(({ ms }) => ms);
  return { what, unit: 'ms', ours: times(ours), against, reference: times(reference), target: atMost(most) };
}

export async function drag(rig: Rig): Promise<Measure[]> {
  const millpond = await Millpond.start(rig);
  const tables = new Tables(rig);
  const rows = rig.size(DRAG_ROWS, 1_500_000);
  const [flights, tenth] = [await tables.flights(rows), await tables.flights(rows / 10)];
  const startPeers = (): Remote<DragPeers> => startNode(rig, 'peers/drag-peers.ts');
  const [peers, smallPeers] = [startPeers(), startPeers()];
  await Promise.all([peers.call('load', flights), smallPeers.call('load', tenth)]);
  const agree = ({ ours, bare }: Record<'ours' | 'bare', Dragged>): void => checkTiles(ours.tiles, bare.tiles);
  const open = async (...what: [string, 'median'?]) => openViewer(rig, await createDashboard(millpond, ...what));

  const [large, small] = [await open(flights), await open(tenth)];
  const later = await rig.rounds(
    30,
    {
      ours: (round) => large(inputsFor(round)),
      bare: (round) => peers.call('scan', inputsFor(round), 'avg'),
      mosaic: (round) => peers.call('mosaic', inputsFor(round).min_delay),
      async small(round) {
        const dragged = await small(inputsFor(round));
        checkTiles(dragged.tiles, (await smallPeers.call('scan', inputsFor(round), 'avg')).tiles);
        return dragged;
      },
    },
    (samples) => {
      agree(samples);
      checkTiles(samples.mosaic.tiles, samples.bare.tiles);
    },
  );

  // By now the scan is as warm as it gets, which it is not after one round.
  const first = await rig.rounds(
    5,
    {
      ours: async (round) => (await open(flights))(inputsFor(round)),
      bare: (round) => peers.call('scan', inputsFor(round), 'avg'),
    },
    agree,
  );

  const medians = await open(flights, 'median');
  const whole = await rig.rounds(
    5,
    { ours: (round) => medians(inputsFor(round)), bare: (round) => peers.call('scan', inputsFor(round), 'median') },
    agree,
  );

  const size = (count: number): string => `${count.toLocaleString('en')} rows`;
  return [
    measure(size(rows), later.ours, 'bare DuckDB', later.bare, 0.1),
    measure(size(rows), later.ours, 'Mosaic', later.mosaic, 3),
    measure(size(rows), later.ours, size(rows / 10), later.small, 1.5),
    measure('the first drag', first.ours, 'bare DuckDB', first.bare, 2.5),
    measure('with medians', whole.ours, 'bare DuckDB', whole.bare, 1.3),
  ];
}
