import pg from 'pg';
import { RunFailure } from '../../../frames/frames.js';
import type { Address } from '../../databases/driver.js';
import { AS_TEXT, postgresDriver, queryFailure, SPELLING } from '../driver.js';
import { postgresFailure, signIn } from '../sign-in.js';

const STATEMENT_SECONDS = 10;
/** After this a connection is taken to have gone silent. */
const ANSWER_MS = 15_000;

const FOR_QUERIES = [`statement_timeout = '${STATEMENT_SECONDS}s'`, 'default_transaction_read_only = on'];
// The timeout frees the slot of a worker that has vanished. A snapshot must outlast the copy's start.
const FOR_REPLICATION = [
  "wal_sender_timeout = '20s'",
  'statement_timeout = 0',
  'idle_in_transaction_session_timeout = 0',
];

/** A RunFailure that keeps PostgreSQL's code for the error. */
export type SourceFailure = RunFailure & { readonly state?: string | undefined };

export function toFailure(error: unknown): SourceFailure {
  if (error instanceof RunFailure) return error;
  if (!(error instanceof pg.DatabaseError)) return postgresFailure(error);
  // The place is in a statement of ours, not in the node's code.
  error.position = undefined;
  return Object.assign(queryFailure(error, ''), { state: error.code });
}

/** A lasting connection to a source, which spells values as a DATA node's query does. Throws SourceFailure. */
export class Link {
  private constructor(
    readonly client: pg.Client,
    private readonly address: Address,
  ) {}

  static async open(address: Address, use: 'queries' | 'replication'): Promise<Link> {
    const own = use === 'replication' ? { ...address.own, replication: 'database' } : address.own;
    const client = await signIn({ ...address, own }).catch((error) => {
      throw postgresFailure(error);
    });
    const link = new Link(client, address);
    const settings = [...SPELLING, ...(use === 'queries' ? FOR_QUERIES : FOR_REPLICATION)].map((it) => `SET ${it}`);
    const { searchPath } = address.own;
    if (searchPath) settings.push(`SELECT set_config('search_path', ${pg.escapeLiteral(searchPath)}, false)`);
    await link.run({ text: settings.join('; ') }).catch(async (error) => {
      await link.close();
      throw error;
    });
    return link;
  }

  private async run(config: object): Promise<pg.QueryResult> {
    try {
      return await this.client.query({ query_timeout: ANSWER_MS, ...config } as unknown as pg.QueryConfig);
    } catch (error) {
      throw toFailure(error);
    }
  }

  async query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return (await this.run({ text, values })).rows;
  }

  /** For a statement that holds a user's SQL, which must be just one. Its values come as text. */
  ask(text: string, values: readonly unknown[] = []): Promise<pg.QueryArrayResult<(string | null)[]>> {
    return this.run({ text, values, rowMode: 'array', types: AS_TEXT, queryMode: 'extended' });
  }

  async cancel(): Promise<void> {
    const { processID, secretKey } = this.client as unknown as { processID: number; secretKey: number };
    await postgresDriver.cancel(this.address, `${processID} ${secretKey}`).catch(() => {});
  }

  /** Does not wait long for a server that is silent. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.client.connection.stream.destroy(), 1000);
    await this.client.end().catch(() => {});
    clearTimeout(timer);
  }
}
