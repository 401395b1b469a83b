import type { InputValue } from '../../canvas/node.js';
import type { Bind, Dialect } from '../databases/dialect.js';
import { COMMON_PARAMETERS, ignored, oneOf, type Parameter } from '../databases/parameters.js';
import { postgresLexis } from './lexis.js';

const searchPath: Parameter = (value) => ({ own: { searchPath: value } });

export const postgres: Dialect = {
  description: 'PostgreSQL.',
  schemes: ['postgres', 'postgresql'],
  defaultPort: 5432,
  parameters: {
    ...COMMON_PARAMETERS,
    dbname: (database) => ({ database }),
    options: (options) => ({ own: { options } }),
    // Prisma's is one name, in its exact case. JDBC's is a list, as SQL spells it.
    schema: (value) => ({ own: { searchPath: `"${value.replaceAll('"', '""')}"` } }),
    currentschema: searchPath,
    searchpath: searchPath,
    channelbinding: oneOf({ disable: {}, prefer: {}, require: { tls: 'require', own: { channelBinding: 'require' } } }),
    sslfactory: oneOf({
      'org.postgresql.ssl.NonValidatingFactory': {},
      'org.postgresql.ssl.DefaultJavaSSLFactory': {},
    }),
    sslnegotiation: oneOf({ postgres: {}, direct: { tls: 'require' } }),
    gssencmode: oneOf({ disable: {}, prefer: {} }),
    ...ignored(`client_encoding fallback_application_name keepalives keepalives_count keepalives_idle keepalives_interval
      load_balance_hosts pgbouncer pool_mode prepare_threshold re_write_batched_inserts sslcompression sslsni supa
      target_server_type target_session_attrs tcp_user_timeout uselibpqcompat workaround`),
  },

  lexis: postgresLexis,
  ownPlaceholder: /^\$\d/,
  placeholder,
  membership: (list, negated, bind) => ` ${negated ? '<> ALL' : '= ANY'}(${placeholder(list, bind)})`,

  driver: async () => (await import('./driver.js')).postgresDriver,
};

function placeholder(value: InputValue, bind: Bind): string {
  return `($${bind(value)}${cast(value)})`;
}

/** Types a value as PostgreSQL types a literal. Text and null take their type from where they stand. */
function cast(value: InputValue): string {
  const items = (Array.isArray(value) ? value : [value]).filter((item) => item !== null);
  const brackets = Array.isArray(value) ? '[]' : '';
  if (items.length === 0) return '';
  if (items.every((item) => typeof item === 'boolean')) return `::boolean${brackets}`;
  if (!items.every((item) => typeof item === 'number')) return '';
  const type = items.every((n) => n === (n | 0)) ? 'integer' : items.every(Number.isSafeInteger) ? 'bigint' : 'numeric';
  return `::${type}${brackets}`;
}
