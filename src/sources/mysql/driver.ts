import mysql from 'mysql2';
import type { InputValue } from '../../canvas/node.js';
import { RunFailure } from '../../frames/frames.js';
import {
  type Address,
  type Causes,
  CONNECT_TIMEOUT_MS,
  connectionFailure,
  type Driver,
  REFUSALS,
  type Receiver,
  type Statement,
} from '../databases/driver.js';
import { rounds } from '../databases/rounding.js';
import { scan } from '../databases/scan.js';
import { computedBitForm } from './bits.js';
import { mysqlColumn } from './columns.js';
import { mysqlLexis } from './lexis.js';

// The session is read-only as well as the transaction, since some statements commit by themselves.
const BEGIN = [
  // This takes the server's default collation, as the mysql client does. mysql2 has one of its own.
  'SET NAMES utf8mb4',
  "SET time_zone = '+00:00', sql_mode = REPLACE(@@sql_mode, 'NO_BACKSLASH_ESCAPES', '')",
  'SET SESSION TRANSACTION READ ONLY',
  'START TRANSACTION READ ONLY',
];

// Behind a balancer the same id may be another's connection, but then its client's host and port differ.
const SESSIONS = "SELECT CONCAT(id, ' ', host) AS ticket, VERSION() AS version FROM information_schema.processlist";

/** Lock waits, deadlocks, shutdown, a killed query or connection, and the database's own time limits. */
const PASSING = new Set([1053, 1205, 1213, 1317, 1927, 1969, 3024]);

const MIXED_COLLATIONS = new Set([1267, 1270, 1271]);
const CANNOT_PREPARE = 1295;

/** A cast gives text in the connection's collation. Where that clashes with a column's, these are tried in turn. */
const OTHER_COLLATIONS = [
  "IF(@@character_set_database = 'utf8mb4', @@collation_database, @@collation_connection)",
  "'utf8mb4_unicode_ci'",
];

const CAUSES: Causes = [
  [/^ER_HOST_NOT_PRIVILEGED /, 'it lets no user in from this host'],
  [/^ER_HOST_IS_BLOCKED /, 'it has blocked this host after too many failed connections'],
  [/account is locked/i, "this user's account is locked"],
  [/^ER_MUST_CHANGE_PASSWORD|password has expired/, "this user's password has expired"],
  [/insecure transport/, REFUSALS.plain],
  [/^ER_ACCESS_DENIED|password/, REFUSALS.password],
  [/^(ER_BAD_DB_ERROR|ER_DBACCESS_DENIED_ERROR) /, REFUSALS.database],
  [/^(ER_CON_COUNT_ERROR|ER_TOO_MANY_USER_CONNECTIONS|ER_USER_LIMIT_REACHED) /, REFUSALS.full],
];

/** The server gives the same answer to a wrong password as to a connection that should have been encrypted. */
const WITHOUT_TLS: Causes = [[/^ER_ACCESS_DENIED/, `${REFUSALS.password}, or takes only TLS, which the URL turns off`]];

export const mysqlDriver: Driver = {
  async open(address) {
    const connection = await signIn(address).catch((error) => {
      throw connectionFailure(error, address.tls === 'disable' ? [...WITHOUT_TLS, ...CAUSES] : CAUSES);
    });
    try {
      const [session] = await ask(connection, `${SESSIONS} WHERE id = CONNECTION_ID()`);
      for (const text of BEGIN) await ask(connection, text);
      const isMariaDb = String(session?.version).includes('MariaDB');
      return {
        ticket: String(session?.ticket),
        read: (statement, receiver) => read(connection, isMariaDb, statement, receiver),
        close: async () => close(connection),
      };
    } catch (error) {
      close(connection);
      throw connectionFailure(error, CAUSES);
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

/** How many columns the server says that the statement gives. Nothing runs. */
async function prepare(connection: mysql.Connection, text: string, collations = OTHER_COLLATIONS): Promise<number> {
  try {
    const { statement } = (await connection.promise().prepare(text)) as unknown as {
      statement: { columns: unknown[] };
    };
    return statement.columns.length;
  } catch (error) {
    const [next, ...rest] = collations;
    if (!next || !MIXED_COLLATIONS.has((error as mysql.QueryError).errno ?? 0)) throw error;
    await ask(connection, `SET collation_connection = ${next}`);
    return prepare(connection, text, rest);
  }
}

async function read(
  connection: mysql.Connection,
  isMariaDb: boolean,
  { text, values }: Statement,
  receiver: Receiver,
): Promise<void> {
  const options = { sql: text, rowsAsArray: true };
  // SHOW has no form that writes. Some of its forms are described only when they run, and some cannot be prepared.
  const verb = scan(text, mysqlLexis).tokens[0]?.text.toLowerCase() ?? '';
  const shows = verb === 'show';
  // Nor does MySQL describe a plan beforehand. It discards the rows of an EXPLAIN ANALYZE, wherever they were bound.
  const explains = !isMariaDb && ['explain', 'describe', 'desc'].includes(verb);
  const width = await prepare(connection, text).catch((error) => {
    if (shows && values.length === 0 && error.errno === CANNOT_PREPARE) return null;
    throw queryFailure(error);
  });
  // A read-only transaction allows INTO OUTFILE. However it is disguised, it has no columns, as the server tells us.
  if (width === 0 && !shows && !explains) {
    throw new RunFailure('EXECUTION', 'A DATA node is read-only, so its statement must give rows.');
  }
  const traits = { isMariaDb, mayRound: rounds(text, mysqlLexis), computedBits: computedBitForm(text, isMariaDb) };
  await new Promise<void>((resolve, reject) => {
    const guarded = (work: () => void): void => {
      try {
        work();
      } catch (error) {
        reject(error);
      }
    };
    connection.once('error', (error) => reject(queryFailure(error)));
    (width === null ? connection.query(options) : connection.execute(options, values.map(toParameter)))
      .on('fields', (fields: mysql.FieldPacket[] | undefined) =>
        guarded(() => receiver.columns(fields?.map((field) => mysqlColumn(field, traits)) ?? [])),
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
  if (error.fatal || !error.sqlMessage) return connectionFailure(error, CAUSES);
  const message = error.sqlMessage.replace(/'[^']*'@'[^']*'/g, 'of this source');
  return new RunFailure('EXECUTION', `The database says: ${message}`, PASSING.has(error.errno ?? 0));
}
