import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Logger } from 'pino';
import type { Sql } from '../db/database.js';
import { type Coalescer, coalesce } from './coalesce.js';

const HEARTBEAT_MS = 3000;
/** A connection that is silent for this long after a heartbeat has stalled. */
const PATIENCE_MS = 5000;
const RETRY_MS = 250;

export interface ListenerOptions {
  readonly url: string;
  readonly log: Logger;
  /** What to do with each channel's payloads. */
  readonly channels: Readonly<Record<string, (payload: string) => void>>;
  /** Notifications may have been missed. */
  onReconnect(): void;
}

/** Keeps one connection listening until the function that it returns is called. Fails if the first attempt does. */
export async function listen({ url, log, channels, onReconnect }: ListenerOptions): Promise<() => Promise<void>> {
  const stop = new AbortController();

  /** `lost` aborts when the connection fails or the listener stops, and that destroys the socket. */
  async function connect(): Promise<{ client: pg.Client; lost: AbortController }> {
    const client = new pg.Client({
      connectionString: url,
      application_name: 'millpond listener',
      connectionTimeoutMillis: PATIENCE_MS,
      query_timeout: PATIENCE_MS,
    });
    const lost = new AbortController();
    stop.signal.addEventListener('abort', () => lost.abort(), { signal: lost.signal });
    // A polite end would wait for an answer, which a stalled connection never gives.
    lost.signal.addEventListener('abort', () => client.connection.stream.destroy());
    client.on('error', (error) => lost.abort(error));
    client.on('notification', ({ channel, payload }) => channels[channel]?.(payload ?? ''));
    try {
      await client.connect();
      await client.query(
        Object.keys(channels)
          .map((channel) => `LISTEN ${channel};`)
          .join(''),
      );
      return { client, lost };
    } catch (error) {
      lost.abort();
      throw error;
    }
  }

  async function untilLost({ client, lost }: Awaited<ReturnType<typeof connect>>): Promise<void> {
    try {
      for (;;) {
        await sleep(HEARTBEAT_MS, undefined, { signal: lost.signal });
        await client.query('SELECT');
      }
    } catch (error) {
      lost.abort(error);
      if (!stop.signal.aborted) log.warn({ err: lost.signal.reason }, 'the listener lost its connection');
    }
  }

  async function keepListening(first: Awaited<ReturnType<typeof connect>>): Promise<void> {
    await untilLost(first);
    while (!stop.signal.aborted) {
      const connection = await connect().catch(() => undefined);
      if (connection) {
        onReconnect();
        await untilLost(connection);
      } else if (!stop.signal.aborted) await sleep(RETRY_MS);
    }
  }

  const running = keepListening(await connect());
  return () => {
    stop.abort();
    return running;
  };
}

/**
 * Sends the newest payload for each canvas, after the commit and in a statement of its own, because commits that
 * notify take one lock for the whole cluster. A payload that is lost is made up for by the receivers' periodic check.
 */
export function notifier(db: Sql, log: Logger, channel: string, gapMs: number): Coalescer<string> {
  return coalesce(gapMs, async (payloads) => {
    await db
      .query('SELECT count(pg_notify($1, payload)) FROM unnest($2::text[]) AS payload', [
        channel,
        [...payloads.values()],
      ])
      .catch((err) => log.warn({ err, channel }, 'could not notify the other servers'));
  });
}
