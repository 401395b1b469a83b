import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { startFeed } from '../../src/server/demo/feed.js';
import { loadDemo, loadLiveDemo } from '../../src/server/demo/load.js';
import { TestCanvas } from '../support/canvas.js';
import { needs } from '../support/needs.js';
import { pythonEnv } from '../support/python.js';
import { eventually, heldBy, openReplicache } from '../sync/clients.js';
import { sharedServer } from './setting.js';

const hasPython = needs('python3', 'bwrap');
// Without it the Python node is pointed at no interpreter, so that it fails at once and installs nothing.
const setting = await sharedServer({ demo: true, env: hasPython ? await pythonEnv() : { MILLPOND_PYTHON: 'absent' } });

async function openDemo() {
  const canvas = new TestCanvas(await setting.server.user('demo'), setting.server.demoId);
  await canvas.settled();
  return canvas;
}

/** Every SQL node's rows, from DuckDB alone. */
async function directly(nodes, minRain: number) {
  const duck = await (await DuckDBInstance.create()).connect();
  await duck.run("create table weather as from 'node_modules/vega-datasets/data/seattle-weather.csv'");
  const rows = {};
  for (const { name, code } of nodes.filter((node) => node.kind === 'SQL')) {
    const bound = code
      .replace('$min_rain', minRain)
      .replaceAll('$sky', '[]')
      .replace(/\$\w+\[\d\]/g, 'null');
    await duck.run(`create table ${name} as ${bound}`);
    const result = await duck.runAndReadAll(`select to_json(${name})::text from ${name}`);
    rows[name] = result.getRows().map(([json]) => JSON.parse(json));
  }
  duck.closeSync();
  return rows;
}

test('one client changes the input; the other is poked, pulls and holds the new results; the wave dies out', async () => {
  const canvas = await openDemo();
  const route = `${setting.server.url}/canvases/${canvas.id}`;
  const options = { pushURL: `${route}/push`, pullURL: `${route}/pull`, auth: `Bearer ${canvas.user.token}` };
  const [writer, reader] = [openReplicache(options), openReplicache(options)];
  await Promise.all([writer.pull({ now: true }), reader.pull({ now: true })]);
  const nodes = await canvas.nodes('name kind code');
  const resultsIn = (held) => Object.fromEntries(nodes.map(({ id }) => [id, held[`result/${id}`]]));
  const before = resultsIn(await heldBy(reader));

  const pokes = canvas.user.subscribe('subscription ($c: ID!) { poke(canvasId: $c) { version } }', { c: canvas.id });
  await pokes.next();
  // A call to `pull` may resolve on an earlier pull, so the test waits for what the reader holds instead.
  const following = (async () => {
    for await (const _ of pokes) await reader.pull({ now: true });
  })();
  await writer.mutate.updateNode({ id: 'min_rain', value: 2.5 });
  const after = await eventually(async () => {
    const held = await heldBy(reader);
    expect(held['node/min_rain'].value).toBe(2.5);
    expect(Object.values(resultsIn(held)).filter((result) => result.freshness !== 'CLEAN')).toEqual([]);
    return resultsIn(held);
  });
  await pokes.return();
  await following;

  const ids = Object.keys(after).sort();
  expect(ids.filter((id) => after[id].runCount > before[id].runCount)).toEqual([
    'by_month',
    'monthly',
    'wet_days',
    'wettest',
  ]);
  expect(ids.filter((id) => after[id].dataframe?.id !== before[id].dataframe?.id)).toEqual(['monthly', 'wet_days']);
  const expected = await directly(nodes, 2.5);
  expect(Object.keys(expected)).toHaveLength(8);
  for (const [id, rows] of Object.entries(expected)) {
    const { dataframe } = await canvas.node(id);
    expect(after[id].dataframe).toEqual({ id: dataframe.id, columns: dataframe.columns, rowCount: rows.length });
    expect(dataframe.rows).toEqual(rows.slice(0, 1000));
  }
});

test('loading the demo again leaves it as people edited it', async () => {
  const canvas = await openDemo();
  await canvas.delete('about');
  expect(await loadDemo(setting.server.services, 'demo')).toBe(canvas.id);
  expect(await canvas.node('about')).toBeNull();
});

test('the live demo is fed once someone watches it, and its headline adds up', async () => {
  const { services } = setting.server;
  const canvas = new TestCanvas(await setting.server.user('demo'), await loadLiveDemo(services, 'demo'));
  await canvas.settled();
  const stop = startFeed(services, canvas.id);
  const watching = 'subscription ($c: ID!) { watchRows(canvasId: $c, nodeId: "orders") { rowCount } }';
  for await (const { watchRows } of canvas.user.subscribe(watching, { c: canvas.id }))
    if (watchRows.rowCount > 0) break;
  await stop();
  await canvas.settled();
  const rows = await canvas.rows('orders');
  const cents = rows.reduce((sum, { amount }) => sum + Number(amount.replace('.', '')), 0);
  expect(await canvas.rows('totals')).toEqual([{ orders: rows.length, revenue: (cents / 100).toFixed(2) }]);
  expect((await canvas.nodes()).filter((node) => node.status !== 'SUCCESS')).toEqual([]);
});

test.runIf(hasPython)('every node of the demo succeeds', async () => {
  const canvas = await openDemo();
  expect((await canvas.nodes()).filter((node) => node.status !== 'SUCCESS')).toEqual([]);
  expect((await canvas.rows('dry_spells'))[0].days).toBe(48);
});
