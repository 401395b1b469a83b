// Usage, after a build and on Linux: npx tsx bench/data-memory.ts [URL of a MariaDB on this machine]
// Peak memory while a DATA node reads 10 million rows, and while a CSV file of 1 GB is uploaded and read.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { SignJWT } from 'jose';
import { peakMemoryMb } from './harness/memory.js';
import { gql } from './harness/millpond.js';
import { benchFile } from './harness/remote.js';
import { Rig } from './harness/rig.js';

const DATA_ROWS = 10_000_000;
const CSV_ROWS = 14_200_000;

const QUERIES = {
  PostgreSQL: `SELECT i, 'customer ' || i % 50000 AS name, (i % 100000 * 0.01)::numeric(10,2) AS amount,
    timestamp '2020-01-01' + i * interval '1 second' AS seen FROM (SELECT generate_series(1, ${DATA_ROWS}) AS i) AS s`,
  MariaDB: `SELECT seq AS i, CONCAT('customer ', seq % 50000) AS name, seq % 100000 * 0.01 AS amount,
    TIMESTAMP '2020-01-01 00:00:00' + INTERVAL seq SECOND AS seen FROM seq_1_to_${DATA_ROWS}`,
};

const CSV = `SELECT i AS id, DATE '2020-01-01' + (i % 1000)::INT AS day, TIMESTAMP '2020-01-01' + to_seconds(i) AS seen,
  hash(i) % 1000000 / 100 AS amount, hash(i + 1) % 100 AS units, 'customer ' || hash(i) % 50000 AS name,
  ['north', 'south', 'east'][1 + i % 3] AS region, i % 2 = 0 AS paid FROM range(${CSV_ROWS}) AS t(i)`;

/** A new server for each case, since a process's peak never goes down. */
async function startServer(rig: Rig) {
  const secret = randomBytes(32).toString('hex');
  const child = rig.spawn(
    process.execPath,
    [benchFile('../dist/server/cli.js'), 'serve', '--port', '0', '--no-demo', '--data-dir', rig.folder()],
    { DATABASE_URL: await rig.database(), MILLPOND_JWT_SECRET: secret, MILLPOND_RUN_TIMEOUT_SECONDS: '1200' },
  );
  let url = '';
  for await (const line of createInterface(child.stdout)) {
    url = /^Millpond is ready: (http:\/\/[^/\s]+)/.exec(line)?.[1] ?? '';
    if (url) break;
  }
  assert(url, 'The server did not start.');
  const claims = new SignJWT({ sub: 'bench', admin: true }).setProtectedHeader({ alg: 'HS256' });
  const seat = { url, token: await claims.setExpirationTime('1d').sign(Buffer.from(secret)) };
  const create = async (call: string): Promise<string> =>
    (await gql<{ made: { id: string } }>(seat, `mutation { made: ${call} { id } }`, {})).made.id;
  const canvasId = await create('createCanvas(input: {title: "Memory"})');

  async function upload(path: string): Promise<string> {
    const headers = { authorization: `Bearer ${seat.token}` };
    const sending = request(`${url}/canvases/${canvasId}/files?name=large.csv`, { method: 'POST', headers });
    const [response] = await once(createReadStream(path).pipe(sending), 'response');
    return ((await json(response)) as { id: string }).id;
  }

  /** `fields` is GraphQL. A child that has grown large ends after its task, so memory is read all along. */
  async function run(fields: string, rows: number): Promise<{ peakMb: number; seconds: number }> {
    type Node = { error: unknown; dataframe: { rowCount: number } | null };
    const query = `{ canvas(id: "${canvasId}") { nodes { error { message } dataframe { rowCount } } } }`;
    const started = performance.now();
    await create(`createNode(canvasId: "${canvasId}", input: {name: "large", ${fields}})`);
    for (let peakMb = 0; ; await delay(200)) {
      peakMb = Math.max(peakMb, Math.round(peakMemoryMb(child)));
      const [node] = (await gql<{ canvas: { nodes: Node[] } }>(seat, query, {})).canvas.nodes;
      assert.equal(node?.error, null);
      if (!node.dataframe) continue;
      assert.equal(node.dataframe.rowCount, rows);
      return { peakMb, seconds: secondsSince(started) };
    }
  }

  return { child, canvasId, create, upload, run, idleMb: Math.round(peakMemoryMb(child)) };
}

const secondsSince = (started: number): number => Math.round((performance.now() - started) / 1000);

async function readDatabase(rig: Rig, url: string, code: string): Promise<object> {
  const { create, canvasId, run, idleMb } = await startServer(rig);
  const id = await create(`createDataSource(input: {name: "large", url: ${JSON.stringify(url)}})`);
  await create(`grantDataSource(canvasId: "${canvasId}", dataSourceId: "${id}")`);
  return { idleMb, ...(await run(`kind: DATA, dataSourceId: "${id}", code: ${JSON.stringify(code)}`, DATA_ROWS)) };
}

async function readUpload(rig: Rig): Promise<object> {
  const path = join(rig.folder(), 'large.csv');
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`COPY (${CSV}) TO '${path}'`);
  const { child, upload, run, idleMb } = await startServer(rig);
  const fileId = await upload(path);
  const uploadMb = Math.round(peakMemoryMb(child));
  const read = await run(`kind: FILE, fileId: "${fileId}"`, CSV_ROWS);
  const started = performance.now();
  await duckdb.run(`COPY (FROM '${path}') TO '${path}.parquet'`);
  return { bytes: statSync(path).size, idleMb, uploadMb, ...read, duckdbSeconds: secondsSince(started) };
}

const [mariaDbUrl] = process.argv.slice(2);
const cases: Record<string, (rig: Rig) => Promise<object>> = {
  PostgreSQL: async (rig) => readDatabase(rig, await rig.database(), QUERIES.PostgreSQL),
  CSV: readUpload,
  ...(mariaDbUrl && { MariaDB: (rig: Rig) => readDatabase(rig, mariaDbUrl, QUERIES.MariaDB) }),
};
for (const [name, measure] of Object.entries(cases)) {
  const rig = new Rig(name, {});
  console.log(name, await rig.withinDeadline(measure(rig)).finally(() => rig.close()));
}
