import { once } from 'node:events';
import { connect } from 'node:net';
import pg from 'pg';
import { RunFailure } from '../../frames/frames.js';
import {
  type Address,
  CONNECT_TIMEOUT_MS,
  type Driver,
  type Receiver,
  type ResultColumn,
  type Statement,
} from '../databases/driver.js';
import { rounds } from '../databases/rounding.js';
import { postgresColumn } from './columns.js';
import { divertRows } from './divert-rows.js';
import { postgresLexis } from './lexis.js';
import { postgresFailure, signIn } from './sign-in.js';

/** These fix how values are spelt. */
export const SPELLING = [
  'standard_conforming_strings = on',
  'DateStyle = ISO',
  'IntervalStyle = postgres',
  'extra_float_digits = 3',
  'bytea_output = hex',
];

/** Once a transaction has run a query, PostgreSQL refuses to make it read-write. */
function opening({ snapshot, searchPath }: Address['own']): string {
  const begin = snapshot
    ? `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET TRANSACTION SNAPSHOT ${pg.escapeLiteral(snapshot)}`
    : 'BEGIN READ ONLY';
  // Set for the transaction alone, which also holds through a pooler.
  const path = searchPath ? `, set_config('search_path', ${pg.escapeLiteral(searchPath)}, true)` : '';
  return [begin, ...SPELLING.map((setting) => `SET LOCAL ${setting}`), `SELECT 1${path}`].join('; ');
}

/** Makes PostgreSQL end a query whose client has died. Versions before 14, and servers on Windows, refuse it. */
const WATCH_CLIENT = 'SET LOCAL client_connection_check_interval = 1000';

const CANCEL_REQUEST = 80877102;
const UNTYPED_PARAMETER = '42P18';
export const AS_TEXT = { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig;

export const postgresDriver: Driver = {
  async open(address) {
    const client = await signIn(address).catch((error) => {
      throw postgresFailure(error);
    });
    const begin = opening(address.own);
    try {
      await client.query(`${begin}; ${WATCH_CLIENT}`).catch(() => client.query(`ROLLBACK; ${begin}`));
    } catch (error) {
      await client.end();
      throw postgresFailure(error);
    }
    const { processID, secretKey } = client as unknown as { processID: number; secretKey: number };
    return {
      ticket: `${processID} ${secretKey}`,
      read: (statement, receiver) => read(client, begin, statement, receiver),
      close: () => client.end(),
    };
  },

  // The protocol's own request needs no sign-in and no free connection, and a pooler passes it on.
  async cancel({ host, port }, ticket) {
    const request = Buffer.alloc(16);
    for (const [at, value] of [16, CANCEL_REQUEST, ...ticket.split(' ').map(Number)].entries()) {
      request.writeInt32BE(value, at * 4);
    }
    const target = host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port };
    const socket = connect({ ...target, signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
    socket.resume().write(request);
    await once(socket, 'close');
  },

  // information_schema leaves out materialized views, and the details of types.
  catalogQuery: `
    SELECT n.nspname, c.relname, a.attname, format_type(a.atttypid, a.atttypmod),
      CASE WHEN a.attnotnull THEN 'NO' ELSE 'YES' END
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN pg_attribute a ON a.attrelid = c.oid
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition AND a.attnum > 0 AND NOT a.attisdropped
      AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
      AND has_schema_privilege(n.oid, 'USAGE') AND has_column_privilege(c.oid, a.attnum, 'SELECT')
    ORDER BY 1, 2, a.attnum`,
};

async function read(client: pg.Client, begin: string, statement: Statement, receiver: Receiver): Promise<void> {
  try {
    await markRounded(client, statement.text, await stream(client, statement, receiver));
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    // Where nothing around it gives a parameter a type, as in `$name IS NULL`, it is text. Nothing has run yet.
    const untyped = error.code === UNTYPED_PARAMETER && /\$\d+/.exec(error.message)?.[0];
    const text = untyped ? statement.text.replace(`(${untyped})`, () => `(${untyped}::text)`) : statement.text;
    if (text === statement.text) throw queryFailure(error, statement.text);
    await client.query(`ROLLBACK; ${begin}`).catch((error) => {
      throw postgresFailure(error);
    });
    await read(client, begin, { ...statement, text }, receiver);
  }
}

/** A result's column, with the table or view that it comes straight from, or 0. */
type Traced = readonly [column: ResultColumn, relation: number];

/** A stored column is exact. What the query or a view computes may not be. */
async function markRounded(client: pg.Client, text: string, columns: readonly Traced[]): Promise<void> {
  const unsized = columns.filter(([column]) => column.type === 'DECIMAL');
  const relations = unsized.flatMap(([, relation]) => relation || []);
  const code = new Map([[0, text]]);
  if (relations.length > 0) {
    const definitions = 'SELECT id, pg_get_viewdef(id) AS code FROM unnest($1::oid[]) AS id';
    for (const row of (await client.query(definitions, [relations])).rows) code.set(row.id, row.code ?? '');
  }
  for (const [column, relation] of unsized) column.isRounded = rounds(code.get(relation) ?? '', postgresLexis);
}

function stream(client: pg.Client, { text, values }: Statement, receiver: Receiver): Promise<Traced[]> {
  return new Promise((resolve, reject) => {
    // The extended protocol carries exactly one statement.
    const config = { text, values: [...values], rowMode: 'array', types: AS_TEXT, queryMode: 'extended' };
    const query = new pg.Query(config as pg.QueryConfig);
    let columns: Traced[] = [];
    let failed = false;
    const guarded =
      <First, Second>(deliver: (first: First, second: Second) => void) =>
      (first: First, second: Second): void => {
        try {
          if (!failed) deliver(first, second);
        } catch (error) {
          failed = true;
          reject(error);
        }
      };
    const describe = guarded(({ fields }: { fields: pg.FieldDef[] }) => {
      columns = fields.map((field) => [postgresColumn(field), field.tableID]);
      receiver.columns(columns.map(([column]) => column));
    });
    const { connection } = client;
    connection.once('rowDescription', describe).once('readyForQuery', () => connection.off('rowDescription', describe));
    if (receiver.packedRow) divertRows(connection.stream, guarded(receiver.packedRow.bind(receiver)));
    query.on(
      'row',
      guarded((row: unknown[]) => receiver.row(row)),
    );
    query.on('end', () => resolve(columns));
    query.on('error', (error) => reject(error instanceof pg.DatabaseError ? error : postgresFailure(error)));
    client.query(query);
  });
}

export function queryFailure({ code = '', message, hint, position }: pg.DatabaseError, text: string): RunFailure {
  const line = position ? ` (line ${text.slice(0, Number(position)).split('\n').length})` : '';
  // The classes for connections, conflicts with other transactions, lack of resources, locks and operators' acts.
  const passing = /^(08|40|53|55P03|57|58)/.test(code);
  return new RunFailure('EXECUTION', `PostgreSQL says: ${message}${line}.${hint ? ` ${hint}` : ''}`, passing);
}
