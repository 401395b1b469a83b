import assert from 'node:assert/strict';
import { openAsBlob } from 'node:fs';
import { join } from 'node:path';
import { atMost, type Measure, timed } from '../harness/measure.js';
import { Millpond } from '../harness/millpond.js';
import { benchPython, startPython } from '../harness/python.js';
import type { Rig } from '../harness/rig.js';
import { Tables } from '../harness/tables.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { create, update } from '../load/sync-client.js';

type BarePandas = { hop(source: string, target: string, shift: number): number };

/** A new `shift` each round makes a new result, which no memo holds and which has to be stored. */
const CODE = 'sample.assign(delay=sample.delay + shift)';

export async function pythonHop(rig: Rig): Promise<Measure[]> {
  const rows = rig.size(1_000_000, 20_000);
  const pandas = startPython<BarePandas>(rig, 'peers/bare_pandas.py');
  const canvas = await LiveCanvas.create(await Millpond.start(rig, { env: { MILLPOND_PYTHON: benchPython() } }));
  const tables = new Tables(rig);
  const source = await tables.flights(rows);
  await canvas.settle([
    create('sample', 'FILE', { fileId: await canvas.upload('sample.parquet', await openAsBlob(source)) }),
    create('shift', 'INPUT', { value: -1 }),
    create('shifted', 'PYTHON', { code: CODE }),
  ]);

  const { ours, bare } = await rig.rounds(
    9,
    {
      async ours(round) {
        const edit = update('shift', { value: round });
        const ms = await timed(async () => assert.equal(await canvas.settle([edit]), 1, 'The node must run once.'));
        return { ms, results: await tables.ofNodes(canvas, ['shifted']) };
      },
      async bare(round) {
        const folder = rig.folder();
        const ms = await pandas.call('hop', source, join(folder, 'shifted.parquet'), round);
        return { ms, results: await tables.ofFiles(folder, ['shifted']) };
      },
    },
    ({ ours, bare }) => assert.deepEqual(ours.results, bare.results),
  );
  return [
    {
      what: `${rows.toLocaleString('en-US')} rows`,
      unit: 'ms',
      ours: ours.map(({ ms }) => ms),
      against: 'bare pandas',
      reference: bare.map(({ ms }) => ms),
      target: atMost(1.5),
    },
  ];
}
