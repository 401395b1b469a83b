import { Refusal } from '../../canvas/errors.js';
import { DIALECTS } from '../dialects.js';
import type { Dialect } from './dialect.js';
import type { Address } from './driver.js';
import { badUrl, readParameters } from './parameters.js';

const MAX_URL_LENGTH = 256 * 1024;

function malformed(): Refusal {
  const [first, ...others] = Object.values(DIALECTS).map(({ schemes }) => `${schemes[0]}://`);
  return badUrl(
    `The URL must look like ${first}user:password@host:port/database, or the same with ${others.join(' or ')}. ` +
      'For files, give a prefix with https:// or s3://. Percent-encode any / ? # % in the password.',
  );
}

export function parseAddress(text: string): Address {
  if (text.length > MAX_URL_LENGTH) throw new Refusal('LIMIT_EXCEEDED', 'The URL is over the limit of 256 KB.');
  // JDBC puts its own name before the scheme, and SQLAlchemy a driver's after it.
  const bare = text.trim().replace(/^(?:jdbc:)?(\w+)(?:\+\w+)?:/i, '$1:');
  // A URL that names its host in the query may leave it out before the path, where the parser insists on one.
  const url = URL.parse(bare.replace(/@\/(?=[^@]*[?&](host|socket)=)/, '@unused/'));
  const found = Object.entries<Dialect>(DIALECTS).find(([, it]) =>
    it.schemes.includes(url?.protocol.slice(0, -1) ?? ''),
  );
  if (!url || !found || url.hash) throw malformed();
  const [name, dialect] = found;
  // Without a user before the host, the query may be the rest of a password, which no message may quote.
  if (!url.username && !url.searchParams.has('user') && (!dialect.defaultUser || bare.includes('@'))) throw malformed();
  const said = readParameters(url.searchParams, dialect.parameters);
  const port = said.port ?? (Number(url.port) || undefined);
  const address: Address = {
    dialect: name,
    host: said.host ?? decode(url.hostname).replace(/^\[|\]$/g, ''),
    port: port ?? dialect.defaultPort,
    user: said.user ?? (decode(url.username) || (dialect.defaultUser ?? '')),
    password: said.password ?? decode(url.password),
    database: said.database ?? decode(url.pathname.slice(1)),
    tls: said.tls ?? (said.ca ? 'verify-full' : 'prefer'),
    ca: said.ca,
    own: said.own ?? {},
  };
  if (!address.host || !address.user) throw malformed();
  // A NUL ends a field of the sign-in message, and what follows would be read as another.
  if ([address.user, address.database, ...Object.values(address.own)].some((part) => part.includes('\0'))) {
    throw badUrl('The URL may not hold %00.');
  }
  dialect.checkAddress?.(address);
  return dialect.settleAddress?.(address, { scheme: url.protocol.slice(0, -1), port }) ?? address;
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw badUrl('The URL has a % that encodes nothing. Write a % in a password as %25.');
  }
}
