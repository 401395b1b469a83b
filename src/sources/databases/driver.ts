import { RunFailure } from '../../frames/frames.js';
import type { Address } from './address.js';
import type { Statement } from './statement.js';

export const CONNECT_TIMEOUT_MS = 10_000;

/** A column of a result, and how its values become text that DuckDB can cast. */
export interface ResultColumn {
  readonly name: string;
  /** DuckDB's. `DECIMAL` with no size gets one from the values, and a BLOB's text is hexadecimal. */
  readonly type: string;
  /** The database's array of `type`. The text is JSON, with strings for elements. */
  readonly isArray?: boolean;
  toText?(value: never): string;
}

/** Called as the result arrives. The connection reads no more until a call returns, which bounds memory. */
export interface Receiver {
  columns(columns: ResultColumn[]): void;
  row(values: unknown[]): void;
}

/** A connection in a read-only transaction, which is never committed. */
export interface Session {
  /** What `cancel` needs to find this session. */
  readonly ticket: string;
  /** Throws RunFailure, or what the receiver throws. */
  read(statement: Statement, receiver: Receiver): Promise<void>;
  close(): Promise<void>;
}

export interface Driver {
  /** Throws a passing RunFailure. */
  open(address: Address): Promise<Session>;
  /** Stops the session's query on the database, from any process. */
  cancel(address: Address, ticket: string): Promise<void>;
  /** Gives schema, table, column, type, and YES or NO for nullable, in that order. */
  readonly catalogQuery: string;
}

const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/^(ENOTFOUND|EAI_AGAIN)/, 'its host name is not known'],
  [/^(ECONNREFUSED|ENOENT)/, 'nothing is listening at its address, so it may be down'],
  [/^(ETIMEDOUT|EHOSTUNREACH|ENETUNREACH)|timeout/i, 'it did not answer in time'],
  [/^(28...|ER_ACCESS_DENIED\w*|ER_HOST_NOT_PRIVILEGED) |password/, 'it refused the user name or password'],
  [/^(3D000|42501|ER_BAD_DB_ERROR|ER_DBACCESS_DENIED_ERROR) /, 'it has no such database for this user'],
  [/^(53300|ER_CON_COUNT_ERROR|ER_TOO_MANY_USER_CONNECTIONS|ER_USER_LIMIT_REACHED) /, 'it has too many connections'],
  [/^57P0/, 'it is starting or shutting down'],
  [/SSL|TLS|cert|secure/i, 'TLS failed, so check sslmode and sslca'],
];

/** Drivers' own messages name the host and the user, so none is passed on. */
export function connectionFailure(error: unknown): RunFailure {
  const { code = '', message } = error as { code?: string; message?: string };
  const cause = CAUSES.find(([pattern]) => pattern.test(`${code} ${message}`))?.[1];
  return new RunFailure(
    'EXECUTION',
    `The database cannot be reached: ${cause ?? `the connection broke${code && ` (${code})`}`}. Refresh to try again.`,
    true,
  );
}
