import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { seal, unseal } from '../../../src/db/secrets.js';
import { TestCanvas } from '../../support/canvas.js';
import { createTestDatabase } from '../../support/database.js';
import { spawnMillpond } from '../../support/process.js';
import { runSql } from '../../support/sql.js';
import { browse, createSource, grant, sourcedCanvas, testSource } from './sourced-canvas.js';

let server, first, second, admin;

beforeAll(async () => {
  server = await spawnMillpond(['serve', '--no-demo'], { MILLPOND_LOG_LEVEL: 'debug' });
  first = await createTestDatabase({ empty: true });
  second = await createTestDatabase({ empty: true });
  admin = await server.user('root', { admin: true });
});
afterAll(() => server.stop());

const update = (user, id, input) =>
  user.gql(
    'mutation ($id: ID!, $input: UpdateDataSourceInput!) { updateDataSource(id: $id, input: $input) { name dialect } }',
    { id, input },
  );
const remove = (user, id) => user.gql('mutation ($id: ID!) { deleteDataSource(id: $id) }', { id });
const NOT_GRANTED = expect.objectContaining({ message: expect.stringContaining('is granted to this canvas') });

/** The near end of a connection: nothing listens on it, and no other test's server can take it. */
async function closedPort() {
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(server.url).port), localAddress: '127.0.0.1' });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket.localPort;
}

test('only an administrator manages sources, and members see the names of those granted', async () => {
  const { canvas, dataSourceId: id } = await sourcedCanvas(server, first.url);
  await update(admin, id, { name: 'Warehouse' });
  await createSource(admin, first.url, 'Hidden');
  const owner = canvas.user;
  for (const attempt of [
    () => createSource(owner, first.url),
    () => update(owner, id, { name: 'Mine' }),
    () => remove(owner, id),
    () => testSource(owner, id),
    () => grant(owner, canvas.id, id),
    () => grant(owner, canvas.id, id, 'revokeDataSource'),
    () => browse(owner, id),
    () => owner.gql('{ dataSources { id } }'),
    () => canvas.call('query ($c: ID!) { canvas(id: $c) { dataSources { canvasIds } } }'),
  ]) {
    await expect(attempt()).rejects.toMatchObject({ code: 'FORBIDDEN' });
  }
  await canvas.share('vic', 'VIEWER');
  const viewer = await server.user('vic');
  expect(await canvas.as(viewer).call('query ($c: ID!) { canvas(id: $c) { dataSources { name dialect } } }')).toEqual({
    dataSources: [{ name: 'Warehouse', dialect: 'POSTGRESQL' }],
  });
  await expect(browse(viewer, id, canvas.id)).rejects.toMatchObject({ code: 'FORBIDDEN' });
  expect((await admin.gql('{ dataSources { name canvasIds } }')).dataSources).toEqual([
    { name: 'Hidden', canvasIds: [] },
    { name: 'Warehouse', canvasIds: [canvas.id] },
  ]);
  await expect(createSource(admin, first.url, 'Hidden')).rejects.toMatchObject({ code: 'CONFLICT' });
});

