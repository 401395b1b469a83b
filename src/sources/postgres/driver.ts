import { once } from 'node:events';
import { connect } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { RunFailure } from '../../frames/frames.js';
import type { Address } from '../databases/address.js';
import { CONNECT_TIMEOUT_MS, connectionFailure, type Driver, type Receiver } from '../databases/driver.js';
import type { Statement } from '../databases/statement.js';
import { postgresColumn } from './columns.js';

// Once a transaction has run a query, PostgreSQL refuses to make it read-write. The settings fix how values are spelt.
const BEGIN = `
  BEGIN READ ONLY;
  SET LOCAL standard_conforming_strings = on;
  SET LOCAL DateStyle = ISO;
  SET LOCAL IntervalStyle = postgres;
  SET LOCAL extra_float_digits = 3;
  SET LOCAL bytea_output = hex;
  SELECT 1`;

/** Makes PostgreSQL end a query whose client has died. Versions before 14, and servers on Windows, refuse it. */
const WATCH_CLIENT = 'SET LOCAL client_connection_check_interval = 1000';

const CANCEL_REQUEST = 80877102;
const UNTYPED_PARAMETER = '42P18';
const AS_TEXT = { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig;

export const postgresDriver: Driver = {
  async open(address) {
    const client = await signIn(address).catch((error) => {
      throw connectionFailure(error);
    });
    try {
      await client.query(`${BEGIN}; ${WATCH_CLIENT}`).catch(() => client.query(`ROLLBACK; ${BEGIN}`));
    } catch (error) {
      await client.end();
      throw connectionFailure(error);
    }
    const { processID, secretKey } = client as unknown as { processID: number; secretKey: number };
    return {
      ticket: `${processID} ${secretKey}`,
      read: (statement, receiver) => read(client, statement, receiver),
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

async function signIn(address: Address): Promise<pg.Client> {
  const { host, port, user, password, database, tls, ca, options } = address;
  const ssl: ConnectionOptions = { ca, rejectUnauthorized: tls.startsWith('verify') };
  if (tls === 'verify-ca') ssl.checkServerIdentity = () => undefined;
  // pg would fill in an empty password or database from this server's environment or ~/.pgpass.
  const client = new pg.Client({
    host,
    port,
    user,
    password: () => password,
    database: database || user,
    options,
    ssl: tls !== 'disable' && ssl,
    application_name: 'millpond',
    client_encoding: 'UTF8',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
  });
  // The failure also reaches the query; without a listener it would end the process.
  client.on('error', () => {});
  try {
    await client.connect();
    return client;
  } catch (error) {
    await client.end();
    const noTls = tls === 'prefer' && (error as Error).message.includes('does not support SSL');
    if (noTls) return signIn({ ...address, tls: 'disable' });
    throw error;
  }
}

async function read(client: pg.Client, statement: Statement, receiver: Receiver): Promise<void> {
  try {
    await stream(client, statement, receiver);
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    // Where nothing around it gives a parameter a type, as in `$name IS NULL`, it is text. Nothing has run yet.
    const untyped = error.code === UNTYPED_PARAMETER && /\$\d+/.exec(error.message)?.[0];
    const text = untyped ? statement.text.replace(`(${untyped})`, () => `(${untyped}::text)`) : statement.text;
    if (text === statement.text) throw queryFailure(error, statement.text);
    await client.query(`ROLLBACK; ${BEGIN}`).catch((error) => {
      throw connectionFailure(error);
    });
    await read(client, { ...statement, text }, receiver);
  }
}

function stream(client: pg.Client, { text, values }: Statement, receiver: Receiver): Promise<void> {
  return new Promise((resolve, reject) => {
    // The extended protocol carries exactly one statement.
    const config = { text, values: [...values], rowMode: 'array', types: AS_TEXT, queryMode: 'extended' };
    const query = new pg.Query(config as pg.QueryConfig);
    let described = false;
    const deliver = (result: { fields: pg.FieldDef[] } | undefined, row?: unknown[]): void => {
      try {
        if (!described) receiver.columns(result?.fields.map(postgresColumn) ?? []);
        described = true;
        if (row) receiver.row(row);
        else resolve();
      } catch (error) {
        reject(error);
      }
    };
    query.on('row', (row, result) => deliver(result, row));
    query.on('end', (result) => deliver(result));
    query.on('error', (error) => reject(error instanceof pg.DatabaseError ? error : connectionFailure(error)));
    client.query(query);
  });
}

function queryFailure({ code = '', message, hint, position }: pg.DatabaseError, text: string): RunFailure {
  const line = position ? ` (line ${text.slice(0, Number(position)).split('\n').length})` : '';
  // The classes for connections, conflicts with other transactions, lack of resources, locks and operators' acts.
  const passing = /^(08|40|53|55P03|57|58)/.test(code);
  return new RunFailure('EXECUTION', `PostgreSQL says: ${message}${line}.${hint ? ` ${hint}` : ''}`, passing);
}
