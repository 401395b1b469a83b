import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import type { RunFailure } from '../../frames/frames.js';
import { type Address, type Causes, CONNECT_TIMEOUT_MS, connectionFailure, REFUSALS } from '../databases/driver.js';

const UNBOUND = 'no channel binding';

const CAUSES: Causes = [
  [
    /pg_hba\.conf.*(no encryption|SSL off)/,
    'its pg_hba.conf does not let this user in from this host without TLS, so check that file and sslmode',
  ],
  [/pg_hba\.conf/, 'its pg_hba.conf does not let this user reach this database from this host'],
  [/^28000 .*client certificate|^28000 certificate/, 'it asks for a client certificate, which Millpond cannot give'],
  [/^28000 .*not permitted to log in/, 'this user may not log in'],
  [/^(28000|08P01) .*(SSL|TLS|insecure)/, REFUSALS.plain],
  [new RegExp(UNBOUND), 'it does not offer the channel binding that the URL requires'],
  [/^28P01 |password|(SASL|SCRAM) authentication failed|no such user|^28000 role/, REFUSALS.password],
  [/^28000 /, 'its rules for signing in refuse this user, and its log says why'],
  [/^42501 .*(replication|WAL ?sender)/i, 'this user lacks the REPLICATION privilege'],
  [/^53300 .*max_wal_senders/, 'it has too many replication connections, so raise max_wal_senders'],
  [/^(3D000|42501) |no such database/, REFUSALS.database],
  [/^53300 |no more connections/, REFUSALS.full],
  [/^57P0/, 'it is starting or shutting down'],
  [/^55000 /, 'it is not accepting connections'],
  [/^08P01 unsupported startup parameter/, 'its pooler does not take options, so use schema or leave them out'],
];

export const postgresFailure = (error: unknown): RunFailure => connectionFailure(error, CAUSES);

/** Throws pg's own error, which names the host and the user. */
export async function signIn(address: Address): Promise<pg.Client> {
  try {
    return await connect(address);
  } catch (error) {
    const { message, code } = error as pg.DatabaseError;
    const offersNoTls = message.includes('does not support SSL');
    // As in psql, "prefer" also tries without TLS where pg_hba.conf has only hostnossl.
    if (address.tls !== 'prefer' || !(offersNoTls || code === '28000')) throw error;
    return connect({ ...address, tls: 'disable' }).catch((second) => {
      throw offersNoTls || second.code !== '28000' ? second : error;
    });
  }
}

async function connect({ host, port, user, password, database, tls, ca, own }: Address): Promise<pg.Client> {
  const ssl: ConnectionOptions = { ca, rejectUnauthorized: tls.startsWith('verify') };
  if (tls === 'verify-ca') ssl.checkServerIdentity = () => undefined;
  const mustBind = own.channelBinding === 'require';
  let [offered, bound] = [false, false];
  // pg would fill in an empty password or database from this server's environment or ~/.pgpass.
  const client = new pg.Client({
    host,
    port,
    user,
    async password() {
      if (mustBind && !offered) throw new Error(UNBOUND);
      return password;
    },
    database: database || user,
    options: own.options,
    ssl: tls !== 'disable' && ssl,
    enableChannelBinding: mustBind,
    application_name: 'millpond',
    client_encoding: 'UTF8',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    ...(own.replication && { replication: own.replication }),
  });
  // pg binds the channel where it can, but does not insist.
  client.connection.on('authenticationSASL', ({ mechanisms }) => {
    offered = mechanisms.includes('SCRAM-SHA-256-PLUS');
  });
  client.connection.on('authenticationSASLFinal', () => {
    bound = offered;
  });
  // The failure also reaches the query; without a listener it would end the process.
  client.on('error', () => {});
  try {
    await client.connect();
    if (mustBind && !bound) throw new Error(UNBOUND);
    return client;
  } catch (error) {
    await client.end();
    throw error;
  }
}
