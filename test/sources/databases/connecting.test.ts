import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseAddress } from '../../../src/sources/databases/address.js';
import { needs } from '../../support/needs.js';
import { spawnMillpond } from '../../support/process.js';
import { runSql } from '../../support/sql.js';
import { startTlsPostgres } from '../../support/tls.js';
import { startMariaDb } from './mariadb.js';
import { createSource, sourcedCanvas, testSource } from './sourced-canvas.js';

test.each([
  [
    'postgresql://u:p@h/d?sslmode=require&channel_binding=require',
    { tls: 'require', own: { channelBinding: 'require' } },
  ],
  ['postgres://u:p@h:6543/d?pgbouncer=true&connection_limit=1&supa=base-pooler.x', { port: 6543, tls: 'prefer' }],
  ['postgres://u:p@h/d?sslrootcert=system', { tls: 'verify-full', ca: undefined }],
  ['postgres://u:p@h/d?sslaccept=strict&sslmode=require', { tls: 'verify-full' }],
  ['postgresql+psycopg2://u:p@/d?host=/run/pg', { dialect: 'POSTGRESQL', host: '/run/pg' }],
  ['jdbc:postgresql://h:1/d?user=u&password=a%26b&ssl=true', { user: 'u', password: 'a&b', tls: 'require' }],
  ['mysql://u:p@h/d?ssl-mode=REQUIRED', { dialect: 'MYSQL', port: 3306, tls: 'require' }],
  ['mysql://u:p@h/d?ssl={"rejectUnauthorized":true}', { tls: 'verify-full' }],
  ['mysql+pymysql://u:p@h/d?ssl_verify_cert=true&ssl_verify_identity=true&charset=utf8mb4', { tls: 'verify-full' }],
  ['jdbc:mysql://h/d?user=u&sslMode=VERIFY_IDENTITY&serverTimezone=UTC', { user: 'u', tls: 'verify-full' }],
  ['jdbc:mariadb://h/d?user=u&useSSL=false&allowPublicKeyRetrieval=true', { dialect: 'MYSQL', tls: 'disable' }],
  [' mysql2://u:p@h/d?reconnect=true\n', { database: 'd' }],
])('the URL %j is understood', (url, address) => {
  expect(parseAddress(url)).toMatchObject(address);
});

test.each([
  ['postgres://u@h/d?constructor=1', 'may not have the parameter constructor'],
  ['postgres://u@h/d?gssencmode=require', 'gssencmode must be one of disable, prefer'],
  ['postgres://u@h/d?port=0', 'port must be'],
  ['postgres://u@h/d?options=a%00user%00b', '%00'],
  ['jdbc:mysql://h/d?user=u&allowLoadLocalInfile=true', 'may not have the parameter allowLoadLocalInfile'],
  ['jdbc:postgresql://h/d', 'must look like'],
])('the URL %s is refused', (url, message) => {
  expect(() => parseAddress(url)).toThrow(message);
});

describe.runIf(needs('openssl'))('a PostgreSQL with a private authority', () => {
  let postgres, server, admin;

  beforeAll(async () => {
    postgres = await startTlsPostgres();
    server = await spawnMillpond(['serve', '--no-demo'], { NODE_EXTRA_CA_CERTS: postgres.caFile });
    admin = await server.user('root', { admin: true });
  });
  afterAll(() => Promise.all([server?.stop(), postgres?.stop()]));

  test.each([
    ['secure', 'sslmode=verify-full', true],
    ['secure', 'sslrootcert=system&channel_binding=require', true],
    ['plain', '', false],
  ])('the test and a node both get in as %s with %j', async (user, query, ssl) => {
    const source = await sourcedCanvas(server, postgres.urlOf(user, query));
    expect(await testSource(admin, source.dataSourceId)).toMatchObject({ ok: true });
    expect(await source.rows('select ssl from pg_stat_ssl where pid = pg_backend_pid()')).toEqual([{ ssl }]);
  });

  test.runIf(needs('mariadbd'))('a MariaDB with the same authority is trusted too', async () => {
    const tls = [`--ssl-cert=${postgres.certFile}`, `--ssl-key=${postgres.keyFile}`, '--require-secure-transport'];
    const maria = await startMariaDb(tls);
    onTestFinished(maria.stop);
    const source = await sourcedCanvas(server, `${maria.url.replace('127.0.0.1', 'localhost')}?sslaccept=strict`);
    expect(await source.rows("show status like 'Ssl_version'")).toMatchObject([
      { Value: expect.stringMatching(/^TLS/) },
    ]);
    const plain = await testSource(admin, await createSource(admin, `${maria.url}?ssl-mode=DISABLED`));
    expect(plain.message).toMatch(/only TLS/);
  });

  test('schema and currentSchema say where tables are found', async () => {
    const owner = postgres.urlOf('plain');
    await runSql(owner, `CREATE SCHEMA "Sales '24"; CREATE TABLE "Sales '24".t AS SELECT 7 AS n`);
    const jdbc = `jdbc:postgresql://localhost:${postgres.port}/plain?user=plain&password=pw&currentSchema=`;
    for (const url of [`${owner}schema=Sales%20'24`, `${jdbc}public,"Sales%20'24"`]) {
      const { canvas, rows } = await sourcedCanvas(server, url);
      // An untyped parameter makes the driver begin its transaction again.
      await canvas.input('nothing', null);
      expect(await rows('select n from t where $nothing is null')).toEqual([{ n: 7 }]);
    }
  });

  test.each([
    ['unlisted', '', 'pg_hba.conf does not let this user reach'],
    ['barred', '', 'pg_hba.conf does not let this user reach'],
    ['secure', 'sslmode=disable', 'from this host without TLS'],
    ['secure', 'password=wrong', 'refused the user name or password'],
    ['plain', 'password=wrong', 'refused the user name or password'],
    ['trusted', 'channel_binding=require', 'does not offer the channel binding'],
    ['secure', 'sslmode=verify-full&host=127.0.0.1', 'certificate is for another host name'],
  ])('%s with %j is told the cause', async (user, query, cause) => {
    expect(await testSource(admin, await createSource(admin, postgres.urlOf(user, query)))).toEqual({
      ok: false,
      message: expect.stringContaining(cause),
    });
  });
});
