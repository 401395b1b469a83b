import { expect, onTestFinished, test } from 'vitest';
import { startReceiver } from '../integrations/receiver.js';
import { addWebhook } from '../integrations/sample.js';
import { sharedServer } from './setting.js';

const { server, canvas } = await sharedServer();

/** Moves `n` on as fast as the server takes it, until `stop`. */
function keepMoving(c) {
  const feed = { sent: 0, going: true };
  const done = (async () => {
    while (feed.going) await c.edit('n', { value: feed.sent + 1 }).then(() => feed.sent++);
  })();
  const stop = () => Object.assign(feed, { going: false }) && done;
  onTestFinished(stop);
  return { feed, stop };
}

test('under a feed faster than a query, results, evaluate and webhooks keep coming, each from one state', async () => {
  const c = await canvas();
  await c.input('n', 0);
  await c.sql('quick', 'select $n::int as v');
  await c.sql('slow', 'select v, count(*) filter (hash(i) > 0) as work from quick, range(10000000) t(i) group by v');
  await c.sql('joined', 'select slow.v as a, quick.v as b, $n::int as c from slow, quick');
  await c.settled();
  const receiver = await startReceiver();
  const admin = await server.user('ann', { admin: true });
  await addWebhook(c.as(admin), { url: receiver.url, events: ['NODE_CHANGED'], nodeIds: ['joined'] });

  const { feed, stop } = keepMoving(c);
  await receiver.received(2);
  const asked = feed.sent;
  const [{ a, b, c: input }] = (await c.evaluate('joined')).dataframe.rows;
  expect(a).toBeGreaterThanOrEqual(asked);
  expect([b, input]).toEqual([a, a]);

  await stop();
  await c.settled();
  expect(await c.rows('joined')).toEqual([{ a: feed.sent, b: feed.sent, c: feed.sent }]);
});

test('a node that fails under a feed says so, and does not pass its last result off as good', async () => {
  const c = await canvas();
  await c.input('n', 0);
  await c.sql(
    'slow',
    "select if(count(*) filter (hash(i) > 0) > 0 and $n > 0, error('no good'), 1) from range(10000000) t(i)",
  );
  await c.sql('child', 'from slow');
  await c.settled();
  const { feed } = keepMoving(c);
  await expect.poll(() => feed.sent).toBeGreaterThan(1);
  expect((await c.evaluate('slow')).error.message).toContain('no good');
  expect((await c.evaluate('child')).error.code).toBe('UPSTREAM_FAILED');
});
