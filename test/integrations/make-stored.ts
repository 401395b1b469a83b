// Usage: npm run build && npx tsx test/integrations/make-stored.ts
// Writes what this version stores to stored/VERSION, which stored.test.ts then opens in every later version.
// Run it before a release. The folder of a version that has been released must never change.
// The secrets in it were made for it alone, and guard nothing.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { backUp } from '../../src/server/backup/back-up.js';
import { sealUrl } from '../../src/sources/databases/grants.js';
import { createKey } from '../graphql/access-world.js';
import { TestCanvas } from '../support/canvas.js';
import { pythonEnv } from '../support/python.js';
import { startTestServer } from '../support/server.js';
import { RawClient } from '../sync/clients.js';
import { addWebhook, createSample, createSource, DOCUMENT, grant, setSchedule } from './sample.js';

const READ_ALL = `query ($c: ID!) { canvas(id: $c) {
  title version refreshMode updatedAt members { userId role } schedule { cron timeZone nextAt } dataSources { id name dialect }
  nodes { id ${DOCUMENT} fileName status freshness runCount notices log output error { code message } parents { id }
    dataframe { id rowCount columns { name type } rows } }
  refreshes(first: 100) { id status trigger startedAt finishedAt steps { nodeId outcome changed reason } }
  history(first: 200) { edges { node { id nodeId userId action fields document at } } } } }`;

const TYPES = `select 9007199254740993::bigint as big, sum(9007199254740993::bigint) as huge, 1.50 as exact,
  'nan'::double as nan, date '2024-03-01' as day, timestamptz '2024-03-01 12:00:00.5Z' as moment,
  [1, null] as list, {'a': 'é'} as struct`;

async function makeSales(ada) {
  const c = await createSample(ada);
  await c.edit('least', { value: 8 });
  await c.settled();
  await c.edit('least', { value: 1 });
  await c.sql('types', TYPES);
  await c.sql('bad', "select error('no')");
  await c.sql('blocked', 'from bad');
  await c.sql('loop', 'from loop');
  await c.delete(await c.sql('gone', 'from regions'));
  await c.share('bob', 'VIEWER');
  await setSchedule(c, '0 0 6 1 1 * 2999', 'Europe/Paris');
  await c.settled();
  return c;
}

/** Nodes that the test only reads, since running them needs Python or another database. */
async function makeOutside(ada, { services, settings }) {
  const c = await TestCanvas.create(ada, { title: 'Outside', refreshMode: 'MANUAL' });
  const id = await createSource(ada, 'warehouse', services.db.directUrl);
  await grant(c, id);
  await c.add('stock', 'DATA', { dataSourceId: id, code: 'select 3 as n' });
  await c.add('doubled', 'PYTHON', { code: 'print("doubling")\nstock * 2' });
  await c.refresh();
  await c.rows('doubled');
  await c.sql('dirty', 'from doubled');
  const data = sealUrl(id, 'postgres://reader@db.invalid/warehouse', settings.encryptionKey);
  await services.db.prisma.dataSource.update({ where: { id }, data });
  return c;
}

const write = (c, rows, deleted = []) =>
  c.call(
    'mutation ($c: ID!, $rows: [JSON!], $deleted: [JSON!]) { writeRows(canvasId: $c, nodeId: "events", rows: $rows, delete: $deleted) { version } }',
    { rows, deleted },
  );

/** A table of several parts with masked rows, a view over it, and a link. Rows 1 to 39 are left, each with `v` = 1. */
async function makeLive(ada) {
  const c = await TestCanvas.create(ada, { title: 'Live' });
  await c.input('least', 0);
  await c.add('events', 'TABLE', { code: 'id INTEGER PRIMARY KEY, v INTEGER' });
  await write(
    c,
    Array.from({ length: 40 }, (_, id) => ({ id, v: id === 5 ? 9 : 1 })),
  );
  await c.settled();
  await c.sql('picked', 'from events where id >= $least');
  await c.sql('total', 'select count(*) as n, sum(v) as v from picked');
  await c.settled();
  await write(c, [{ id: 5, v: 1 }], [{ id: 0 }]);
  await c.settled();
  const { secret } = await c.call(
    'mutation ($c: ID!) { createLink(canvasId: $c, input: {name: "l", nodeIds: ["total"], lockedInputs: {least: 30}}) { secret } }',
  );
  return { c, secret };
}

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const folder = join(import.meta.dirname, 'stored', version);
const env = { DATABASE_URL: '', MILLPOND_DATA_DIR: mkdtempSync(join(tmpdir(), 'millpond-stored-')) };
let server = await startTestServer({ env: { ...env, ...(await pythonEnv()), MILLPOND_LARGE_ROWS: '10' } });
try {
  const maker = await server.user('ada', { admin: true });
  const canvases = [await makeSales(maker), await makeOutside(maker, server)];
  const live = await makeLive(maker);
  // With no worker, the last canvas is stored with its work still queued.
  await server.close();
  server = await startTestServer({ env, worker: false });
  const ada = await server.user('ada', { admin: true });
  const queued = await TestCanvas.create(ada, { title: 'Queued' });
  await queued.sql('answer', 'select 42 as n');
  // This row is stored in the log alone.
  await write(live.c.as(ada), [{ id: 40, v: 1 }]);

  const sales = canvases[0].as(ada);
  const client = new RawClient(ada, sales.id);
  await client.push('updateNode', { id: 'note', x: 40 });
  await client.push('deleteNode', { id: 'absent' });
  await client.pull();
  const { clientGroupID, clientID, lastId, cookie } = client;
  const expected = {
    salesId: sales.id,
    queuedId: queued.id,
    live: { id: live.c.id, linkSecret: live.secret },
    apiKey: (await createKey(ada, sales.id, 'VIEWER')).secret,
    webhookSecret: (await addWebhook(sales, { url: 'https://receiver.invalid/', nodeIds: ['totals'] })).secret,
    client: { clientGroupID, clientID, lastId, cookie },
    clientState: client.state,
    query: READ_ALL,
    answers: Object.fromEntries(await Promise.all(canvases.map(async (c) => [c.id, await c.as(ada).call(READ_ALL)]))),
  };

  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [name, { id }] of Object.entries({ 'canvas.zip': sales, 'live.zip': live.c })) {
    writeFileSync(join(folder, name), Buffer.from(await (await ada.fetch(`/canvases/${id}/export.zip`)).arrayBuffer()));
  }
  writeFileSync(join(folder, 'expected.json'), `${JSON.stringify(expected, null, 2)}\n`);
  const original = { url: server.services.db.directUrl, dataDir: env.MILLPOND_DATA_DIR, withStore: true };
  await backUp(original, join(folder, 'backup'));
} finally {
  await server.close();
  rmSync(env.MILLPOND_DATA_DIR, { recursive: true });
}
