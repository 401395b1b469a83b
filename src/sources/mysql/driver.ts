import mysql from 'mysql2';
import type { InputValue } from '../../canvas/node.js';
import { RunFailure } from '../../frames/frames.js';
import type { Address } from '../databases/address.js';
import { CONNECT_TIMEOUT_MS, connectionFailure, type Driver, type Receiver } from '../databases/driver.js';
import type { Statement } from '../databases/statement.js';
import { mysqlColumn } from './columns.js';

// The session is read-only as well as the transaction, since some statements commit by themselves.
const BEGIN = [
  "SET time_zone = '+00:00', sql_mode = REPLACE(@@sql_mode, 'NO_BACKSLASH_ESCAPES', '')",
  'SET SESSION TRANSACTION READ ONLY',
  'START TRANSACTION READ ONLY',
];

// Behind a balancer the same id may be another's connection, but then its client's host and port differ.
const SESSIONS = "SELECT id, CONCAT(id, ' ', host) AS ticket FROM information_schema.processlist";

/** Lock waits, deadlocks, shutdown, a killed query or connection, and the database's own time limits. */
const PASSING = new Set([1053, 1205, 1213, 1317, 1927, 1969, 3024]);

export const mysqlDriver: Driver = {
  async open(address) {
    const connection = await signIn(address).catch((error) => {
      throw connectionFailure(error);
    });
    try {
      const [session] = await ask(connection, `${SESSIONS} WHERE id = CONNECTION_ID()`);
      for (const text of BEGIN) await ask(connection, text);
      return {
        ticket: String(session?.ticket),
        read: (statement, receiver) => read(connection, statement, receiver),
        close: async () => close(connection),
      };
    } catch (error) {
      close(connection);
      throw connectionFailure(error);
    }
  },

  async cancel(address, ticket) {
    const connection = await signIn(address);
    try {
      const id = Number.parseInt(ticket, 10);
      const [session] = await ask(connection, `${SESSIONS} WHERE id = ${id}`);
      if (session?.ticket === ticket) await ask(connection, `KILL ${id}`);
    } finally {
      close(connection);
    }
  },

  catalogQuery: `
    SELECT table_schema, table_name, column_name, CAST(column_type AS CHAR), is_nullable FROM information_schema.columns
    WHERE table_schema NOT IN ('information_schema', 'mysql', 'performance_schema', 'sys')
      AND table_schema = COALESCE(DATABASE(), table_schema)
    ORDER BY BINARY table_schema, BINARY table_name, ordinal_position`,
};

async function signIn(address: Address): Promise<mysql.Connection> {
  const { host, port, user, password, database, tls, ca } = address;
  const connection = mysql.createConnection({
    ...(host.startsWith('/') ? { socketPath: host } : { host, port }),
    user,
    password,
    database,
    ssl:
      tls === 'disable'
        ? undefined
        : { ca, rejectUnauthorized: tls.startsWith('verify'), verifyIdentity: tls === 'verify-full' },
    connectTimeout: CONNECT_TIMEOUT_MS,
    // Otherwise the server could ask this client for one of its files.
    flags: ['-LOCAL_FILES'],
    multipleStatements: false,
    supportBigNumbers: true,
    bigNumberStrings: true,
    dateStrings: true,
    jsonStrings: true,
  });
  // The failure also reaches whoever is waiting; without a listener it would end the process.
  connection.on('error', () => {});
  try {
    await connection.promise().connect();
    return connection;
  } catch (error) {
    connection.destroy();
    const noTls = tls === 'prefer' && (error as mysql.QueryError).code === 'HANDSHAKE_NO_SSL_SUPPORT';
    if (noTls) return signIn({ ...address, tls: 'disable' });
    throw error;
  }
}

/** A polite end would wait behind a running query, but a server logs an abrupt one and may come to block the host. */
function close(connection: mysql.Connection): void {
  const timer = setTimeout(() => connection.destroy(), 100).unref();
  connection.end(() => clearTimeout(timer));
}

async function ask(connection: mysql.Connection, sql: string): Promise<mysql.RowDataPacket[]> {
  return (await connection.promise().query<mysql.RowDataPacket[]>({ sql, timeout: CONNECT_TIMEOUT_MS }))[0];
}

async function read(connection: mysql.Connection, { text, values }: Statement, receiver: Receiver): Promise<void> {
  const options = { sql: text, rowsAsArray: true };
  const prepared = await new Promise<unknown>((resolve, reject) => {
    connection.prepare(text, (error, statement) => (error ? reject(queryFailure(error)) : resolve(statement)));
  });
  // A read-only transaction allows INTO OUTFILE. However it is disguised, it has no columns, as the server tells us.
  if ((prepared as { columns: unknown[] }).columns.length === 0) {
    throw new RunFailure('EXECUTION', 'A DATA node is read-only, so its statement must give rows.');
  }
  await new Promise<void>((resolve, reject) => {
    const guarded = (work: () => void): void => {
      try {
        work();
      } catch (error) {
        reject(error);
      }
    };
    connection.once('error', (error) => reject(queryFailure(error)));
    connection
      .execute(options, values.map(toParameter))
      .on('fields', (fields: mysql.FieldPacket[] | undefined) =>
        guarded(() => receiver.columns(fields?.map(mysqlColumn) ?? [])),
      )
      .on('result', (row: unknown) => guarded(() => Array.isArray(row) && receiver.row(row)))
      .on('error', (error) => reject(queryFailure(error)))
      .on('end', resolve);
  });
}

function toParameter(value: InputValue): string | number | boolean | null | mysql.TypedParameterValue {
  // As a double, a whole number would be refused by LIMIT and would round what it is added to.
  if (typeof value === 'number' && Number.isSafeInteger(value)) return mysql.TypedParameter.BIGINT(value);
  return typeof value === 'object' && value !== null ? JSON.stringify(value) : value;
}

function queryFailure(error: mysql.QueryError & { sqlMessage?: string }): RunFailure {
  if (error.fatal || !error.sqlMessage) return connectionFailure(error);
  const message = error.sqlMessage.replace(/'[^']*'@'[^']*'/g, 'of this source');
  return new RunFailure('EXECUTION', `The database says: ${message}`, PASSING.has(error.errno ?? 0));
}
