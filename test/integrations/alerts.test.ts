import { afterAll, expect, onTestFinished, test } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';
import { startReceiver } from './receiver.js';
import { addWebhook } from './sample.js';

let server = await startTestServer();
afterAll(() => server.close());
const admin = () => server.user('ada', { admin: true });

async function restart(env = {}) {
  await server.close();
  server = await startTestServer({ env: { ...server.env, ...env } });
}

async function alerting(user, refreshMode = 'AUTO') {
  const c = await TestCanvas.create(user, { refreshMode });
  await c.input('n', 0);
  await c.sql('late', "select i::int as i, '<!channel> & co' as who from range($n::int) t(i)");
  await c.evaluate('late');
  return c;
}

async function move(c, ...values) {
  for (const value of values) {
    await c.edit('n', { value });
    await c.settled();
  }
}

const drained = () => expect.poll(() => server.services.db.query('SELECT FROM graphile_worker.jobs')).toEqual([]);
const inOrder = (receiver) => receiver.messages().sort((a, b) => a.data.version - b.data.version);

test('each crossing is told once with its first 20 rows, across a restart and with nobody watching', async () => {
  const [alerts, plain, late] = await Promise.all([startReceiver(), startReceiver(), startReceiver()]);
  let c = await alerting(await admin(), 'LAZY');
  await addWebhook(c, { url: alerts.url, events: ['ALERT'], nodeIds: ['late'] });
  await addWebhook(c, { url: plain.url });
  await move(c, 25, 3);
  await addWebhook(c, { url: late.url, events: ['ALERT'], nodeIds: ['late'] });
  await drained();
  await restart();
  c = c.as(await admin());
  await move(c, 4, 0, -1, 1);
  await drained();

  const messages = inOrder(alerts);
  expect(messages.map(({ type, data }) => [type, data.node.rowCount])).toEqual([
    ['alert.fired', 25],
    ['alert.resolved', 0],
    ['alert.fired', 1],
  ]);
  expect(messages[0].data.rows).toEqual(Array.from({ length: 20 }, (_, i) => ({ i, who: '<!channel> & co' })));
  expect(inOrder(late).map(({ type }) => type)).toEqual(['alert.resolved', 'alert.fired']);
  expect(new Set(plain.messages().map(({ type }) => type))).toEqual(new Set(['node.changed']));
});

test('an alert needs nodes that have rows', async () => {
  const c = await alerting(await admin());
  const input = { url: server.url, events: ['ALERT'] };
  await expect(addWebhook(c, input)).rejects.toThrow('ALERT needs nodeIds');
  await expect(addWebhook(c, { ...input, nodeIds: ['n'] })).rejects.toThrow('"n" has no rows');
});

test('an owner reaches only listed hosts, and only while an owner; Slack gets rows as text', async () => {
  const [listed, other] = await Promise.all([startReceiver(), startReceiver()]);
  await restart({ MILLPOND_WEBHOOK_HOSTS: new URL(listed.url).host });
  const [ann, bob, ada] = await Promise.all([server.user('ann'), server.user('bob'), admin()]);
  const c = await alerting(ann);
  await c.share('bob', 'EDITOR');
  await c.share('ada', 'OWNER');
  const input = { url: listed.url, events: ['ALERT'], nodeIds: ['late'], format: 'SLACK' };
  await expect(addWebhook(c, { ...input, url: other.url })).rejects.toMatchObject({ code: 'FORBIDDEN' });
  await expect(addWebhook(c.as(bob), input)).rejects.toMatchObject({ code: 'FORBIDDEN' });
  const own = (await addWebhook(c, input)).webhook;
  const foreign = (await addWebhook(c.as(ada), { url: other.url, events: ['REFRESH_FAILED'] })).webhook;
  expect((await ann.gql('{ webhooks { id } }')).webhooks).toEqual([own]);
  const remove = (user, { id }) => user.gql('mutation ($id: ID!) { deleteWebhook(id: $id) }', { id });
  await expect(remove(ann, foreign)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  onTestFinished(() => remove(ann, own));

  await move(c, 1);
  await listed.received(1);
  expect(listed.messages()).toMatchObject([
    { text: 'Alert: late has 1 row.\ni: 0, who: &lt;!channel&gt; &amp; co', mrkdwn: false },
  ]);

  await c.share('ann', 'EDITOR');
  await move(c, 0);
  await expect
    .poll(async () => (await ann.gql('{ webhooks { lastError } }')).webhooks[0].lastError)
    .toMatch(/no longer owns/);
  expect(listed.requests).toHaveLength(1);
});
