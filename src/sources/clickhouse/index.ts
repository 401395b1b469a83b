import type { InputValue } from '../../canvas/node.js';
import type { Bind, Dialect } from '../databases/dialect.js';
import { badUrl, COMMON_PARAMETERS, ignored, oneOf, onOff } from '../databases/parameters.js';
import { clickhouseLexis } from './lexis.js';

const [HTTP_PORT, HTTPS_PORT] = [8123, 8443];

const secure = oneOf(onOff({ tls: 'verify-full' }, { tls: 'disable' }));

export const clickhouse: Dialect = {
  description: 'ClickHouse.',
  schemes: ['clickhouse', 'clickhouses'],
  defaultPort: HTTP_PORT,
  defaultUser: 'default',
  parameters: {
    ...COMMON_PARAMETERS,
    database: (database) => ({ database }),
    username: (user) => ({ user }),
    secure,
    ssl: secure,
    protocol: oneOf({ http: {}, https: { tls: 'verify-full' } }),
    ...ignored('client_name compress compression dial_timeout read_timeout send_receive_timeout'),
  },
  // HTTP cannot negotiate TLS, so the scheme or the port must tell.
  settleAddress(address, { scheme, port }) {
    const implied = scheme === 'clickhouses' || port === HTTPS_PORT || port === 443 ? 'verify-full' : 'disable';
    const tls = address.tls === 'prefer' ? implied : address.tls;
    if (scheme === 'clickhouses' && tls === 'disable') throw badUrl('Without TLS, write clickhouse:// as the scheme.');
    return { ...address, tls, port: port ?? (tls === 'disable' ? HTTP_PORT : HTTPS_PORT) };
  },
  checkAddress({ host }) {
    if (!/^[\w.:-]+$/.test(host)) throw badUrl('For ClickHouse, the host must be a name or an IP address.');
  },

  lexis: clickhouseLexis,
  ownPlaceholder: /^(\$\d|\{$)/,
  placeholder,
  membership: (list, negated, bind) => `${negated ? 'NOT IN' : 'IN'} ${placeholder(list, bind)}`,

  driver: async () => (await import('./driver.js')).clickhouseDriver,
};

function placeholder(value: InputValue, bind: Bind): string {
  if (!Array.isArray(value)) return `{p${bind(value)}:${typeOf([value])}}`;
  const type = typeOf(value);
  const items = type.includes('String') ? value.map((item) => (item === null ? null : String(item))) : value;
  return `{p${bind(items)}:Array(${type})}`;
}

function typeOf(values: readonly unknown[]): string {
  const items = values.filter((item) => item !== null);
  let type = 'String';
  if (items.length === 0) type = 'Nothing';
  else if (items.every((item) => typeof item === 'boolean')) type = 'Bool';
  else if (items.every(Number.isSafeInteger)) type = 'Int64';
  else if (items.every((item) => typeof item === 'number')) type = 'Float64';
  return items.length < values.length ? `Nullable(${type})` : type;
}
