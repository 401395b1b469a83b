import { Webhook } from 'standardwebhooks';
import { afterAll, afterEach, expect, test } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { spawnMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { startReceiver } from './receiver.js';
import { addWebhook } from './sample.js';

const server = await startTestServer({ env: { MILLPOND_CONCURRENCY: '1' } });
const { db } = server.services;
const ada = await server.user('ada', { admin: true });
afterAll(() => server.close());

// A message is tried again only when a test skips ahead, never because the machine was slow.
await db.query(`
  CREATE FUNCTION postpone() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN NEW.run_at := NEW.run_at + interval '1 hour'; RETURN NEW; END $$;
  CREATE TRIGGER postpone BEFORE INSERT OR UPDATE OF run_at ON graphile_worker._private_jobs FOR EACH ROW
    WHEN (NEW.run_at > clock_timestamp() AND (NEW.payload ->> 'attempts')::int > 0) EXECUTE FUNCTION postpone()`);

// By canvas, since a request that an earlier test left open queues its retry during a later one.
const deliveries = (c) =>
  `SELECT id FROM graphile_worker._private_jobs WHERE payload ->> 'canvasId' = '${c.id}' AND payload ->> 'webhookId' <> ''`;
const drained = (c) => expect.poll(() => db.query(deliveries(c))).toEqual([]);
const skipAhead = (c, on = db) =>
  on.query(`SELECT FROM graphile_worker.reschedule_jobs(ARRAY(${deliveries(c)}), run_at => now());
    NOTIFY "jobs:insert", '{"count":1}'`);

afterEach(() => db.query('DELETE FROM webhook'));

const stateOf = async (c) => (await c.call('query ($c: ID) { webhooks(canvasId: $c) { lastError lastAttemptAt } }'))[0];

async function setUp(answer?, input = {}) {
  const receiver = await startReceiver(answer);
  const c = await TestCanvas.create(ada);
  await c.input('n', 1);
  return { c, receiver, ...(await addWebhook(c, { url: receiver.url, ...input })) };
}

test('a change is posted with a signature that the standard library verifies', async () => {
  const { c, receiver, secret } = await setUp();
  await c.sql('größe 💧', 'select $n as n');
  await receiver.received(1);
  const [{ body, headers }] = receiver.requests;
  const { dataframe } = await c.node('größe 💧');
  expect(new Webhook(secret).verify(body, headers)).toEqual({
    type: 'node.changed',
    timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
    data: {
      canvasId: c.id,
      version: expect.any(Number),
      node: { id: 'größe 💧', name: 'größe 💧', dataframeId: dataframe.id, rowCount: 1, outputId: null },
    },
  });
  await expect.poll(() => stateOf(c)).toEqual({ lastError: null, lastAttemptAt: expect.any(String) });

  const stored = JSON.stringify(await db.query('SELECT * FROM webhook'));
  expect(stored).toContain(receiver.url);
  expect(stored).not.toContain(secret.replace('whsec_', ''));
});

test('a run that gives the same result, a move and another canvas send nothing', async () => {
  const { c, receiver } = await setUp();
  await c.sql('positive', 'select $n > 0 as positive');
  await receiver.received(1);
  expect(await c.ran(() => c.edit('n', { value: 2 }))).toEqual(['positive']);
  await c.refresh(undefined, { force: true });
  await c.edit('n', { x: 50 });
  await (await TestCanvas.create(ada)).input('other', 1);
  await drained(c);
  expect(receiver.messages().map(({ data }) => data.node.name)).toEqual(['positive', 'n']);
});

test('a webhook hears only of the events and nodes that it names', async () => {
  const { c, receiver } = await setUp(undefined, { events: ['NODE_CHANGED'], nodeIds: ['n'] });
  await c.sql('good', 'select $n');
  await c.sql('bad', "select error('no')");
  await c.edit('n', { value: 2 });
  await c.settled();
  await drained(c);
  expect(receiver.messages().map(({ type, data }) => [type, data.node?.id])).toEqual([['node.changed', 'n']]);
});

test('a failed refresh is told once, with the nodes that failed, whatever their errors hold', async () => {
  const { c, receiver } = await setUp(undefined, { events: ['REFRESH_FAILED'] });
  await c.setMode('MANUAL');
  await c.sql('bad', "select error('no luck ' || chr(0))");
  await c.sql('blocked', 'from bad');
  await c.sql('good', 'select 1');
  await c.refresh(['good']);
  const { id } = await c.refresh();
  await drained(c);
  expect(receiver.messages()).toHaveLength(1);
  expect(receiver.messages()[0]).toMatchObject({
    type: 'refresh.failed',
    data: {
      refresh: { id, trigger: 'REQUEST' },
      failedNodes: [
        { id: 'bad', name: 'bad', error: { code: 'EXECUTION', message: expect.stringContaining('no luck') } },
      ],
    },
  });
});

test('a message that is refused comes again, with the same id and body', async () => {
  let status = 503;
  const { c, receiver, secret } = await setUp((response) => response.writeHead(status).end());
  await c.edit('n', { value: 2 });
  await expect.poll(() => stateOf(c)).toMatchObject({ lastError: 'The receiver answered 503.' });
  status = 204;
  await skipAhead(c);
  await drained(c);
  const [first, last] = [receiver.requests[0], receiver.requests.at(-1)];
  expect(last).not.toBe(first);
  expect(last.headers['webhook-id']).toBe(first.headers['webhook-id']);
  expect(new Webhook(secret).verify(last.body, last.headers)).toEqual(JSON.parse(first.body));
  await expect.poll(() => stateOf(c)).toMatchObject({ lastError: null });
});

test('410 disables the webhook, and nothing more is queued for it', async () => {
  const { c, receiver } = await setUp((response) => response.writeHead(410).end());
  await c.edit('n', { value: 2 });
  await expect
    .poll(() => c.call('query ($c: ID) { webhooks(canvasId: $c) { disabledAt lastError } }'))
    .toEqual([{ disabledAt: expect.any(String), lastError: expect.stringContaining('410') }]);
  await c.edit('n', { value: 3 });
  await drained(c);
  expect(receiver.requests).toHaveLength(1);
});

test.each([
  ['seconds', () => '36000'],
  ['a date', () => new Date(Date.now() + 36_000_000).toUTCString()],
])('Retry-After in %s holds back that message and later ones', async (_, after) => {
  const { c, receiver } = await setUp((response) => response.writeHead(429, { 'retry-after': after() }).end());
  await c.edit('n', { value: 2 });
  await expect.poll(() => stateOf(c)).toMatchObject({ lastError: 'The receiver answered 429.' });
  await c.edit('n', { value: 3 });
  const held = `${deliveries(c)} AND run_at - now() BETWEEN '9.9 hours' AND '13 hours'`;
  await expect.poll(() => db.query(held)).toHaveLength(2);
  expect(receiver.requests).toHaveLength(1);
});

test('a redirect is not followed, and a message is given up after eight attempts', async () => {
  const { c, receiver } = await setUp((response) => response.writeHead(307, { location: '/elsewhere' }).end());
  await c.edit('n', { value: 2 });
  let last = null;
  for (let attempt = 1; attempt <= 8; attempt++) {
    await expect.poll(async () => (await stateOf(c)).lastAttemptAt).not.toBe(last);
    last = (await stateOf(c)).lastAttemptAt;
    await skipAhead(c);
  }
  await drained(c);
  expect(receiver.requests.map(({ path }) => path)).toEqual(Array(8).fill('/hook'));
  expect((await stateOf(c)).lastError).toBe('The receiver answered 307, and redirects are not followed.');
});

test('a receiver that never answers holds up no node and no other webhook, and is cut off', async () => {
  let open = 0;
  const { c, receiver } = await setUp((response) => {
    open += 1;
    response.once('close', () => open--);
  });
  const prompt = await startReceiver();
  await addWebhook(c, { url: prompt.url });
  await Promise.all(Array.from({ length: 20 }, (_, i) => c.input(`input${i}`, i)));
  await receiver.received(16);
  await c.sql('sum', 'select $n + 1 as n');
  await c.settled();
  expect(await c.rows('sum')).toEqual([{ n: 2 }]);
  await prompt.received(21);
  expect(open).toBeLessThanOrEqual(16);
  await expect.poll(() => stateOf(c)).toMatchObject({ lastError: 'The receiver did not answer within 10 seconds.' });
  await expect.poll(() => new Set(receiver.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(21);
});

test('deleting a webhook drops what it had not delivered', async () => {
  const { c, receiver, webhook } = await setUp((response) => response.writeHead(500).end());
  await c.edit('n', { value: 2 });
  await expect.poll(() => stateOf(c)).toMatchObject({ lastError: 'The receiver answered 500.' });
  await ada.gql('mutation ($id: ID!) { deleteWebhook(id: $id) }', webhook);
  await skipAhead(c);
  await drained(c);
  expect(receiver.requests).toHaveLength(1);
});

test('a message survives a worker that is killed while it sends', async () => {
  const api = await startTestServer({ worker: false });
  const worker = await spawnMillpond(['worker'], api.env);
  let second;
  try {
    const receiver = await startReceiver((response) => second && response.end());
    const c = await TestCanvas.create(await api.user('ada', { admin: true }));
    await addWebhook(c, { url: receiver.url });
    await c.input('n', 1);
    await receiver.received(1);
    await worker.stop('SIGKILL');
    second = await startTestServer({ env: api.env });
    await skipAhead(c, api.services.db);
    await receiver.received(2);
    expect(receiver.requests[1].headers['webhook-id']).toBe(receiver.requests[0].headers['webhook-id']);
  } finally {
    await Promise.all([worker.stop(), second?.close(), api.close()]);
  }
});

test.each([
  [{ url: 'ftp://127.0.0.1/' }, 'BAD_INPUT', /must start with https/],
  [{ url: 'not a URL' }, 'BAD_INPUT', /must start with https/],
  [{ url: 'http://ann:secret@127.0.0.1/' }, 'BAD_INPUT', /no user name or password/],
  [{ url: `http://127.0.0.1/${'a'.repeat(2000)}` }, 'LIMIT_EXCEEDED', /2000 characters/],
  [{ events: [] }, 'BAD_INPUT', /at least one/],
  [{ nodeIds: ['absent'] }, 'NOT_FOUND', /no node absent/],
  [{ nodeIds: ['\0'] }, 'BAD_INPUT', /nodeIds/],
])('a bad webhook is refused by its cause (%#)', async (input, code, message) => {
  const { url } = await startReceiver();
  await expect(addWebhook(await TestCanvas.create(ada), { url, ...input })).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('a canvas has at most twenty webhooks', async () => {
  const { c, receiver } = await setUp();
  const made = await Promise.allSettled(Array.from({ length: 21 }, () => addWebhook(c, { url: receiver.url })));
  expect(made.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['LIMIT_EXCEEDED', 'LIMIT_EXCEEDED']);
});
