import pg from 'pg';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { needs } from '../support/needs.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { spawnMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { catchUp, createCanvas, eventually, input, openReplicache, RawClient } from './clients.js';
import { startRelay } from './relay.js';
import { CHANGES, callbacks, graphql, http, POKE } from './transports.js';

const one = await startTestServer({ worker: false });
const relay = await startRelay(one.env.DATABASE_URL);
const two = await startTestServer({ env: { ...one.env, MILLPOND_LISTEN_URL: relay.url }, worker: false });
const { db } = one.services;
const [annOnOne, annOnTwo, bobOnTwo] = [await one.user('ann'), await two.user('ann'), await two.user('bob')];
afterAll(async () => {
  await Promise.all([one.close(), two.close()]);
  relay.close();
});

async function readUntil(stream, wanted) {
  for (;;) {
    const { value } = await stream.next();
    if (wanted(value)) return value;
  }
}

/** `arrives` commits through the writer's server, and waits until the subscriber on another has the change. */
async function follow(writingUser, readingUser) {
  const writer = new RawClient(writingUser, await createCanvas(writingUser));
  const changes = readingUser.subscribe(CHANGES, { canvasId: writer.canvasId });
  await changes.next();
  onTestFinished(() => changes.return());
  return async function arrives() {
    const node = input(`n${writer.lastId}`);
    await writer.push('createNode', node);
    await readUntil(changes, (event) => event.changes.patch.some(({ key }) => key === `node/${node.id}`));
  };
}

/** A notification for a version that no commit made, so that no periodic check can stand in for the listener. */
async function expectToHear(user) {
  const canvasId = await createCanvas(user);
  const pokes = user.subscribe(POKE, { canvasId });
  await pokes.next();
  await db.query("SELECT pg_notify('millpond_poke', $1)", [`1000 ${canvasId}`]);
  expect((await pokes.next()).value.poke.version).toBe(1000);
  await pokes.return();
}

const reconnects = async () =>
  (await two.services.metrics.getSingleMetric('millpond_listener_reconnects_total').get()).values[0].value;

test('clients may send each request to another server', async () => {
  const canvasId = await createCanvas(annOnOne);
  let turn = 0;
  const send = (kind, request) =>
    (turn++ % 2 ? http : graphql).send(turn % 3 ? annOnOne : annOnTwo, canvasId, kind, request);
  const reps = [0, 1, 2].map(() => openReplicache(callbacks(send)));
  for (let i = 0; i < 15; i++) {
    for (const [who, rep] of reps.entries()) await rep.mutate.createNode(input(`n${who}-${i}`, { name: 'same' }));
    await reps[i % 3].push({ now: true });
  }
  for (const rep of reps) await catchUp(rep, db, canvasId);
  const nodes = Object.entries(await catchUp(reps[0], db, canvasId)).filter(([key]) => key.startsWith('node/'));
  expect(new Set(nodes.map(([, node]) => node.name)).size).toBe(45);
});

test('a commit is announced with its canvas and version, and nothing else', async () => {
  const writer = new RawClient(annOnOne, await createCanvas(annOnOne));
  const listener = new pg.Client(one.env.DATABASE_URL);
  await listener.connect();
  onTestFinished(() => listener.end());
  const payloads = [];
  await listener.on('notification', ({ payload }) => payloads.push(payload)).query('LISTEN millpond_poke');
  await writer.push('createNode', input('secret'));
  await eventually(() => expect(payloads).toContain(`2 ${writer.canvasId}`));
});

