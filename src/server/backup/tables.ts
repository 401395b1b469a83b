import { createReadStream } from 'node:fs';
import pg from 'pg';

// Rows pass through as PostgreSQL's own JSON, unparsed, so that no digit and no microsecond is lost.

const ROWS_AT_ONCE = 200;
const CHARACTERS_AT_ONCE = 4 * 2 ** 20;

export async function withClient<T>(url: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = new pg.Client(url);
  client.on('error', () => {});
  await client.connect();
  return work(client).finally(() => client.end());
}

/** The job queue's tables are not among them. The engine queues again whatever it finds unfinished. */
export async function listTables(client: pg.Client): Promise<string[]> {
  const { rows } = await client.query<{ name: string }>(
    "SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public' AND tablename <> '_prisma_migrations' ORDER BY 1",
  );
  return rows.map((row) => row.name);
}

/** A line for each row. To be called in a transaction. */
export async function* dumpTable(client: pg.Client, table: string, signal?: AbortSignal): AsyncIterable<string> {
  const name = pg.escapeIdentifier(table);
  await client.query(`DECLARE dump NO SCROLL CURSOR FOR SELECT row_to_json(t.*)::text AS line FROM ${name} t`);
  for (;;) {
    signal?.throwIfAborted();
    const { rows } = await client.query<{ line: string }>(`FETCH ${ROWS_AT_ONCE} FROM dump`);
    if (rows.length === 0) break;
    for (const { line } of rows) yield `${line}\n`;
  }
  await client.query('CLOSE dump');
}

/** Whole lines, many at a time. */
async function* readBatches(path: string, signal?: AbortSignal): AsyncIterable<string> {
  let rest = '';
  for await (const chunk of createReadStream(path, { encoding: 'utf8', highWaterMark: CHARACTERS_AT_ONCE, signal })) {
    const end = chunk.lastIndexOf('\n');
    if (end >= 0) yield rest + chunk.slice(0, end);
    rest = end >= 0 ? chunk.slice(end + 1) : rest + chunk;
  }
}

/** Fills empty tables from their files, all or none. */
export async function loadTables(
  client: pg.Client,
  files: ReadonlyMap<string, string>,
  signal?: AbortSignal,
): Promise<void> {
  // The rows come from one snapshot, so foreign keys need no checking and the tables no order.
  await client.query("BEGIN; SET LOCAL session_replication_role = 'replica'");
  for (const [table, path] of files) {
    const name = pg.escapeIdentifier(table);
    for await (const lines of readBatches(path, signal)) {
      const json = `[${lines.replaceAll('\n', ',')}]`;
      await client.query(`INSERT INTO ${name} SELECT * FROM json_populate_recordset(NULL::${name}, $1)`, [json]);
    }
  }
  const { rows: counters } = await client.query<{ statement: string }>(
    `SELECT format('SELECT setval(%L, max(%I)) FROM %I', sequence, column_name, table_name) AS statement
     FROM information_schema.columns, pg_get_serial_sequence(format('%I.%I', table_schema, table_name), column_name) AS sequence
     WHERE table_schema = 'public' AND sequence IS NOT NULL`,
  );
  for (const { statement } of counters) await client.query(statement);
  await client.query('COMMIT; ANALYZE');
}
