import { isIP } from 'node:net';
import { Refusal } from '../../canvas/errors.js';

export type Dialect = 'POSTGRESQL' | 'MYSQL';

const TLS_MODES = ['disable', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
type TlsMode = (typeof TLS_MODES)[number];

/** Where a database is and how to sign in. It is secret as a whole, and goes into no message or log. */
export interface Address {
  readonly dialect: Dialect;
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  readonly tls: TlsMode;
  /** The certificates to trust, as PEM. */
  readonly ca: string | undefined;
  /** PostgreSQL's command-line options, such as `-c search_path=sales`. */
  readonly options: string | undefined;
}

const SCHEMES = new Map<string, Dialect>([
  ['postgres:', 'POSTGRESQL'],
  ['postgresql:', 'POSTGRESQL'],
  ['mysql:', 'MYSQL'],
  ['mariadb:', 'MYSQL'],
]);

// The drivers never see the URL: they would take parameters that read local files or allow several statements.
const PARAMETERS = { POSTGRESQL: ['sslmode', 'sslca', 'options'], MYSQL: ['sslmode', 'sslca'] };

const MAX_URL_LENGTH = 256 * 1024;

const wrong = (message: string): Refusal => new Refusal('BAD_INPUT', message);

export function parseAddress(text: string): Address {
  if (text.length > MAX_URL_LENGTH) throw new Refusal('LIMIT_EXCEEDED', 'The URL is over the limit of 256 KB.');
  const url = URL.canParse(text) ? new URL(text) : null;
  const dialect = url && SCHEMES.get(url.protocol);
  if (!url || !dialect || !url.hostname || !url.username || url.hash) {
    throw wrong(
      'The URL must look like postgres://user:password@host:5432/database, or the same with mysql://. ' +
        'Percent-encode any / ? # % in the password.',
    );
  }
  const allowed = PARAMETERS[dialect];
  const unknown = [...url.searchParams.keys()].find((name) => !allowed.includes(name));
  if (unknown !== undefined) {
    // What is not a plain name may be the rest of a password.
    const name = /^[\w-]{1,30}$/.test(unknown) ? `the parameter ${unknown}` : 'such a parameter';
    throw wrong(`The URL may not have ${name}. It may have ${allowed.join(', ')}.`);
  }
  const ca = url.searchParams.get('sslca') ?? undefined;
  if (ca !== undefined && !ca.includes('-----BEGIN CERTIFICATE-----')) {
    throw wrong('sslca must be the certificate itself, as percent-encoded PEM, and not a path.');
  }
  const mode = url.searchParams.get('sslmode') ?? (ca ? 'verify-full' : 'prefer');
  const tls = TLS_MODES.find((known) => known === mode);
  if (!tls) throw wrong(`sslmode must be one of ${TLS_MODES.join(', ')}.`);
  const host = decode(url.hostname).replace(/^\[|\]$/g, '');
  // mysql2 does not compare the certificate with an IP address.
  if (dialect === 'MYSQL' && tls === 'verify-full' && isIP(host)) {
    throw wrong('For MySQL, sslmode=verify-full needs a host name. With an IP address, use sslmode=verify-ca.');
  }
  return {
    dialect,
    host,
    port: Number(url.port) || (dialect === 'MYSQL' ? 3306 : 5432),
    user: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
    tls,
    ca,
    options: url.searchParams.get('options') ?? undefined,
  };
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw wrong('The URL has a % that encodes nothing. Write a % in a password as %25.');
  }
}
