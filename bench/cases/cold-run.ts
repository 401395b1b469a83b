import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { openAsBlob } from 'node:fs';
import { atMost, type Measure, timed } from '../harness/measure.js';
import { Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import { ALL_FLIGHTS, Tables } from '../harness/tables.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { create } from '../load/sync-client.js';
import { FLIGHTS_CANVAS, NODE_NAMES } from './flights-canvas.js';

/** Makes code one that the server has never seen, so that not even its parser's cache helps. */
export const freshComment = (): string => `-- ${randomUUID()}\n`;

/** Builds the flights canvas anew, and gives the time from the push that creates its nodes until all have run. */
export async function runFlights(
  millpond: Millpond,
  flights: string,
  comment = '',
): Promise<{ canvas: LiveCanvas; ms: number }> {
  const canvas = await LiveCanvas.create(millpond);
  const fileId = await canvas.upload('flights.parquet', await openAsBlob(flights));
  const nodes = [
    create('flights', 'FILE', { fileId }),
    ...FLIGHTS_CANVAS.map(({ name, code }) => create(name, 'SQL', { code: comment + code })),
  ];
  const ms = await timed(async () =>
    assert.equal(await canvas.settle(nodes), nodes.length, 'Each node must run once.'),
  );
  return { canvas, ms };
}

export async function coldRun(rig: Rig): Promise<Measure[]> {
  const millpond = await Millpond.start(rig);
  const tables = new Tables(rig);
  const flights = await tables.flights(rig.size(ALL_FLIGHTS, 50_000));
  const { ours, bare } = await rig.rounds(
    5,
    {
      async ours() {
        const { canvas, ms } = await runFlights(millpond, flights, freshComment());
        return { ms, results: await tables.ofNodes(canvas, NODE_NAMES) };
      },
      async bare() {
        const folder = rig.folder();
        const ms = await tables.duckdb.call('runGraph', flights, FLIGHTS_CANVAS, folder);
        return { ms, results: await tables.ofFiles(folder, NODE_NAMES) };
      },
    },
    ({ ours, bare }) => assert.deepEqual(ours.results, bare.results),
  );
  return [
    {
      what: `${NODE_NAMES.length} nodes`,
      unit: 'ms',
      ours: ours.map(({ ms }) => ms),
      against: 'bare DuckDB',
      reference: bare.map(({ ms }) => ms),
      target: atMost(1.3),
    },
  ];
}
