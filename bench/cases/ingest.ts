import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { atLeast, atMost, type Measure, median, quantile } from '../harness/measure.js';
import { peakMemoryMb } from '../harness/memory.js';
import { Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import type { Connection } from '../load/connection.js';
import { Dashboard } from '../load/dashboard.js';
import { COLUMNS, eventsFrom, ROWS_IN_WRITE, SOLD_IN_WRITE, selectEvents } from './events.js';

const WRITERS = 16;

interface Sent {
  readonly at: number;
  readonly version: number;
}

/** Has each writer write until the time is up. With `rate`, in rows a second, a write is due at a fixed time. */
async function drive<Writer>(
  writers: readonly Writer[],
  seconds: number,
  rate: number | null,
  write: (writer: Writer, due: number) => Promise<unknown>,
): Promise<void> {
  const started = performance.now();
  let turn = 0;
  const work = async (writer: Writer): Promise<void> => {
    for (;;) {
      const due = rate ? started + (turn++ * ROWS_IN_WRITE * 1000) / rate : performance.now();
      if (due > started + seconds * 1000) return;
      if (due > performance.now()) await delay(due - performance.now());
      await write(writer, due);
    }
  };
  await Promise.all(writers.map(work));
}

/** Writers that append to a dashboard's table. */
class Feed {
  private readonly connections: Connection[];
  private checked: number;

  constructor(
    private readonly dashboard: Dashboard,
    /** The number of rows, and so the next id. */
    public rows: number,
  ) {
    this.connections = Array.from({ length: WRITERS }, () => dashboard.connect());
    this.checked = rows;
  }

  private take(): ReturnType<typeof eventsFrom> {
    this.rows += ROWS_IN_WRITE;
    return eventsFrom(this.rows - ROWS_IN_WRITE);
  }

  once(): Promise<number> {
    return this.dashboard.write(this.take());
  }

  /** The rows a second until the subscriber has them all, and for each write the time from when it was due until then. */
  async run(seconds: number, rate: number | null): Promise<{ rate: number; lags: number[] }> {
    const { dashboard } = this;
    const [started, before, sent] = [performance.now(), dashboard.totals.n, [] as Sent[]];
    dashboard.arrivals.length = 0;
    await drive(this.connections, seconds, rate, async (connection, at) => {
      sent.push({
        at,
        version: JSON.parse(await connection.post(dashboard.path, JSON.stringify(this.take()))).version,
      });
    });
    await dashboard.until(({ n }) => n === before + sent.length * SOLD_IN_WRITE);
    const elapsed = (performance.now() - started) / 1000;

    // A state holds the writes up to some version, so its count says which those are.
    let shown = 0;
    const lags = sent
      .sort((one, other) => one.version - other.version)
      .map(({ at }, index) => {
        while ((dashboard.arrivals[shown]?.n ?? Infinity) < before + (index + 1) * SOLD_IN_WRITE) shown++;
        return (dashboard.arrivals[shown]?.at ?? Number.NaN) - at;
      });
    return { rate: (sent.length * ROWS_IN_WRITE) / elapsed, lags };
  }

  async check(): Promise<void> {
    await this.dashboard.bare.call('read', [
      `INSERT INTO events ${selectEvents(`FROM range(${this.checked}, ${this.rows})`)}`,
    ]);
    this.checked = this.rows;
    await this.dashboard.check();
  }
}

async function openFeed(rig: Rig): Promise<{ millpond: Millpond; feed: Feed }> {
  const size = rig.size(10_000_000, 200_000);
  const millpond = await Millpond.start(rig);
  const feed = new Feed(await Dashboard.open(rig, millpond, size), size);
  for (let write = 0; write < rig.size(20, 2); write++) await feed.once();
  return { millpond, feed };
}

async function connect(rig: Rig, url: string): Promise<pg.Client> {
  const client = new pg.Client(url);
  await client.connect();
  rig.defer(() => client.end());
  return client;
}

/** Gives the rows a second of prepared INSERTs of a hundred rows each, into a table with the same key. */
async function openPostgres(rig: Rig): Promise<(seconds: number) => Promise<number>> {
  const url = await rig.database();
  const clients = await Promise.all(Array.from({ length: WRITERS }, () => connect(rig, url)));
  const [first] = clients as [pg.Client];
  await first.query(`CREATE TABLE events (${COLUMNS})`);
  const tuples = eventsFrom(0).map(
    (row, at) => `(${Object.keys(row).map((_, column, all) => `$${at * all.length + column + 1}`)})`,
  );
  const insert = { name: 'insert', text: `INSERT INTO events VALUES ${tuples}` };
  let rows = 0;
  return async (seconds) => {
    const [started, before] = [performance.now(), rows];
    await drive(clients, seconds, null, (client) => {
      rows += ROWS_IN_WRITE;
      return client.query({ ...insert, values: eventsFrom(rows - ROWS_IN_WRITE).flatMap(Object.values) });
    });
    const rate = ((rows - before) * 1000) / (performance.now() - started);
    assert.equal(Number((await first.query('SELECT count(*) FROM events')).rows[0].count), rows);
    return rate;
  };
}

export async function ingest(rig: Rig): Promise<Measure[]> {
  const [{ feed }, insert] = [await openFeed(rig), await openPostgres(rig)];
  const idle: number[] = [];
  while (idle.length < rig.size(15, 2)) idle.push(await feed.once());
  const seconds = rig.size(4, 1);
  const rates = await rig.rounds(3, {
    ours: async () => (await feed.run(seconds, null)).rate,
    reference: () => insert(seconds),
  });
  const lags: number[] = [];
  while (lags.length < rig.size(3, 1))
    lags.push(quantile((await feed.run(seconds, median(rates.ours) / 2)).lags, 0.99));
  await feed.check();
  return [
    {
      what: '16 writers of 100 rows, dashboard live',
      unit: 'rows/s',
      ...rates,
      against: 'INSERTs into PostgreSQL',
      target: atLeast(0.5),
    },
    {
      what: "The dashboard's p99 lag at half that rate",
      unit: 'ms',
      ours: lags,
      against: 'Its idle latency',
      reference: idle,
      target: atMost(5),
    },
  ];
}

function bytesIn(folder: string): number {
  return readdirSync(folder).reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
}

/** Compares the last tenth of a long feed with its first. */
export async function ingestLong(rig: Rig): Promise<Measure[]> {
  const { millpond, feed } = await openFeed(rig);
  const database = await connect(rig, millpond.databaseUrl);
  const stored = async (): Promise<number> =>
    bytesIn(join(millpond.dataDir, 'store/frames')) +
    Number((await database.query('SELECT pg_database_size(current_database()) AS bytes')).rows[0].bytes);
  const { rate } = await feed.run(rig.size(8, 1), null);
  const seconds = (rig.options.minutes ?? rig.size(10, 0.1)) * 6;

  const before = { bytes: await stored(), rows: feed.rows };
  const tenths: { lag: number; memory: number; bytes: number }[] = [];
  while (tenths.length < 10) {
    const { lags } = await feed.run(seconds, rate / 2);
    const bytes = ((await stored()) - before.bytes) / (feed.rows - before.rows);
    tenths.push({ lag: median(lags), memory: peakMemoryMb(millpond.child), bytes });
  }
  await feed.check();
  const compared = (what: string, unit: string, key: keyof (typeof tenths)[0]): Measure => ({
    what: `${what} after ${(seconds / 6).toLocaleString('en')} min`,
    unit,
    ours: tenths.slice(-1).map((tenth) => tenth[key]),
    against: 'After a tenth of that',
    reference: tenths.slice(0, 1).map((tenth) => tenth[key]),
    target: atMost(1.5),
  });
  return [
    compared('Median lag', 'ms', 'lag'),
    compared('Peak memory', 'MB', 'memory'),
    compared('Stored for each new row', 'bytes', 'bytes'),
  ];
}
