import { isIP } from 'node:net';
import type { InputValue } from '../../canvas/node.js';
import type { Bind, Dialect } from '../databases/dialect.js';
import { badUrl, COMMON_PARAMETERS, ignored, oneOf, onOff } from '../databases/parameters.js';
import { mysqlLexis } from './lexis.js';

export const mysql: Dialect = {
  description: 'MySQL or MariaDB.',
  schemes: ['mysql', 'mariadb', 'mysql2'],
  defaultPort: 3306,
  parameters: {
    ...COMMON_PARAMETERS,
    socket: (host) => ({ host }),
    usessl: oneOf(onOff({ tls: 'require' }, { tls: 'disable' })),
    requiressl: oneOf(onOff({ tls: 'require' })),
    verifyservercertificate: oneOf(onOff({ tls: 'verify-ca' })),
    sslverifycert: oneOf(onOff({ tls: 'verify-ca' })),
    sslverifyidentity: oneOf(onOff({ tls: 'verify-full' })),
    tls: oneOf({
      ...onOff({ tls: 'verify-full' }, { tls: 'disable' }),
      'skip-verify': { tls: 'require' },
      preferred: { tls: 'prefer' },
    }),
    ...ignored(`allow_public_key_retrieval auto_reconnect character_encoding charset connection_time_zone
      enabled_tls_protocols encoding loc parse_time permit_mysql_scheme rewrite_batched_statements server_timezone
      timezone trust_server_certificate use_legacy_datetime_code use_unicode zero_date_time_behavior`),
  },
  checkAddress({ tls, host }) {
    // mysql2 does not compare the certificate with an IP address.
    if (tls === 'verify-full' && isIP(host)) {
      throw badUrl('For MySQL, sslmode=verify-full needs a host name. With an IP address, use sslmode=verify-ca.');
    }
  },

  lexis: mysqlLexis,
  ownPlaceholder: /^(\$\d|\?$)/,
  placeholder,
  membership(list, negated, bind) {
    const items = list.map((item) => placeholder(item, bind)).join(', ') || 'SELECT NULL FROM DUAL WHERE FALSE';
    return `${negated ? 'NOT IN' : 'IN'} (${items})`;
  },

  driver: async () => (await import('./driver.js')).mysqlDriver,
};

function placeholder(value: InputValue, bind: Bind): string {
  bind(value);
  return '?';
}
