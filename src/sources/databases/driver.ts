import type { InputValue } from '../../canvas/node.js';
import { RunFailure } from '../../frames/frames.js';

export const CONNECT_TIMEOUT_MS = 10_000;

/** From the laxest to the strictest. */
export const TLS_MODES = ['disable', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
export type TlsMode = (typeof TLS_MODES)[number];

/** Where a database is and how to sign in. It is secret as a whole, and goes into no message or log. */
export interface Address {
  /** A key of `DIALECTS`. */
  readonly dialect: string;
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  readonly tls: TlsMode;
  /** The certificates to trust, as PEM. */
  readonly ca: string | undefined;
  /** What the dialect's own parameters say to its driver. */
  readonly own: Readonly<Record<string, string>>;
}

/** A query with placeholders, and their values in order. No value is ever part of the text. */
export interface Statement {
  readonly text: string;
  readonly values: readonly InputValue[];
}

/** A column of a result, and how its values become text that DuckDB can cast. */
export interface ResultColumn {
  readonly name: string;
  /** DuckDB's. `DECIMAL` with no size gets one from the values, and a BLOB's text is hexadecimal. */
  readonly type: string;
  /** The database's array of `type`. The text is JSON, with strings for elements. */
  readonly isArray?: boolean;
  /** A `DECIMAL` that the database may have rounded, as it does a quotient. It can be set until `read` ends. */
  isRounded?: boolean;
  toText?(value: never): string;
  /** `toText` changes only a text that ends in this byte. */
  readonly respeltEnding?: number;
}

/** Called as the result arrives. The connection reads no more until a call returns, which bounds memory. */
export interface Receiver {
  columns(columns: ResultColumn[]): void;
  row(values: unknown[]): void;
  /** A faster `row`. From `at`, each cell is a 32-bit big-endian length, -1 for NULL, and that many bytes of UTF-8. */
  packedRow?(bytes: Buffer, at: number): void;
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

/** Patterns for an error's code and message, joined by a space, each with the cause in our words. */
export type Causes = readonly (readonly [RegExp, string])[];

/** The causes that every database has. */
export const REFUSALS = {
  password: 'it refused the user name or password',
  database: 'it has no such database for this user',
  full: 'it has too many connections',
  plain: 'it takes only TLS connections, so set sslmode=require or stricter',
};

const NETWORK_CAUSES: Causes = [
  [/^(ENOTFOUND|EAI_AGAIN)/, 'its host name is not known'],
  [/^(ECONNREFUSED|ENOENT)/, 'nothing is listening at its address, so it may be down'],
  [/^(ETIMEDOUT|EHOSTUNREACH|ENETUNREACH)|timeout/i, 'it did not answer in time'],
  [/^CERT_HAS_EXPIRED|certificate has expired/, 'TLS failed, since its certificate has expired'],
  [/ALTNAME|altnames/, 'TLS failed, since its certificate is for another host name'],
  [
    /self.signed|unable to (verify|get)/i,
    'TLS failed, since its certificate is not trusted, so give its authority in sslca',
  ],
  [/SSL|TLS|cert|secure/i, 'TLS failed, so check sslmode and sslca'],
];

/** Drivers' own messages name the host and the user, so none is passed on. */
export function connectionFailure(error: unknown, causes: Causes): RunFailure {
  const { errno, code = errno && errno > 0 ? errno : '', message } = error as NodeJS.ErrnoException;
  const cause = [...causes, ...NETWORK_CAUSES].find(([pattern]) => pattern.test(`${code} ${message}`))?.[1];
  return new RunFailure(
    'EXECUTION',
    `The database cannot be reached: ${cause ?? `the connection broke${code && ` (${code})`}`}. Refresh to try again.`,
    true,
  );
}
