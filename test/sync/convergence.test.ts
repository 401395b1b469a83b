import { setMaxListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { joinEmbeddedPostgres } from '../../src/db/embedded.js';
import { createTestFolder } from '../support/folder.js';
import { spawnMillpond } from '../support/process.js';
import { runSql } from '../support/sql.js';
import { createCanvas, eventually, expectInStep } from './clients.js';
import { seededRandom, UnreliableClient } from './unreliable-client.js';

// The seed fixes the choices that are drawn. How requests and faults then interleave is up to the machine.
const seed = Number(process.env.CONVERGENCE_SEED ?? 1);
const rounds = Number(process.env.CONVERGENCE_ROUNDS ?? 1);
const CLIENTS = 8;
/** A round is this many edits, with one killed server and one crash of PostgreSQL among them. */
const EDITS_IN_ROUND = 900;
const NAMES = ['sales', 'costs', 'rate', 'notes'];

// Replicache listens to one signal for each of its waits, and Node warns of more than ten.
setMaxListeners(0);

/** What a mutation leaves in history if it is applied. Each is told from every other by its description or its node. */
const witness = (action, { id, description }) => (action === 'UPDATED' ? `UPDATED ${description}` : `${action} ${id}`);

async function editAtRandom(client, random) {
  const { rep, made } = client;
  const tag = `${client.id}-${made.length + 1}`;
  const nodes = await rep.query((tx) => tx.scan({ prefix: 'node/' }).values().toArray());
  client.own ??= { live: [], deleted: [] };
  const { live, deleted } = client.own;
  const take = (ids) => ids.splice(random.below(ids.length), 1)[0];
  function mutate(name, action, args) {
    made.push(witness(action, args));
    return rep.mutate[name](args);
  }

  // Only its maker deletes or restores a node, so that these never come to nothing.
  if (nodes.length === 0 || (live.length < 6 && random.chance(0.15))) {
    live.push(tag);
    const content = random.chance(0.5)
      ? { kind: 'INPUT', value: 0 }
      : { kind: 'TEXT', code: `a\nb\n{{ ${random.pick(NAMES)} }}` };
    return mutate('createNode', 'CREATED', { id: tag, name: random.pick(NAMES), ...content });
  }
  if (live.length > 0 && random.chance(0.08)) {
    deleted.push(take(live));
    return mutate('deleteNode', 'DELETED', { id: deleted.at(-1) });
  }
  if (deleted.length > 0 && live.length < 6 && random.chance(0.06)) {
    live.push(take(deleted));
    return mutate('restoreNode', 'RESTORED', { id: live.at(-1) });
  }
  const { id, kind, code } = random.pick(nodes);
  const content =
    kind === 'INPUT'
      ? { value: tag }
      : { baseCode: code, code: code.split('\n').with(random.below(2), tag).join('\n') };
  const change = random.chance(0.05) ? { name: random.pick(NAMES) } : random.pick([content, { x: random.below(999) }]);
  return mutate('updateNode', 'UPDATED', { id, description: tag, ...change });
}

/** History and rejections must account for each of the client's mutations once, and history must keep their order. */
async function expectExactlyOnce(db, client) {
  const { clientID } = client.rep;
  const rejections = await db.query('SELECT id, document FROM rejection WHERE starts_with(id, $1)', [clientID]);
  const rejected = new Set(rejections.map(({ id }) => Number(id.split('/')[1])));
  for (const id of rejected) expect(client.made[id - 1]).toMatch(/^UPDATED/);
  for (const { document } of rejections) expect(JSON.parse(document).code).toBe('NOT_FOUND');
  // An update without a description is a reader rewritten by a rename.
  const revisions = await db.query(
    `SELECT action, document FROM revision
     WHERE user_id = $1 AND (action <> 'UPDATED' OR fields LIKE '%description%') ORDER BY id`,
    [client.id],
  );
  expect(revisions.map(({ action, document }) => witness(action, JSON.parse(document)))).toEqual(
    client.made.filter((_, i) => !rejected.has(i + 1)),
  );
  expect(await db.query('SELECT last_mutation_id::int AS id FROM client WHERE id = $1', [clientID])).toEqual([
    { id: client.made.length },
  ]);
  return rejected.size;
}

test('clients converge through lost, doubled and late requests, killed servers and database crashes', {
  timeout: 120_000 * (rounds + 1),
}, async () => {
  const folder = createTestFolder();
  const postgres = await joinEmbeddedPostgres(folder, pino({ level: 'silent' }));
  onTestFinished(() => postgres.release());
  const db = { query: (text, values) => runSql(postgres.url, text, values) };
  const env = { DATABASE_URL: postgres.url, MILLPOND_DATA_DIR: createTestFolder() };
  const serve = () => spawnMillpond(['serve', '--no-demo'], env);
  const counts = {
    edits: 0,
    rejected: 0,
    requests: 0,
    requestsDropped: 0,
    answersDropped: 0,
    doubled: 0,
    delayed: 0,
    outages: 0,
    kills: 0,
    crashes: 0,
  };
  const world = { seed, counts, faulty: true, inFlight: [], servers: await Promise.all([serve(), serve()]) };
  onTestFinished(() => Promise.all(world.servers.map((server) => server.stop('SIGKILL'))));

  const users = await Promise.all(Array.from({ length: CLIENTS }, (_, i) => world.servers[0].user(`user${i}`)));
  const members = users.slice(1).map((user) => [user, 'EDITOR']);
  const canvasId = await createCanvas(users[0], members, 'AUTO');
  const clients = users.map(({ id, token }, index) => new UnreliableClient({ index, id, token, canvasId, world }));
  for (const client of clients) void client.goOnline();
  onTestFinished(() => {
    for (const client of clients) client.goOffline();
  });

  const random = seededRandom(seed);
  async function makeEdits(count) {
    for (let i = 0; i < count; i++, counts.edits++) {
      const client = random.pick(clients);
      if (client.online && random.chance(0.02)) {
        counts.outages++;
        client.goOffline();
      } else if (!client.online && random.chance(0.1)) void client.goOnline();
      await editAtRandom(client, random);
      await delay(random.below(10));
    }
  }

  function expectServersAlive() {
    for (const { child, output } of world.servers) expect(child.exitCode, output.stderr.slice(-3000)).toBeNull();
  }

  async function killServer() {
    expectServersAlive();
    const victim = random.below(2);
    await world.servers[victim].stop('SIGKILL');
    world.servers[victim] = await serve();
    counts.kills++;
  }

  async function crashPostgres() {
    const pid = () => Number.parseInt(readFileSync(join(folder, 'postgres', 'postmaster.pid'), 'utf8'), 10);
    const crashed = pid();
    const acknowledged = clients.map((client) => client.acknowledged);
    // SIGQUIT skips the checkpoint, so the next start recovers from the log.
    process.kill(crashed, 'SIGQUIT');
    const rows = await eventually(() => {
      expect(pid()).not.toBe(crashed);
      return db.query('SELECT id, last_mutation_id::int AS last FROM client');
    }, 60_000);
    for (const [i, { rep }] of clients.entries()) {
      expect(rows.find(({ id }) => id === rep.clientID)?.last ?? 0).toBeGreaterThanOrEqual(acknowledged[i]);
    }
    counts.crashes++;
  }

  for (let round = 0; round < rounds; round++) {
    await makeEdits(EDITS_IN_ROUND / 3);
    for (const disrupt of [killServer, crashPostgres]) await Promise.all([disrupt(), makeEdits(EDITS_IN_ROUND / 3)]);
  }

  world.faulty = false;
  for (const client of clients) if (!client.online) void client.goOnline();
  await Promise.all(world.inFlight);
  await eventually(async () => {
    for (const { rep } of clients) await expectInStep(rep, db, canvasId);
  }, 90_000);
  for (const client of clients) {
    expect(client.wrongs).toEqual([]);
    counts.rejected += await expectExactlyOnce(db, client);
  }
  expectServersAlive();
  expect(Object.keys(counts).filter((name) => counts[name] === 0)).toEqual([]);
  if (rounds > 1) process.stdout.write(`${JSON.stringify({ seed, ...counts })}\n`);
});
