// Turns the URL that an operator gives into one that pg connects with as psql would.
import pg from 'pg';
import { SetupError } from './setup-error.js';
import { systemBundle } from './trust.js';

const CONNECT_MS = 10_000;
const UNTRUSTED = /self.signed|unable to (verify|get)|altnames|certificate has expired/i;
/** pg_hba.conf's refusal, and PgBouncer's. */
const WRONG_TRANSPORT = ['28000', '08P01'];

export interface Reached {
  /** Spells out how TLS is used, so that any pg client can take it. */
  readonly url: string;
  /** Whether it leads to a pooler that hands each transaction to another session. */
  readonly pooled: boolean;
}

/** `URL` cannot parse one that leaves out the host, so the query is taken by itself. */
export function parametersOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?([^#]*)/.exec(url)?.[1]);
}

/** The parameters to try, in order. pg has no falling back, and reads `sslrootcert=system` as a file's name. */
function ways(given: URLSearchParams): Record<string, string>[] {
  const root = given.get('sslrootcert') ?? process.env.PGSSLROOTCERT;
  const mode = given.get('sslmode') ?? (given.has('ssl') ? null : process.env.PGSSLMODE);
  const verified = { sslmode: 'verify-full' };
  const [unverified, plain] = [{ sslmode: 'no-verify' }, { sslmode: 'disable' }];
  if (mode === 'disable' || mode === 'no-verify')
    return [{ sslmode: mode, ...(root === 'system' && { sslrootcert: '' }) }];
  if (root === 'system') return ['', systemBundle() ?? ''].map((sslrootcert) => ({ ...verified, sslrootcert }));
  if (given.has('uselibpqcompat')) return mode === 'prefer' ? [{}, plain] : [{}];
  if (mode === 'allow') return [verified, plain, unverified];
  if (mode === 'prefer') return [verified, unverified, plain];
  if (!mode) {
    const asksForTls = ['ssl', 'sslrootcert', 'sslcert', 'sslnegotiation'].some((name) => given.has(name));
    return asksForTls ? [{}] : [unverified, plain];
  }
  if (!root) return [verified];
  // With an authority of the operator's own, psql checks the host's name only for verify-full.
  return [
    verified,
    { sslmode: mode === 'verify-full' ? mode : 'verify-ca', sslrootcert: root, uselibpqcompat: 'true' },
  ];
}

function withParameters(url: string, changes: Record<string, string>): string {
  const parameters = parametersOf(url);
  for (const [name, value] of Object.entries(changes)) {
    if (value) parameters.set(name, value);
    else parameters.delete(name);
  }
  const [base = ''] = url.split('?');
  // pg encodes a URL with a space or a stray % in it all over again, which would spoil the escapes written here.
  return `${base.replace(/ |%(?![\da-f]{2})/gi, encodeURIComponent)}?${parameters}`;
}

function newClient(setting: string, url: string): pg.Client {
  try {
    return new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_MS }).on('error', () => {});
  } catch (error) {
    throw new SetupError(`${setting} cannot be used: ${(error as Error).message}`);
  }
}

const backendOf = async (client: pg.Client): Promise<number> =>
  (await client.query('SELECT pg_backend_pid() AS pid')).rows[0].pid;

/** Two clients of a transaction pooler come to share a session, or one of them is given two. */
async function sharesSessions(first: pg.Client, second: pg.Client): Promise<boolean> {
  const pid = await backendOf(first);
  // Any proxy makes up the process id that it tells its client.
  if (pid === (first as unknown as { processID: number }).processID) return false;
  try {
    await second.connect();
    for (let round = 0; round < 3; round++) {
      if ((await backendOf(first)) !== pid || (await backendOf(second)) === pid) return true;
    }
    // While one holds a session, the other cannot have it.
    await second.query('BEGIN');
    const moved = (await backendOf(second)) === pid || (await backendOf(first)) !== pid;
    await second.query('ROLLBACK');
    return moved;
  } finally {
    await second.end();
  }
}

function advice(message: string): string {
  if (!UNTRUSTED.test(message)) return '';
  return (
    ". Millpond checks the server's certificate, also with sslmode=require. Name its authority with " +
    'sslrootcert=/path/to/ca.pem, or encrypt without checking by sslmode=no-verify.'
  );
}

/** Throws a SetupError that names `setting`. */
export async function reach(setting: string, given: string): Promise<Reached> {
  let failure: { text: string; wasTransport: boolean } | undefined;
  for (const way of ways(parametersOf(given))) {
    const url = withParameters(given, way);
    const client = newClient(setting, url);
    try {
      await client.connect();
      return { url, pooled: await sharesSessions(client, newClient(setting, url)) };
    } catch (error) {
      const { message, code = '' } = error as NodeJS.ErrnoException;
      const wasTransport = /SSL|TLS|certificate/.test(message);
      // A refusal of the user says more than a refusal of the way that was tried next.
      if (!failure || failure.wasTransport || !WRONG_TRANSPORT.includes(code)) {
        const text = `${client.host}:${client.port} (${setting}): ${message || code}${advice(message)}`;
        failure = { text, wasTransport };
      }
      if (!wasTransport && !WRONG_TRANSPORT.includes(code)) break;
    } finally {
      await client.end();
    }
  }
  throw new SetupError(`Cannot connect to PostgreSQL at ${failure?.text}`);
}
