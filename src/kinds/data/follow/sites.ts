// The databases where a slot may have been made. A row is marked before its slot exists, and stays until that has gone.
import type { Sql } from '../../../db/database.js';
import type { Address } from '../../../sources/databases/driver.js';
import { hashOf } from '../live-rows.js';

/** A slot as it was last seen. */
export interface SlotState {
  readonly name: string;
  /** False for one that another installation made, such as the one whose backup this is. */
  readonly own: boolean;
  readonly active: boolean;
  readonly lagBytes: number;
  readonly retainedBytes: number;
  readonly bounded: boolean;
}

/** The columns of `replication_site`, which prisma/live.prisma describes. */
export interface Site {
  readonly id: string;
  readonly sourceId: string;
  readonly sourceName: string;
  readonly sealedUrl: string;
  readonly inUse: boolean;
  readonly slots: string;
  readonly problem: string | null;
  readonly isHeld: boolean;
  readonly isDue: boolean;
}

/** A new password leaves a source at its site. A new host or database moves it to another. */
export function siteIdOf(sourceId: string, { host, port, database, user }: Address): string {
  return `millpond_${hashOf(sourceId, host, port, database || user).slice(0, 16)}_`;
}

/** Ends the names of our slots. A restored backup is in another cluster or database, and so leaves the original's alone. */
export async function readInstallation(sql: Sql): Promise<string> {
  const [place] = await sql.query('SELECT oid, current_schema FROM pg_database WHERE datname = current_database()');
  const cluster = await sql.query('SELECT system_identifier::text FROM pg_control_system()').catch((error) => {
    if (error.code !== '42501') throw error;
  });
  return hashOf(place, cluster).slice(0, 12);
}

export function readSites(sql: Sql): Promise<Site[]> {
  return sql.query(
    `SELECT id, source_id AS "sourceId", source_name AS "sourceName", sealed_url AS "sealedUrl", in_use AS "inUse",
       slots, problem, holder IS NOT NULL AND until > now() AS "isHeld", until <= now() AS "isDue"
     FROM replication_site ORDER BY source_name, id`,
  );
}

export async function putSite(
  sql: Sql,
  id: string,
  source: { id: string; name: string; sealedUrl: string },
): Promise<void> {
  await sql.query(
    `INSERT INTO replication_site (id, source_id, source_name, sealed_url)
     VALUES ($1, $2, $3, $4)
     ON CONFLICT (id) DO UPDATE SET source_name = excluded.source_name, sealed_url = excluded.sealed_url`,
    [id, source.id, source.name, source.sealedUrl],
  );
}

export async function deleteUnusedSite(sql: Sql, id: string): Promise<void> {
  await sql.query('DELETE FROM replication_site WHERE id = $1 AND NOT in_use AND (holder IS NULL OR until <= now())', [
    id,
  ]);
}

/** Takes or renews the lease. */
export async function holdSite(sql: Sql, id: string, holder: string, leaseMs: number): Promise<boolean> {
  const held = await sql.query(
    `UPDATE replication_site SET holder = $2, until = now() + $3 * interval '1 ms'
     WHERE id = $1 AND (holder = $2 OR holder IS NULL OR until <= now()) RETURNING 1`,
    [id, holder, leaseMs],
  );
  return held.length > 0;
}

export async function releaseSite(sql: Sql, id: string, holder: string, restMs: number): Promise<void> {
  const release =
    "UPDATE replication_site SET holder = NULL, until = now() + $3 * interval '1 ms' WHERE id = $1 AND holder = $2";
  await sql.query(release, [id, holder, restMs]);
}

/** Changes what is given. False if the lease has gone to another. */
export async function noteSite(
  sql: Sql,
  id: string,
  holder: string,
  { inUse, slots, problem }: { inUse?: boolean; slots?: readonly SlotState[]; problem?: string },
): Promise<boolean> {
  const noted = await sql.query(
    `UPDATE replication_site SET in_use = coalesce($3, in_use), slots = coalesce($4, slots), problem = $5
     WHERE id = $1 AND holder = $2 RETURNING 1`,
    [id, holder, inUse, slots && JSON.stringify(slots), problem],
  );
  return noted.length > 0;
}
