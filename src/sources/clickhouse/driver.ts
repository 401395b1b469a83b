import { randomUUID } from 'node:crypto';
import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { isIPv6 } from 'node:net';
import {
  type ClickHouseClient,
  ClickHouseError,
  ClickHouseLogLevel,
  type ClickHouseSettings,
  createClient,
} from '@clickhouse/client';
import { RunFailure } from '../../frames/frames.js';
import {
  type Address,
  type Causes,
  CONNECT_TIMEOUT_MS,
  connectionFailure,
  type Driver,
  REFUSALS,
} from '../databases/driver.js';
import { FORMAT, readRows } from './read-rows.js';

const CAUSES: Causes = [
  [/^(192|193|194|195|516) |Authentication failed/, REFUSALS.password],
  [/^(81|291) /, REFUSALS.database],
  [/^(202|203) /, REFUSALS.full],
  [/is for clickhouse-client|^HPE_/, 'that port does not speak HTTP, which is usually on 8123, or 8443 with TLS'],
  [/aborted a request/, 'it did not answer in time'],
];

/** Time-outs, too many queries, the network, memory, and a query that was killed. */
const PASSING = ['159', '202', '209', '210', '241', '279', '394'];

const JSON_AS_TEXT = 'output_format_binary_write_json_as_string';
const SETTINGS = `SELECT name, value FROM system.settings WHERE name IN ('readonly', '${JSON_AS_TEXT}') FORMAT ${FORMAT}`;

/** A run has a time limit of its own. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function connect({ host, port, user, password, database, tls, ca }: Address): ClickHouseClient {
  const anyName = tls === 'verify-ca' && { checkServerIdentity: () => undefined };
  return createClient({
    url: `${tls === 'disable' ? 'http' : 'https'}://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    username: user,
    password,
    ...(database && { database }),
    application: 'millpond',
    request_timeout: LONGEST_TIMER_MS,
    keep_alive: { enabled: false },
    http_agent:
      tls === 'disable' ? new HttpAgent() : new HttpsAgent({ ca, rejectUnauthorized: tls !== 'require', ...anyName }),
    log: { level: ClickHouseLogLevel.OFF },
  });
}

async function readSettings(client: ClickHouseClient): Promise<Map<unknown, unknown>> {
  const settings = new Map<unknown, unknown>();
  const { stream } = await client.exec({ query: SETTINGS, abort_signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
  const timer = setTimeout(() => stream.destroy(new Error('timeout')), CONNECT_TIMEOUT_MS);
  await readRows(stream, { columns() {}, row: ([name, value]) => settings.set(name, value) }, false).finally(() =>
    clearTimeout(timer),
  );
  return settings;
}

export const clickhouseDriver: Driver = {
  async open(address) {
    const client = connect(address);
    const found = await readSettings(client).catch(async (error) => {
      await client.close();
      throw error instanceof RunFailure ? error : connectionFailure(error, CAUSES);
    });
    // A user who is read-only already is refused any request that sets `readonly`, and at level 1 any other setting.
    const mayWrite = (found.get('readonly') ?? '0') === '0';
    const jsonIsText = mayWrite ? found.has(JSON_AS_TEXT) : found.get(JSON_AS_TEXT) === '1';
    const settings: ClickHouseSettings = {
      // An error after the first rows would otherwise come inside an answer whose status is 200.
      wait_end_of_query: 1,
      ...(found.get('readonly') !== '1' && { cancel_http_readonly_queries_on_client_close: 1 }),
      ...(mayWrite && jsonIsText && { [JSON_AS_TEXT]: 1 }),
      ...(mayWrite && { readonly: '1' }),
    };
    const ticket = randomUUID();
    return {
      ticket,
      async read({ text, values }, receiver) {
        const fail = (error: unknown): never => {
          throw error instanceof ClickHouseError ? queryFailure(error, address) : connectionFailure(error, CAUSES);
        };
        const { stream } = await client
          .exec({
            query: `${text}\nFORMAT ${FORMAT}`,
            query_id: ticket,
            query_params: Object.fromEntries(values.map((value, at) => [`p${at + 1}`, value])),
            clickhouse_settings: settings,
          })
          .catch(fail);
        // Only the stream's errors are the connection's. The receiver's go through as they are.
        async function* chunks(): AsyncGenerator<Buffer> {
          try {
            for await (const chunk of stream) yield chunk;
          } catch (error) {
            fail(error);
          }
        }
        await readRows(chunks(), receiver, jsonIsText);
      },
      close: () => client.close(),
    };
  },

  // Any user may kill a query of their own, even a read-only one.
  async cancel(address, ticket) {
    const client = connect(address);
    await client
      .command({
        query: `KILL QUERY WHERE query_id = '${ticket.replace(/[^\w-]/g, '')}' ASYNC`,
        abort_signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS),
      })
      .finally(() => client.close());
  },

  catalogQuery: `
    SELECT database, table, name, type, if(match(type, '^(LowCardinality[(])?Nullable[(]'), 'YES', 'NO')
    FROM system.columns WHERE lower(database) NOT IN ('system', 'information_schema')
    ORDER BY database, table, position`,
};

function queryFailure({ code, message }: ClickHouseError, { user }: Address): RunFailure {
  // A refusal of access starts with the user's name.
  const said = (message.startsWith(`${user}: `) ? message.slice(user.length + 2) : message).trim();
  return new RunFailure('EXECUTION', `ClickHouse says: ${said}`, PASSING.includes(code));
}
