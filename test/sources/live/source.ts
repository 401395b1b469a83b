import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import { joinEmbeddedPostgres } from '../../../src/db/embedded.js';
import { TestCanvas } from '../../support/canvas.js';
import { createTestFolder } from '../../support/folder.js';
import { runSql } from '../../support/sql.js';
import { grant } from '../databases/sourced-canvas.js';

export const FOLLOW = { live: { follow: true } };

/** A PostgreSQL of its own, with `wal_level = logical`. */
export async function startLogicalPostgres() {
  const [folder, log] = [createTestFolder(), pino({ level: 'silent' })];
  const first = await joinEmbeddedPostgres(folder, log);
  for (const setting of ['wal_level = logical', 'max_replication_slots = 40', 'max_wal_senders = 40', 'fsync = off']) {
    await runSql(first.url, `ALTER SYSTEM SET ${setting}`);
  }
  await first.release();
  return joinEmbeddedPostgres(folder, log);
}

/** A new database in the cluster at `clusterUrl`, with a user who may only read and replicate, as a granted source. */
export async function liveSource(
  server,
  clusterUrl: string,
  setUp: string,
  { refreshMode = 'AUTO', allowFollowing = true } = {},
) {
  const name = `live_${randomBytes(4).toString('hex')}`;
  await runSql(clusterUrl, `CREATE DATABASE ${name}`);
  await runSql(clusterUrl, `CREATE ROLE ${name} LOGIN REPLICATION PASSWORD 'pw'`);
  const ownerUrl = Object.assign(new URL(clusterUrl), { pathname: name }).href;
  const url = Object.assign(new URL(ownerUrl), { username: name, password: 'pw' }).href;
  async function connect() {
    const client = new pg.Client(ownerUrl);
    await client.connect();
    onTestFinished(() => client.end());
    return async (text: string) => [await client.query(text)].flat().at(-1).rows;
  }
  const sql = await connect();
  await sql(`ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ${name}; ${setUp}`);

  const admin = await server.user('root', { admin: true });
  const canvas = await TestCanvas.create(await server.user('ann'), { refreshMode });
  const create = 'mutation ($input: CreateDataSourceInput!) { createDataSource(input: $input) { id } }';
  const dataSourceId = (await admin.gql(create, { input: { name, url, allowFollowing } })).createDataSource.id;
  await grant(admin, canvas.id, dataSourceId);
  const remove = () => admin.gql('mutation ($id: ID!) { deleteDataSource(id: $id) }', { id: dataSourceId });
  onTestFinished(() => remove().catch(() => {}));

  const sorted = (rows) => rows?.map((row) => JSON.stringify(row)).sort();
  const shown = async (id: string, on = canvas) => sorted(await on.rows(id));
  return {
    ...{ name, url, admin, canvas, dataSourceId, sql, connect, remove, shown },
    add: (id: string, code: string, options = FOLLOW) => canvas.add(id, 'DATA', { code, dataSourceId, options }),
    update: (input) =>
      admin.gql(
        'mutation ($id: ID!, $input: UpdateDataSourceInput!) { updateDataSource(id: $id, input: $input) { id } }',
        {
          id: dataSourceId,
          input,
        },
      ),
    slots: () => sql(`SELECT slot_name, active, temporary FROM pg_replication_slots WHERE database = '${name}'`),
    /** Waits until the node has the rows that the database's own client gets for `query`. */
    async agrees(id: string, query: string, on = canvas) {
      await expect.poll(() => shown(id, on)).toEqual(sorted(await sql(query)));
    },
    failure: async (id: string) => (await canvas.untilStatus(id, 'ERROR')).error.message,
    live: async (id: string) =>
      (await canvas.nodes('live { mode currentAt behind problem }')).find((it) => it.id === id).live,
  };
}
