import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { joinEmbeddedPostgres } from '../../src/db/embedded.js';
import { TestCanvas } from '../support/canvas.js';
import { createTestFolder } from '../support/folder.js';
import { spawnMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { eventually } from '../sync/clients.js';
import { post, read, write } from './table.js';

const ROWS = 7;

test('every write is applied whole and once, though servers, their workers and PostgreSQL are killed', {
  timeout: 240_000,
}, async () => {
  const folder = createTestFolder();
  const postgres = await joinEmbeddedPostgres(folder, pino({ level: 'silent' }));
  onTestFinished(() => postgres.release());
  const env = { DATABASE_URL: postgres.url, MILLPOND_DATA_DIR: createTestFolder(), MILLPOND_LEASE_SECONDS: '2' };
  const serve = () => spawnMillpond(['serve', '--no-demo'], env);
  const servers = await Promise.all([serve(), serve()]);
  onTestFinished(() => Promise.all(servers.map((server) => server.stop('SIGKILL'))));
  const ann = await servers[0].user('ann');
  const c = await TestCanvas.create(ann);
  const through = (turn) => c.as(servers[turn % 2].withToken(ann.token));
  // With no key, a write that was applied twice shows.
  await c.add('t', 'TABLE', { code: 'writer INT, turn INT, n INT' });
  await c.sql('writes', 'select writer, turn, count(*) n from t group by all');
  await c.sql(
    'writers',
    'select writer, count(*) writes, max(turn) + 1 turns, min(n) least, max(n) most from writes group by all order by all',
  );

  const acknowledged = [0, 0, 0, 0];
  let [stopped, retries] = [false, 0];
  const writing = acknowledged.map(async (_, writer) => {
    for (let turn = 0; !stopped; turn++) {
      const rows = Array.from({ length: ROWS }, (_, n) => ({ writer, turn, n }));
      let tries = 0;
      await eventually(() => write(through(writer + tries++), 't', rows, { key: `${writer} ${turn}` }), 120_000);
      retries += tries - 1;
      acknowledged[writer]++;
    }
  });
  async function untilMoreWrites() {
    const before = [...acknowledged];
    await eventually(() => expect(acknowledged.every((count, at) => count > before[at] + 5)).toBe(true), 120_000);
  }

  for (const victim of [0, 1]) {
    await untilMoreWrites();
    // The table is being folded, by one of the two.
    await through(victim).untilStatus('t', 'STREAMING');
    await servers[victim].stop('SIGKILL');
    servers[victim] = await serve();
  }
  await untilMoreWrites();
  // SIGQUIT skips the checkpoint, so the next start recovers from the log.
  process.kill(Number.parseInt(readFileSync(join(folder, 'postgres', 'postmaster.pid'), 'utf8'), 10), 'SIGQUIT');
  await untilMoreWrites();
  stopped = true;
  await Promise.all(writing);

  expect(retries).toBeGreaterThan(0);
  expect(await eventually(() => read(through(0), 'writers'), 60_000)).toEqual(
    acknowledged.map((writes, writer) => ({ writer, writes, turns: writes, least: ROWS, most: ROWS })),
  );
});

test('writers that outrun the engine get 429 until it has caught up, and lose nothing', async () => {
  const server = await startTestServer({ worker: false });
  onTestFinished(() => server.close());
  const c = await TestCanvas.create(await server.user('ann'), { refreshMode: 'MANUAL' });
  await c.add('t', 'TABLE', { code: 'text TEXT' });
  await c.sql('count', 'select count(*) n from t');
  const rows = [{ text: 'x'.repeat(9 * 2 ** 20) }];
  const answers = [];
  while (answers.length < 5) answers.push(await post(c, 't', rows));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200, 429]);
  expect(answers[4].headers.get('retry-after')).toBe('1');

  const query = `mutation { writeRows(canvasId: "${c.id}", nodeId: "t", rows: [{text: ""}]) { version } }`;
  const headers = { 'content-type': 'application/json' };
  const refused = await c.user.fetch('/graphql', { method: 'POST', headers, body: JSON.stringify({ query }) });
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
  expect((await refused.json()).errors[0].extensions).toEqual({ code: 'LIMIT_EXCEEDED' });

  // No node is asked to run, and yet a worker empties the log.
  const worker = await startTestServer({ env: server.env });
  onTestFinished(() => worker.close());
  await eventually(() => write(c, 't', [{ text: 'last' }]));
  expect(await read(c, 'count')).toEqual([{ n: 5 }]);
});
