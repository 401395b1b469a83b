// A source's replication slots, which are all that Millpond ever makes or drops there.
import { randomBytes } from 'node:crypto';
import { RunFailure } from '../../../frames/frames.js';
import type { Address } from '../../databases/driver.js';
import { Link, toFailure } from './link.js';
import { missing } from './plan.js';

// A place in the log (an LSN) is a number here, which is exact for the first 9 petabytes.

export interface Slot {
  readonly name: string;
  readonly active: boolean;
  /** The source has given up log that it needs. */
  readonly lost: boolean;
  /** What its reader has acknowledged. Null while it is being made. */
  readonly confirmed: number | null;
  /** The start of the log that it keeps. */
  readonly restart: number | null;
}

export interface Server {
  readonly version: number;
  readonly logical: boolean;
  readonly mayReplicate: boolean;
  /** Quoted for SQL. */
  readonly user: string;
  /** The end of its log. */
  readonly lsn: number;
  /** It limits the log that a slot may keep. */
  readonly bounded: boolean;
  readonly slots: readonly Slot[];
}

const SERVER = `
  SELECT current_setting('server_version_num')::int AS version, current_setting('wal_level') = 'logical' AS logical,
    EXISTS (SELECT FROM pg_roles WHERE (rolname = current_user AND (rolsuper OR rolreplication))
      OR (rolname = 'rds_replication' AND pg_has_role(oid, 'member'))) AS "mayReplicate",
    quote_ident(current_user) AS user,
    (CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_flush_lsn() END - '0/0')::float8 AS lsn,
    coalesce(current_setting('max_slot_wal_keep_size', true), '-1') <> '-1' AS bounded,
    (SELECT coalesce(json_agg(s), '[]') FROM (
      SELECT slot_name AS name, active, confirmed_flush_lsn - '0/0' AS confirmed, restart_lsn - '0/0' AS restart,
        coalesce(to_jsonb(r) ->> 'wal_status' = 'lost' OR to_jsonb(r) ->> 'invalidation_reason' IS NOT NULL, false) AS lost
      FROM pg_replication_slots r WHERE starts_with(slot_name, $1) AND NOT temporary) s) AS slots`;

/** With those of its slots whose names start with `prefix`. */
export async function readServer(link: Link, prefix: string): Promise<Server> {
  return (await link.query<Server>(SERVER, [prefix]))[0] as Server;
}

/** What keeps any table of this server from being followed. */
export function findLack({ version, logical, mayReplicate, user }: Server): RunFailure | null {
  if (version < 130_000) return new RunFailure('EXECUTION', 'Following needs PostgreSQL 13 or later. Poll instead.');
  if (!logical) {
    return missing(
      'Following needs wal_level = logical, and a restart after it is set.',
      'ALTER SYSTEM SET wal_level = logical;',
    );
  }
  return mayReplicate ? null : missing(`${user} lacks the REPLICATION privilege.`, `ALTER ROLE ${user} REPLICATION;`);
}

export function printLsn(lsn: number): string {
  return [Math.floor(lsn / 2 ** 32), lsn % 2 ** 32].map((half) => half.toString(16)).join('/');
}

function readLsn(text: string): number {
  return text.split('/').reduce((lsn, half) => lsn * 2 ** 32 + Number.parseInt(half, 16), 0);
}

/** Fails while the slot has a reader. */
export async function dropSlot(link: Link, name: string): Promise<void> {
  await link.query('SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = $1', [name]);
}

/** The database as it was at one place in its log. A session sees it if its address has `own.snapshot`. */
export interface Snapshot {
  readonly name: string;
  readonly lsn: number;
}

/**
 * Only a new slot tells which place in the log a snapshot has. This makes the slot `name`, or with null a temporary
 * one, which PostgreSQL drops by itself whatever becomes of this process. It waits for open transactions to end.
 */
export async function withSnapshot<T>(
  address: Address,
  name: string | null,
  signal: AbortSignal,
  use: (snapshot: Snapshot) => Promise<T>,
): Promise<T> {
  const link = await Link.open(address, 'replication');
  const slot = name ?? `millpond_copy_${randomBytes(8).toString('hex')}`;
  const stop = (): Promise<void> => link.cancel().then(() => link.close());
  try {
    signal.throwIfAborted();
    signal.addEventListener('abort', stop);
    const { rows } = await link.client
      .query(`CREATE_REPLICATION_SLOT ${slot}${name ? '' : ' TEMPORARY'} LOGICAL pgoutput EXPORT_SNAPSHOT`)
      .catch((error) => {
        signal.throwIfAborted();
        if (error.code !== '53400') throw toFailure(error);
        throw missing(
          'The source has no free replication slot. Drop an unused one, or allow more than now and restart it.',
          'ALTER SYSTEM SET max_replication_slots = 20;',
        );
      })
      .finally(() => signal.removeEventListener('abort', stop));
    const result = await use({ name: rows[0].snapshot_name, lsn: readLsn(rows[0].consistent_point) });
    if (!name) await link.query(`DROP_REPLICATION_SLOT ${slot}`).catch(() => {});
    return result;
  } finally {
    await link.close();
  }
}
