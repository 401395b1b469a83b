import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { openAsBlob } from 'node:fs';
import { atMost, type Measure, timed } from '../harness/measure.js';
import { Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import { ALL_FLIGHTS, Tables } from '../harness/tables.js';
import { readFirstPages } from '../load/first-pages.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { create } from '../load/sync-client.js';
import { FLIGHTS_CANVAS, NODE_NAMES } from './flights-canvas.js';

const ROW_LEVEL = ['cleaned', 'trips', 'late_trips', 'long_trips', 'hub_trips'];

/** Makes code one that the server has never seen, so that not even its parser's cache helps. */
export const freshComment = (): string => `-- ${randomUUID()}\n`;

/** Builds the flights canvas anew, and gives the time from the push that creates its nodes until all can be read. */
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
  const ms = await timed(async () => {
    assert.equal(await canvas.settle(nodes), nodes.length, 'Each node must run once.');
    await readFirstPages(canvas, ['flights', ...NODE_NAMES]);
  });
  return { canvas, ms };
}

export async function coldRun(rig: Rig): Promise<Measure[]> {
  const millpond = await Millpond.start(rig);
  const tables = new Tables(rig);
  const flights = await tables.flights(rig.size(ALL_FLIGHTS, 50_000));
  const { ours, bare, withViews } = await rig.rounds(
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
      async withViews() {
        const folder = rig.folder();
        const ms = await tables.duckdb.call('runGraph', flights, FLIGHTS_CANVAS, folder, ROW_LEVEL);
        return {
          ms,
          results: await tables.ofFiles(
            folder,
            NODE_NAMES.filter((name) => !ROW_LEVEL.includes(name)),
          ),
        };
      },
    },
    ({ ours, bare, withViews }) => {
      assert.deepEqual(ours.results, bare.results);
      assert.deepEqual(ours.results, { ...ours.results, ...withViews.results });
    },
  );
  const measure = { what: `${NODE_NAMES.length} nodes`, unit: 'ms', ours: ours.map(({ ms }) => ms) };
  return [
    { ...measure, against: 'bare DuckDB', reference: bare.map(({ ms }) => ms), target: atMost(0.8) },
    { ...measure, against: 'bare DuckDB with views', reference: withViews.map(({ ms }) => ms) },
  ];
}
