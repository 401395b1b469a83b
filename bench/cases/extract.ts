import assert from 'node:assert/strict';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import { atMost, type Measure, timed } from '../harness/measure.js';
import { peakMemoryMb } from '../harness/memory.js';
import { gql, Millpond } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import { Tables } from '../harness/tables.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { create } from '../load/sync-client.js';
import type { BareReader } from '../peers/bare-reader.js';

const COLUMNS = "{id: 'BIGINT', customer: 'VARCHAR', amount: 'DECIMAL(12,2)', placed: 'TIMESTAMP', paid: 'BOOLEAN'}";

const quote = (path: string): string => `'${path.replaceAll("'", "''")}'`;

export async function extract(rig: Rig): Promise<Measure[]> {
  const count = rig.size(5_000_000, 200_000);
  const [millpond, url] = [await Millpond.start(rig), await rig.database()];
  const client = new pg.Client(url);
  await client.connect();
  rig.defer(() => client.end());
  await client.query(`CREATE UNLOGGED TABLE orders AS
    SELECT i::bigint AS id, 'customer ' || i % 50000 AS customer, (i % 99991 / 100.0)::numeric(12, 2) AS amount,
      timestamp '2024-01-01' + i * interval '1 second' AS placed, nullif(i % 3, 2) = 0 AS paid
    FROM generate_series(1, ${count}) i`);
  await client.query('VACUUM ANALYZE orders');
  const tables = new Tables(rig);
  const duckdb = startNode<BareReader>(rig, 'peers/bare-reader.ts');
  const canvas = await LiveCanvas.create(millpond);
  const admin = await millpond.createAdmin();
  const add = 'mutation ($url: String!) { source: createDataSource(input: { name: "shop", url: $url }) { id } }';
  const dataSourceId = (await gql<{ source: { id: string } }>(admin, add, { url })).source.id;
  const grant = 'mutation ($c: ID!, $s: ID!) { grantDataSource(canvasId: $c, dataSourceId: $s) { id } }';
  await gql(admin, grant, { c: canvas.seat.canvasId, s: dataSourceId });

  // Each read has a node of its own, so none is spared the storing of its result.
  async function read(name: string, code: string): Promise<number> {
    return timed(async () => assert.equal(await canvas.settle([create(name, 'DATA', { code, dataSourceId })]), 1));
  }

  const fewer = count / 5;
  await read('fewer', `SELECT * FROM orders LIMIT ${fewer}`);
  const memoryForFewer = peakMemoryMb(millpond.child);
  let memory: number | undefined;

  const { ours, bare } = await rig.rounds(
    5,
    {
      async ours(round) {
        const name = `orders_${round}`;
        const ms = await read(name, 'SELECT * FROM orders');
        memory ??= peakMemoryMb(millpond.child);
        return { ms, rows: (await tables.ofNodes(canvas, [name]))[name] };
      },
      async bare() {
        const folder = rig.folder();
        const csv = join(folder, 'orders.csv');
        const ms = await timed(async () => {
          await pipeline(client.query(copyTo('COPY orders TO STDOUT (FORMAT csv)')), createWriteStream(csv));
          const rows = `FROM read_csv(${quote(csv)}, columns = ${COLUMNS}, header = false, auto_detect = false)`;
          await duckdb.call('read', [`COPY (${rows}) TO ${quote(join(folder, 'orders.parquet'))}`]);
        });
        await rm(csv);
        return { ms, rows: (await tables.ofFiles(folder, ['orders'])).orders };
      },
    },
    ({ ours, bare }) => assert.equal(ours.rows, bare.rows),
  );
  const rows = (n: number): string => `${n.toLocaleString('en-US')} rows`;
  return [
    {
      what: rows(count),
      unit: 'ms',
      ours: ours.map(({ ms }) => ms),
      against: 'COPY and bare DuckDB',
      reference: bare.map(({ ms }) => ms),
      target: atMost(2),
    },
    {
      what: 'peak memory',
      unit: 'MB',
      ours: [memory ?? Number.NaN],
      against: rows(fewer),
      reference: [memoryForFewer],
    },
  ];
}
