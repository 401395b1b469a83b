// A dashboard on the flights: one filter on two inputs, three aggregates below it, and a chart.
import assert from 'node:assert/strict';
import { openAsBlob } from 'node:fs';
import type { Millpond } from '../harness/millpond.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { create } from '../load/sync-client.js';

export interface Inputs {
  readonly min_delay: number;
  readonly max_distance: number;
}

/** Each tile's rows, by its name. */
export type Tiles = Record<string, Record<string, unknown>[]>;

/** `median` cannot be computed in pieces. */
export type Middle = 'avg' | 'median';

export const DRAG_ROWS = 10_000_000;
export const FIRST_INPUTS: Inputs = { min_delay: -60, max_distance: 2500 };
export const FILTER = 'SELECT * FROM flights WHERE delay >= $min_delay AND distance <= $max_distance';

export const tileQueries = (middle: Middle): Record<string, string> => ({
  by_origin: `SELECT origin, count(*) AS flights, ${middle}(delay) AS usual_delay
    FROM chosen GROUP BY origin ORDER BY origin`,
  by_hour: `SELECT hour(date) AS hour, count(*) AS flights, ${middle}(delay) AS usual_delay
    FROM chosen GROUP BY hour ORDER BY hour`,
  by_month: `SELECT month(date) AS month, count(*) AS flights, sum(distance) AS miles, max(delay) AS worst_delay
    FROM chosen GROUP BY month ORDER BY month`,
});

const CHART = JSON.stringify({
  data: { name: 'by_hour' },
  mark: 'bar',
  encoding: { x: { field: 'hour', type: 'ordinal' }, y: { field: 'flights', type: 'quantitative' } },
});

export const TILE_NAMES = Object.keys(tileQueries('avg'));

/** A new canvas on which every node has run once, under FIRST_INPUTS. */
export async function createDashboard(
  millpond: Millpond,
  flights: string,
  middle: Middle = 'avg',
): Promise<LiveCanvas> {
  const canvas = await LiveCanvas.create(millpond);
  const fileId = await canvas.upload('flights.parquet', await openAsBlob(flights));
  await canvas.settle([
    create('flights', 'FILE', { fileId }),
    ...Object.entries(FIRST_INPUTS).map(([name, value]) => create(name, 'INPUT', { value })),
    create('chosen', 'SQL', { code: FILTER }),
    ...Object.entries(tileQueries(middle)).map(([name, code]) => create(name, 'SQL', { code })),
    create('chart', 'CHART', { code: CHART }),
  ]);
  return canvas;
}

export const WATCH_TILES = `subscription ($canvasId: ID!, $inputs: JSON) {
  watchResults(canvasId: $canvasId, nodeIds: ${JSON.stringify([...TILE_NAMES, 'chart'])}, inputs: $inputs) {
    nodeId output error { message } dataframe { rows(limit: 1000) } } }`;

export interface TileResult {
  readonly nodeId: string;
  readonly output: unknown;
  readonly error: { readonly message: string } | null;
  readonly dataframe: { readonly rows: Tiles[string] } | null;
}

/** Of the first message of WATCH_TILES. Checks that the chart shows its table. */
export function tilesIn(results: readonly TileResult[]): Tiles {
  for (const { nodeId, error } of results) assert.equal(error, null, `${nodeId} failed: ${error?.message}`);
  const tiles = Object.fromEntries(
    results.flatMap(({ nodeId, dataframe }) => (dataframe ? [[nodeId, dataframe.rows]] : [])),
  );
  const chart = JSON.stringify(results.find(({ nodeId }) => nodeId === 'chart')?.output);
  for (const { flights } of tiles.by_hour ?? [])
    assert.ok(chart.includes(`"flights":${flights}`), 'The chart is stale.');
  return tiles;
}

/** Only the last digits of an average may differ. */
export function checkTiles(tiles: Tiles, expected: Tiles): void {
  for (const name of TILE_NAMES) {
    const rows = tiles[name]?.map((row, index) => {
      const right = expected[name]?.[index]?.usual_delay;
      return Math.abs(Number(row.usual_delay) - Number(right)) < 1e-9 ? { ...row, usual_delay: right } : row;
    });
    assert.ok(rows?.length, `${name} has no rows.`);
    assert.deepEqual(rows, expected[name]);
  }
}
