import { afterAll, beforeAll, expect, test } from 'vitest';
import { createCanvas, endOf, openPokes, pull, retitle, titleOf } from '../support/bare-canvas.js';
import { createTestDatabase, cutOff } from '../support/database.js';
import { spawnMillpond } from '../support/process.js';

const SECRET = 'the secret that signs every token here';
let database;
let server;
let ann;
let id;
beforeAll(async () => {
  database = await createTestDatabase();
  const env = { DATABASE_URL: database.url, MILLPOND_JWT_SECRET: SECRET, MILLPOND_LOG_LEVEL: 'debug' };
  server = await spawnMillpond(['serve', '--no-demo'], env);
  ann = await server.user('ann');
  id = await createCanvas(ann);
});
afterAll(async () => {
  await server.stop();
  await database.close();
});

const logLines = () =>
  server.output.stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

test('with sign-in configured, the printed URL holds no token', () => {
  expect(server.output.stdout).toBe(`Millpond is ready: ${server.url}/\n`);
});

test('an internal error is masked, and logged under the id that the caller is given', async () => {
  await database.db.query("ALTER TABLE canvas ADD CONSTRAINT broken CHECK (title <> 'private words')");
  await database.db.query('ALTER TABLE client_group RENAME TO away');
  const mutation = `mutation { updateCanvas(id: "${id}", input: {title: "private words"}) { id } }`;
  const route = await pull(ann, id);
  expect(route.status).toBe(500);
  await database.db.query('ALTER TABLE away RENAME TO client_group');
  const faults = [await ann.gql(mutation).catch((error) => error), await endOf(ann.subscribe(mutation))]
    .map(({ errors: [{ message, extensions }] }) => ({ message, ...extensions }))
    .concat((await route.json()).error);

  for (const { code, message, errorId } of faults) {
    expect([code, message]).toEqual([
      'INTERNAL_SERVER_ERROR',
      `Internal error. The server's log has it as ${errorId}.`,
    ]);
    await expect
      .poll(() => logLines().find((line) => line.errorId === errorId)?.err.message)
      .toMatch(/broken|client_group/);
  }
});

test('the log is JSON lines with no secret and no data, even at its most detailed', async () => {
  await retitle(ann, id, 'private title');
  await ann.fetch(`/graphql?query={canvas(id:"private"){id}}`);
  await ann.fetch('/last');
  await expect.poll(logLines).toContainEqual(expect.objectContaining({ level: 'debug', path: '/last', status: 404 }));
  for (const text of ['private', SECRET, ann.token, database.url]) expect(server.output.stderr).not.toContain(text);
});

test('/metrics tells of pushes, pokes, the queue and steps', async () => {
  const text = await (await fetch(`${server.url}/metrics`)).text();
  for (const subject of ['push', 'poke', 'queue', 'step', 'http'])
    expect(text).toMatch(new RegExp(`^# TYPE millpond_\\w*${subject}`, 'm'));
});

test('while the database is away /healthz says so and /metrics still answers; then all is well again', async () => {
  const status = async (path) => (await ann.fetch(path)).status;
  const letIn = await cutOff(database.url);
  expect([await status('/healthz'), await status('/metrics'), (await pull(ann, id)).status]).toEqual([503, 200, 500]);
  await letIn();
  expect([await status('/healthz'), await titleOf(ann, id)]).toEqual([200, 'private title']);
});

test('SIGTERM cuts subscriptions so that they reconnect, and lets writes in flight finish', async () => {
  const other = await createCanvas(ann);
  const pokes = await openPokes(await server.user('ann'), id);
  const events = await ann.fetch(`/canvases/${id}/poke`);
  const { db } = database;
  let writes;
  await db.transaction(async (tx) => {
    await tx.query('SELECT FROM canvas FOR UPDATE');
    writes = [
      retitle(ann, id, 'last'),
      ann.subscribe(`mutation { updateCanvas(id: "${other}", input: {title: "last"}) { id } }`).next(),
    ];
    await expect
      .poll(() =>
        db.query("SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"),
      )
      .toHaveLength(2);
    server.child.kill('SIGTERM');
    expect(await endOf(pokes)).toMatchObject({ code: 1001 });
    await expect(events.text()).rejects.toThrow('terminated');
    await expect(fetch(`${server.url}/healthz`)).rejects.toThrow('fetch failed');
  });
  await Promise.all(writes);
  expect(await server.exited).toBe(0);
  expect(await db.query('SELECT title FROM canvas')).toEqual([{ title: 'last' }, { title: 'last' }]);
});
