// The dashboard of cases/drag-canvas.ts over a table in memory: by scanning it, and by Mosaic's coordinator.
import { type DuckDBConnection, DuckDBInstance, type DuckDBResultReader } from '@duckdb/node-api';
import { type Table, tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { type Connector, Coordinator, clauseInterval, makeClient, Selection } from '@uwdata/mosaic-core';
import { avg, count, type FilterExpr, lte, max, Query, sql, sum } from '@uwdata/mosaic-sql';
import { FILTER, FIRST_INPUTS, type Inputs, type Middle, type Tiles, tileQueries } from '../cases/drag-canvas.js';
import { answerCalls } from '../harness/remote.js';

export interface Dragged {
  readonly ms: number;
  readonly tiles: Tiles;
}

const instance = await DuckDBInstance.create();
const idle: DuckDBConnection[] = [];

/** Queries that are sent together run together. */
async function run(query: string): Promise<DuckDBResultReader> {
  const connection = idle.pop() ?? (await instance.connect());
  return connection.runAndReadAll(query).finally(() => idle.push(connection));
}

const plain = (value: unknown): unknown => (typeof value === 'bigint' ? Number(value) : value);

async function scanTiles(inputs: Inputs, middle: Middle): Promise<Tiles> {
  const filter = FILTER.replace(/\$(\w+)/g, (_, name: keyof Inputs) => String(inputs[name]));
  const tiles = Object.entries(tileQueries(middle)).map(async ([name, query]) => {
    const rows = (await run(`WITH chosen AS (${filter}) ${query}`)).getRowObjects();
    return [
      name,
      rows.map((row) => Object.fromEntries(Object.entries(row).map(([key, value]) => [key, plain(value)]))),
    ];
  });
  return Object.fromEntries(await Promise.all(tiles));
}

/** Mosaic's own connector gets Arrow from an extension that would have to be downloaded. */
const connector = {
  async query({ type, sql }: { type: string; sql: string }): Promise<unknown> {
    const result = await run(sql);
    if (type === 'exec') return undefined;
    const columns = Object.entries(result.getColumnsObject()).map(([name, values]) => [name, values.map(plain)]);
    return tableToIPC(tableFromArrays(Object.fromEntries(columns)), { format: 'stream' });
  },
} as Connector;

const MOSAIC_TILES = {
  by_origin: ['origin', { origin: 'origin', flights: count(), usual_delay: avg('delay') }],
  by_hour: ['hour', { hour: sql`hour(date)`, flights: count(), usual_delay: avg('delay') }],
  by_month: ['month', { month: sql`month(date)`, flights: count(), miles: sum('distance'), worst_delay: max('delay') }],
} as const;

/** A pixel for each minute, so that Mosaic's bins lose nothing. */
const BRUSH = { source: {}, scale: { type: 'linear' as const, domain: [-2048, 2048], range: [0, 4096] } };

/** Connects a client for each tile, and gives the function that moves the brush. */
async function openMosaic(): Promise<(least: number) => Promise<Tiles>> {
  const coordinator = new Coordinator(connector, { logger: null });
  const selection = Selection.intersect();
  const waiting = new Map<string, (rows: Tiles[string]) => void>();
  async function nextTiles(): Promise<Tiles> {
    const tiles = Object.keys(MOSAIC_TILES).map(async (name) => [
      name,
      await new Promise((got) => waiting.set(name, got)),
    ]);
    return Object.fromEntries(await Promise.all(tiles));
  }

  const first = nextTiles();
  for (const [name, [key, items]] of Object.entries(MOSAIC_TILES)) {
    makeClient({
      coordinator,
      selection,
      query: (filter: FilterExpr) =>
        Query.from('flights')
          .select(items)
          .where(lte('distance', FIRST_INPUTS.max_distance), filter)
          .groupby(key)
          .orderby(key),
      queryResult: (data) => waiting.get(name)?.((data as Table).toArray()),
      queryError(error) {
        throw error;
      },
    });
  }
  await first;
  return async (least) => {
    const tiles = nextTiles();
    selection.update(clauseInterval('delay', [least, 2047], BRUSH as Parameters<typeof clauseInterval>[2]));
    return tiles;
  };
}

async function time(work: () => Promise<Tiles>): Promise<Dragged> {
  const started = performance.now();
  const tiles = await work();
  return { ms: performance.now() - started, tiles };
}

let brush: Awaited<ReturnType<typeof openMosaic>> | undefined;

const peers = {
  async load(flights: string): Promise<void> {
    await run(`CREATE OR REPLACE TABLE flights AS FROM '${flights.replaceAll("'", "''")}'`);
  },

  scan: (inputs: Inputs, middle: Middle): Promise<Dragged> => time(() => scanTiles(inputs, middle)),

  /** The first call builds Mosaic's tables. */
  async mosaic(least: number): Promise<Dragged> {
    brush ??= await openMosaic();
    const move = brush;
    const dragged = await time(() => move(least));
    const built = (await run("FROM duckdb_tables() WHERE schema_name = 'mosaic'")).currentRowCount;
    if (built !== Object.keys(MOSAIC_TILES).length) throw new Error(`Mosaic pre-aggregated ${built} of its tiles.`);
    return dragged;
  },
};

export type DragPeers = typeof peers;
await answerCalls(peers);