test('granting does not show an administrator a canvas that they are not a member of', async () => {
  const { canvas, dataSourceId } = await sourcedCanvas(server, first.url);
  for (const selection of ['title', 'id ... on Canvas { nodes { code } }', 'id: title']) {
    const query = `mutation ($c: ID!, $id: ID!) { grantDataSource(canvasId: $c, dataSourceId: $id) { ${selection} } }`;
    await expect(admin.gql(query, { c: canvas.id, id: dataSourceId })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  }
  await expect(grant(admin, 'absent', dataSourceId)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(grant(admin, canvas.id, 'absent')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test("nodes follow a source's grant, URL and removal, unasked", async () => {
  const { dataSourceId } = await sourcedCanvas(server, first.url);
  const canvas = await TestCanvas.create(await server.user('bob'));
  await canvas.add('place', 'DATA', { code: 'select current_database() as name', dataSourceId });
  await canvas.sql('other', 'select 1');
  const after = async (action) => {
    await action;
    await canvas.settled();
    const { error, dataframe } = await canvas.node('place');
    return error ?? dataframe.rows[0].name;
  };
  expect(await after(null)).toEqual(NOT_GRANTED);
  await expect(browse(canvas.user, dataSourceId, canvas.id)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  expect(await after(grant(admin, canvas.id, dataSourceId))).toBe(first.name);
  expect(await canvas.ran(() => update(admin, dataSourceId, { name: 'Renamed' }))).toEqual([]);
  expect(await after(update(admin, dataSourceId, { url: second.url }))).toBe(second.name);
  expect(await after(grant(admin, canvas.id, dataSourceId, 'revokeDataSource'))).toEqual(NOT_GRANTED);
  expect((await canvas.evaluate('place')).error).toEqual(NOT_GRANTED);
  expect(await after(grant(admin, canvas.id, dataSourceId))).toBe(second.name);
  expect(await after(remove(admin, dataSourceId))).toEqual(NOT_GRANTED);
  expect((await canvas.node('other')).runCount).toBe(1);
});

test('a database that was down is read at the next refresh', async () => {
  const { name, url } = await createTestDatabase({ empty: true });
  const { canvas, run } = await sourcedCanvas(server, url);
  await runSql(first.url, `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
  const { id, error } = await run('select 1 as n');
  expect(error.message).toMatch(/^The database cannot be reached/);
  await runSql(first.url, `ALTER DATABASE ${name} ALLOW_CONNECTIONS true`);
  await canvas.refresh();
  expect(await canvas.rows(id)).toEqual([{ n: 1 }]);
});

test('no part of a URL is stored in the clear, answered or logged', async () => {
  const port = await closedPort();
  const wrongUser = Object.assign(new URL(first.url), { username: 'secret_user', password: 'secret_password' }).href;
  const shown = [];
  for (const url of [
    wrongUser,
    ...['postgres', 'mysql'].map((scheme) => `${scheme}://secret_user:secret_password@127.0.0.1:${port}/secret_db`),
  ]) {
    const { dataSourceId, run } = await sourcedCanvas(server, url);
    const messages = [
      (await run('select 1')).error.message,
      (await testSource(admin, dataSourceId)).message,
      await browse(admin, dataSourceId).catch((error) => error.message),
    ];
    expect(messages).toEqual(
      Array(3).fill(expect.stringMatching(/cannot be reached: (nothing is listening|it refused the user)/)),
    );
    shown.push(...messages);
  }
  shown.push(
    await createSource(admin, 'postgres://secret_user:secret#password@127.0.0.1/db').catch((error) => error.message),
  );
  // The log comes by another way than the answers, and is whole once it tells of a later request.
  await admin.fetch('/last');
  await expect.poll(() => server.output.stderr).toContain('"/last"');
  shown.push(await runSql(server.env.DATABASE_URL, 'select * from data_source'), server.output);
  expect(JSON.stringify(shown)).not.toMatch(new RegExp(`secret_|secret#|:${port}`));
});

test.each([
  ['sqlite:///data.db', 'must look like'],
  ['postgres:///db', 'must look like'],
  ['postgres://u:100%@127.0.0.1/db', '%25'],
  ['postgres://u@127.0.0.1/db?sslrootcert=ca.pem', 'not a path'],
  ['postgres://u@127.0.0.1/db?sslkey=key.pem', 'may not have the parameter sslkey'],
  ['postgres://u@127.0.0.1/db?sslca=ca.pem', 'not a path'],
  ['postgres://u@127.0.0.1/db?sslmode=maybe', 'sslmode must be'],
  ['mysql://u@127.0.0.1/db?multipleStatements=true', 'may not have the parameter multipleStatements'],
  ['mysql://u@127.0.0.1/db?sslmode=verify-full', 'needs a host name'],
  ['mysql://u@127.0.0.1/db?flags=LOCAL_FILES', 'may not have the parameter flags'],
])('the URL %s is refused', async (url, message) => {
  await expect(createSource(admin, url)).rejects.toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining(message),
  });
});

test('a secret opens only with its key, for its owner, and unchanged', () => {
  const key = randomBytes(32);
  const sealed = seal(key, 'a', 'pässword');
  expect(unseal(key, 'a', sealed)).toBe('pässword');
  expect(seal(key, 'a', 'pässword')).not.toBe(sealed);
  expect([
    unseal(randomBytes(32), 'a', sealed),
    unseal(key, 'b', sealed),
    unseal(key, 'a', sealed.slice(0, -2)),
    unseal(key, 'a', 'v1.'),
  ]).toEqual([null, null, null, null]);
});
