import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { atMost, type Measure } from '../harness/measure.js';
import { peakMemoryMb } from '../harness/memory.js';
import { Millpond } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import { Tables } from '../harness/tables.js';
import type { Dragged, DragPeers } from '../peers/drag-peers.js';
import { openViewer } from './drag.js';
import { checkTiles, createDashboard, DRAG_ROWS, FIRST_INPUTS, type Inputs, type Tiles } from './drag-canvas.js';

const VIEWERS = 50;
const ROUNDS = 3;

interface Answers {
  readonly ms: number;
  readonly tiles: Tiles[];
}

function megabytesIn(folder: string): number {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const files = names.map((name) => statSync(join(folder, name), { throwIfNoEntry: false }));
  return files.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0) / 1e6;
}

export async function viewers(rig: Rig): Promise<Measure[]> {
  const millpond = await Millpond.start(rig);
  const flights = await new Tables(rig).flights(rig.size(DRAG_ROWS, 300_000));
  const peers = startNode<DragPeers>(rig, 'peers/drag-peers.ts');
  await peers.call('load', flights);
  const canvas = await createDashboard(millpond, flights);
  const crowd = await Promise.all(Array.from({ length: VIEWERS }, () => openViewer(rig, canvas)));

  // No two viewers and no two rounds have the same value, and every round's values cover the same range.
  const stride = (rig.options.rounds ?? ROUNDS) + 1;
  const inputsOf = (viewer: number, round: number): Inputs => ({
    ...FIRST_INPUTS,
    min_delay: FIRST_INPUTS.min_delay + 1 + viewer * stride + round,
  });

  const [store, scratch] = [join(millpond.dataDir, 'store'), join(millpond.dataDir, 'scratch')];
  const [storeBefore, scratchBefore] = [megabytesIn(store), megabytesIn(scratch)];
  const { ours, bare } = await rig.rounds<'ours' | 'bare', Answers>(
    ROUNDS,
    {
      async ours(round) {
        const started = performance.now();
        const dragged = await Promise.all(crowd.map((drag, viewer) => drag(inputsOf(viewer, round))));
        return { ms: performance.now() - started, tiles: dragged.map(({ tiles }) => tiles) };
      },
      // Each scan's three queries already fill the cores.
      async bare(round) {
        const scans: Dragged[] = [];
        for (const viewer of crowd.keys()) scans.push(await peers.call('scan', inputsOf(viewer, round), 'avg'));
        return { ms: scans.reduce((sum, { ms }) => sum + ms, 0), tiles: scans.map(({ tiles }) => tiles) };
      },
    },
    (samples) => {
      for (const [viewer, tiles] of samples.bare.tiles.entries()) checkTiles(samples.ours.tiles[viewer] ?? {}, tiles);
    },
  );

  const times = (samples: Answers[]): number[] => samples.map(({ ms }) => ms);
  const growth = (what: string, megabytes: number): Measure => ({
    what: `growth of ${what}`,
    unit: 'MB',
    ours: [megabytes],
    against: 'the store before',
    reference: [storeBefore],
  });
  const against = 'bare DuckDB';
  return [
    {
      what: `the last of ${VIEWERS}`,
      unit: 'ms',
      ours: times(ours),
      against,
      reference: times(bare),
      target: atMost(0.05),
    },
    {
      what: 'peak memory',
      unit: 'MB',
      ours: [peakMemoryMb(millpond.child)],
      against,
      reference: [peakMemoryMb(peers.child)],
    },
    growth('the store', megabytesIn(store) - storeBefore),
    growth('the scratch folder', megabytesIn(scratch) - scratchBefore),
  ];
}