test("when the listener's connection is killed, subscribers still learn of every commit", async () => {
  const arrives = await follow(annOnOne, annOnTwo);
  const before = await reconnects();
  const killed = await db.query(
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
     WHERE application_name = 'millpond listener' AND datname = current_database()`,
  );
  expect(killed).toHaveLength(2);
  await arrives();
  await eventually(async () => expect(await reconnects()).toBe(before + 1));
  await expectToHear(annOnTwo);
});

test("when the listener's connection stalls, the periodic check covers until it is replaced", async () => {
  const arrives = await follow(annOnOne, annOnTwo);
  const before = await reconnects();
  relay.stall();
  await arrives();
  await arrives();
  expect(await reconnects()).toBe(before);
  relay.recover();
  await eventually(async () => expect(await reconnects()).toBe(before + 1));
  await expectToHear(annOnTwo);
});

describe('presence', () => {
  const PRESENCE = `subscription ($canvasId: ID!, $sessionId: ID) {
    presence(canvasId: $canvasId, sessionId: $sessionId) { userId sessionId cursor { x y } selectedNodeId }
  }`;
  const SET = `mutation ($canvasId: ID!, $sessionId: ID!) {
    setPresence(canvasId: $canvasId, sessionId: $sessionId, cursor: {x: 1.5, y: 2}, selectedNodeId: "n")
  }`;
  const untilCount = async (stream, count) =>
    (await readUntil(stream, (event) => event.presence.length === count)).presence;

  test('crosses servers, ends with its subscription, and leaves the version alone', async () => {
    const canvasId = await createCanvas(annOnOne, [[bobOnTwo, 'VIEWER']]);
    const version = () => db.query('SELECT version FROM canvas WHERE id = $1', [canvasId]);
    const before = await version();
    const watcher = annOnOne.subscribe(PRESENCE, { canvasId });
    expect((await watcher.next()).value.presence).toEqual([]);
    const session = { canvasId, sessionId: 'tab' };
    const bob = bobOnTwo.subscribe(PRESENCE, session);
    const arrived = [{ userId: 'bob', sessionId: 'tab', cursor: null, selectedNodeId: null }];
    expect([(await bob.next()).value.presence, await untilCount(watcher, 1)]).toEqual([arrived, arrived]);

    expect(await annOnOne.gql(SET, session)).toEqual({ setPresence: false });
    expect(await (await one.user('bob')).gql(SET, session)).toEqual({ setPresence: true });
    const moved = [{ ...arrived[0], cursor: { x: 1.5, y: 2 }, selectedNodeId: 'n' }];
    expect([await untilCount(bob, 1), await untilCount(watcher, 1)]).toEqual([moved, moved]);

    await bob.return();
    await untilCount(watcher, 0);
    expect(await db.query('SELECT FROM presence WHERE canvas_id = $1', [canvasId])).toEqual([]);
    expect(await version()).toEqual(before);
    await watcher.return();
  });

  test('of a killed server lapses, while a session that has moved to another server stays', async () => {
    const canvasId = await createCanvas(annOnOne);
    const doomed = await spawnMillpond(['serve', '--no-worker', '--no-demo'], one.env);
    onTestFinished(() => doomed.stop('SIGKILL'));
    const there = await doomed.user('ann');
    for (const sessionId of ['lost', 'moved']) await there.subscribe(PRESENCE, { canvasId, sessionId }).next();
    const here = annOnOne.subscribe(PRESENCE, { canvasId, sessionId: 'moved' });
    await untilCount(here, 2);
    await doomed.stop('SIGKILL');
    expect(await untilCount(here, 1)).toMatchObject([{ sessionId: 'moved' }]);
    await here.return();
  });
});

test.runIf(needs('pgbouncer'))('a server works behind PgBouncer in transaction mode', async () => {
  const direct = one.env.DATABASE_URL;
  const env = { ...one.env, DATABASE_URL: await startPgBouncer(direct), MILLPOND_LISTEN_URL: direct };
  const pooled = await startTestServer({ env });
  onTestFinished(() => pooled.close());
  const ann = await pooled.user('ann');
  await (await follow(annOnOne, ann))();
  await (await follow(ann, annOnOne))();
  await expectToHear(ann);

  const canvasId = await createCanvas(ann, [], 'AUTO');
  const crowd = Array.from({ length: 30 }, () => new RawClient(ann, canvasId));
  await Promise.all(crowd.map((client, i) => client.push('createNode', input(`n${i}`, { value: i }))));
  const rep = openReplicache(http.options(ann, canvasId));
  await rep.mutate.createNode({ id: 'sum', name: 'sum', kind: 'SQL', code: 'select $n7 + $n29 as total' });
  await eventually(async () => {
    expect((await catchUp(rep, db, canvasId))['result/sum']).toMatchObject({
      status: 'SUCCESS',
      parents: { length: 2 },
    });
  });
});
