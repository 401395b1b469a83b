// The parameters of a source's URL. Drivers never see them: they would read local files or allow several statements.
import { Refusal } from '../../canvas/errors.js';
import { TLS_MODES, type TlsMode } from './driver.js';

/** What a parameter says of the address. Of several that speak of TLS, the strictest holds. */
export interface Said {
  readonly host?: string;
  readonly port?: number;
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
  readonly tls?: TlsMode;
  readonly ca?: string;
  readonly own?: Readonly<Record<string, string>>;
}

export type Parameter = (value: string, name: string) => Said;

/** By `plain` name. */
export type Parameters = Readonly<Record<string, Parameter>>;

export const badUrl = (message: string): Refusal => new Refusal('BAD_INPUT', message);

/** Clients spell one word as `sslmode`, `ssl-mode`, `ssl_mode` and `sslMode`. */
export const plain = (word: string): string => word.toLowerCase().replace(/[-_]/g, '');

export function oneOf(choices: Readonly<Record<string, Said>>): Parameter {
  return (value, name) => {
    const choice = Object.entries(choices).find(([word]) => plain(word) === plain(value));
    if (!choice) throw badUrl(`${name} must be one of ${Object.keys(choices).join(', ')}.`);
    return choice[1];
  };
}

export const onOff = (on: Said, off: Said = {}): Record<string, Said> => ({ true: on, false: off, 1: on, 0: off });

/** Parameters that tune another client, and change neither what is read nor how safely. */
export const ignored = (names: string): Parameters =>
  Object.fromEntries(names.split(/\s+/).map((name) => [plain(name), () => ({})]));

const certificates: Parameter = (value, name) => {
  if (value === 'system') return { tls: 'verify-full' };
  if (value.includes('-----BEGIN CERTIFICATE-----')) return { ca: value };
  throw badUrl(`${name} must be the certificate itself, as percent-encoded PEM, or "system", and not a path.`);
};

const port: Parameter = (value) => {
  if (/^\d+$/.test(value) && Number(value) > 0 && Number(value) < 2 ** 16) return { port: Number(value) };
  throw badUrl('port must be a number from 1 to 65535.');
};

export const COMMON_PARAMETERS: Parameters = {
  host: (host) => ({ host }),
  port,
  user: (user) => ({ user }),
  password: (password) => ({ password }),
  sslmode: oneOf({
    ...Object.fromEntries(TLS_MODES.map((tls) => [tls, { tls }])),
    allow: { tls: 'prefer' },
    'no-verify': { tls: 'require' },
    disabled: { tls: 'disable' },
    preferred: { tls: 'prefer' },
    required: { tls: 'require' },
    trust: { tls: 'require' },
    'verify-identity': { tls: 'verify-full' },
  }),
  ssl: oneOf({
    ...onOff({ tls: 'require' }, { tls: 'disable' }),
    require: { tls: 'require' },
    '{"rejectUnauthorized":true}': { tls: 'verify-full' },
    '{"rejectUnauthorized":false}': { tls: 'require' },
  }),
  sslaccept: oneOf({ strict: { tls: 'verify-full' }, accept_invalid_certs: { tls: 'require' } }),
  sslca: certificates,
  sslrootcert: certificates,
  ...ignored(`application_name connect_timeout connection_limit login_timeout max_connection_lifetime
    max_idle_connection_lifetime pool pool_timeout reconnect socket_timeout statement_cache_size tcp_keep_alive timeout`),
};

export function readParameters(query: URLSearchParams, known: Parameters): Said {
  let all: Said = {};
  for (const name of new Set(query.keys())) {
    const parameter = Object.hasOwn(known, plain(name)) ? known[plain(name)] : undefined;
    if (!parameter) {
      // What is not a plain name may be the rest of a password.
      const shown = /^[\w-]{1,30}$/.test(name) ? `the parameter ${name}` : 'such a parameter';
      throw badUrl(`The URL may not have ${shown}, which Millpond cannot honour. Leave it out.`);
    }
    const said = parameter(query.get(name) ?? '', name);
    const tls = TLS_MODES.findLast((mode) => mode === all.tls || mode === said.tls);
    all = { ...all, ...said, tls, own: { ...all.own, ...said.own } };
  }
  return all;
}
