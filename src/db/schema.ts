// Which of the database's schemas holds Millpond's tables.
import pg from 'pg';
import type { Logger } from 'pino';
import { SetupError } from './setup-error.js';

/** Where the tables go when the usual place is another application's, or cannot be written to. */
const OWN_SCHEMA = 'millpond';

/** Ours are numbered with four digits. Prisma names another application's by the time. */
export const OUR_MIGRATION = /^\d{4}_/;

// A database can hold two sets if its search_path once changed. Only the one in `public` could have been used then.
const INSTALLED = `
  SELECT schemaname AS name, schemaname = ANY(current_schemas(false)) AS "onPath" FROM pg_tables
  WHERE tablename IN ('_prisma_migrations', 'canvas', 'client_group', 'data_source_grant')
  GROUP BY 1 HAVING count(*) = 4
  ORDER BY schemaname = 'public' DESC, schemaname = $1 DESC, 2 DESC, 1`;

async function isAnothers(client: pg.ClientBase, schema: string): Promise<boolean> {
  const history = `${pg.escapeIdentifier(schema)}._prisma_migrations`;
  const found = await client.query<{ ours: boolean }>(
    "SELECT pg_has_role(tableowner, 'USAGE') AS ours FROM pg_tables WHERE schemaname = $1 AND tablename = '_prisma_migrations'",
    [schema],
  );
  const [table] = found.rows;
  return table !== undefined && (!table.ours || (await client.query(`SELECT FROM ${history} LIMIT 1`)).rowCount === 1);
}

async function chooseNew(client: pg.ClientBase, wanted: string | undefined): Promise<string> {
  const { rows } = await client.query<{ name: string | null; writable: boolean | null }>(
    `SELECT name, (SELECT has_schema_privilege(oid, 'CREATE') FROM pg_namespace WHERE nspname = name) AS writable
     FROM coalesce($1::name, current_schema()) AS name`,
    [wanted],
  );
  const { name, writable } = rows[0] ?? {};
  const usable = name && (writable !== false || (wanted && wanted !== 'public')) && !(await isAnothers(client, name));
  const schema = usable ? name : OWN_SCHEMA;
  await client.query(`CREATE SCHEMA IF NOT EXISTS ${pg.escapeIdentifier(schema)}`).catch((error: Error) => {
    throw new SetupError(`The schema ${schema} cannot be made: ${error.message}. Grant CREATE on the database.`);
  });
  return schema;
}

/** Whether a new session at `url` looks in `schema` first. */
export async function isDefaultSchema(url: string, schema: string): Promise<boolean> {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  const { rows } = await client.query('SELECT current_schema() AS name').finally(() => client.end());
  return rows[0].name === schema;
}

/** Tables that exist stay where they are, whatever becomes of the search_path. `wanted` is the URL's `schema`. */
export async function settleSchema(client: pg.ClientBase, wanted: string | undefined, log: Logger): Promise<string> {
  const [found] = (await client.query<{ name: string; onPath: boolean }>(INSTALLED, [wanted])).rows;
  const schema = found?.name ?? (await chooseNew(client, wanted));
  if (wanted === undefined || wanted === schema) return schema;
  if (found && !found.onPath && schema !== 'public' && schema !== OWN_SCHEMA) {
    throw new SetupError(
      `This database has a Millpond in the schema ${schema}, and two cannot share its job queue. ` +
        `Set schema=${schema} in the URL, or use another database.`,
    );
  }
  log.warn({ wanted, schema }, "Millpond's tables are in another schema than the URL names");
  return schema;
}
