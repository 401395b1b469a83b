import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import pg from 'pg';
import { pino } from 'pino';
import { joinEmbeddedPostgres } from '../../src/db/embedded.js';
import { atMost, type Measure, timed } from '../harness/measure.js';
import { gql, Millpond } from '../harness/millpond.js';
import type { Rig } from '../harness/rig.js';
import { subscribe } from '../load/subscribe.js';
import { create, type Seat, SyncClient } from '../load/sync-client.js';

const ROWS_IN_COMMIT = 100;
/** The first changes build the partial aggregates, and start the processes that a wave uses. */
const WARMING_ROUNDS = 10;

const COLUMNS = 'id BIGINT PRIMARY KEY, store INTEGER, units INTEGER, amount DECIMAL(12,2)';
const BY_STORE = 'SELECT store, count(*)::INT AS n, sum(units)::INT AS units FROM sales GROUP BY store ORDER BY store';
const WATCH = `subscription ($canvasId: ID!) {
  watchResults(canvasId: $canvasId, nodeIds: ["by_store"]) { error { message } dataframe { rows } } }`;
const WRITE =
  'mutation ($id: ID!, $rows: [JSON!]) { writeRows(canvasId: $id, nodeId: "sales", rows: $rows) { version } }';
const UPSERT = `INSERT INTO sales SELECT * FROM json_populate_recordset(NULL::sales, $1)
  ON CONFLICT (id) DO UPDATE SET units = excluded.units`;

type Sale = { id: number; store: number; units: number; amount: string };

const saleOf = (id: number, units = id % 10): Sale => ({ id, store: id % 50, units, amount: `${id % 997}.25` });

/** A second PostgreSQL, as durable as Millpond's. */
async function startSource(rig: Rig): Promise<{ url: string; client: pg.Client }> {
  const [folder, log] = [rig.folder(), pino({ level: 'silent' })];
  const first = await joinEmbeddedPostgres(folder, log);
  const setter = new pg.Client(first.url);
  await setter.connect();
  await setter.query('ALTER SYSTEM SET wal_level = logical').finally(() => setter.end().then(first.release));
  const { url, release } = await joinEmbeddedPostgres(folder, log);
  rig.defer(release);
  const client = new pg.Client(url);
  await client.connect();
  rig.defer(() => client.end());
  return { url, client };
}

interface Watcher {
  rows(): unknown;
  /** The milliseconds from the start of `change` until the aggregate has moved. */
  time(change: () => Promise<unknown>): Promise<number>;
}

async function watchAggregate(seat: Seat): Promise<Watcher> {
  await new SyncClient(seat).push([create('by_store', 'SQL', { code: BY_STORE })]);
  const events = new EventEmitter();
  let rows: unknown;
  function hear(message: Buffer): void {
    rows = JSON.parse(message.toString()).payload?.data?.watchResults[0].dataframe?.rows;
    assert(rows, `The subscription was answered: ${message}`);
    events.emit('rows');
  }
  const fail = (error: Error): void => void (events.listenerCount('error') && events.emit('error', error));
  hear(await subscribe(seat, WATCH, '', { hear, fail }));
  return { rows: () => rows, time: (change) => timed(() => Promise.all([once(events, 'rows'), change()])) };
}

export async function follow(rig: Rig): Promise<Measure[]> {
  const size = rig.size(1_000_000, 20_000);
  const { url, client } = await startSource(rig);
  const millpond = await Millpond.start(rig);
  const [[following], [writing]] = [await millpond.createCanvas(1), await millpond.createCanvas(1)];

  await client.query(`CREATE TABLE sales (${COLUMNS}); CREATE PUBLICATION millpond FOR TABLE sales;
    INSERT INTO sales SELECT i, i % 50, i % 10, i % 997 + 0.25 FROM generate_series(0, ${size - 1}) i`);
  await client.query('VACUUM ANALYZE sales');
  const admin = await millpond.createAdmin();
  const { source } = await gql<{ source: { id: string } }>(
    admin,
    'mutation ($url: String!) { source: createDataSource(input: { name: "shop", url: $url, allowFollowing: true }) { id } }',
    { url },
  );
  const ids = { c: following.canvasId, s: source.id };
  await gql(admin, 'mutation ($c: ID!, $s: ID!) { grantDataSource(canvasId: $c, dataSourceId: $s) { id } }', ids);
  const followed = { code: 'select * from sales', dataSourceId: source.id, options: { live: { follow: true } } };
  await new SyncClient(following).push([create('sales', 'DATA', followed)]);

  await new SyncClient(writing).push([create('sales', 'TABLE', { code: COLUMNS })]);
  const lines = Array.from({ length: size }, (_, id) => Object.values(saleOf(id)).join());
  const loaded = await fetch(`${writing.url}/canvases/${writing.canvasId}/nodes/sales/rows`, {
    method: 'POST',
    headers: { authorization: `Bearer ${writing.token}`, 'content-type': 'text/csv' },
    body: `id,store,units,amount\n${lines.join('\n')}\n`,
  });
  assert.equal(loaded.status, 200, await loaded.text());
  const [ours, reference] = [await watchAggregate(following), await watchAggregate(writing)];

  const commit = (rows: Sale[]): Promise<number> => ours.time(() => client.query(UPSERT, [JSON.stringify(rows)]));
  const write = (rows: Sale[]): Promise<number> =>
    reference.time(() => gql(writing, WRITE, { id: writing.canvasId, rows }));
  async function check(): Promise<void> {
    const { rows } = await client.query(BY_STORE);
    assert.deepEqual([ours.rows(), reference.rows()], [rows, rows]);
  }
  const batch = (round: number, sale: (number: number) => Sale): Sale[] =>
    Array.from({ length: ROWS_IN_COMMIT }, (_, at) => sale(round * ROWS_IN_COMMIT + at));
  const appended = (round: number): Sale[] => batch(round, (number) => saleOf(size + number));
  // Keys from all over the table, so that no part of it can be left unread.
  const replaced = (round: number): Sale[] =>
    batch(round, (number) => saleOf((number * 2_654_435_761) % size, 10 + round));

  for (let round = 0; round < WARMING_ROUNDS; round++)
    await Promise.all([commit(appended(round)), write(appended(round))]);
  const measures: Measure[] = [];
  for (const [what, rowsOf] of [
    ['100 new rows, to a subscriber', (round: number) => appended(WARMING_ROUNDS + round)],
    ['100 changed rows, to a subscriber', replaced],
  ] as const) {
    const sides = {
      ours: (round: number) => commit(rowsOf(round)),
      reference: (round: number) => write(rowsOf(round)),
    };
    measures.push({
      what,
      unit: 'ms',
      against: 'writeRows',
      target: atMost(1.5),
      ...(await rig.rounds(25, sides, check)),
    });
  }
  return measures;
}
