// What a follower reads and writes of its nodes' rows. A node's rows and its place in the log always move together.
import type { Logger } from 'pino';
import { Refusal } from '../../../canvas/errors.js';
import type { Database, Sql } from '../../../db/database.js';
import { writeFrame } from '../../../frames/frame-rows.js';
import type { Frame, Frames } from '../../../frames/frames.js';
import { partsOf } from '../../../frames/parts/files.js';
import type { CanvasTransaction, WithCanvas } from '../../../sync/transaction.js';
import type { Feed } from '../../../tables/log.js';
import { hashOf, idOf, LIVE_COLUMNS, type LiveRow, THIS_ROW } from '../live-rows.js';
import type { Site } from './sites.js';

export interface FollowParts {
  readonly db: Database;
  readonly frames: Frames;
  readonly log: Logger;
  readonly withCanvas: WithCanvas;
  readonly feed: Feed;
  readonly settings: { readonly encryptionKey: Buffer; readonly leaseMs: number; readonly runTimeoutMs: number };
}

export type FollowedRow = LiveRow & { readonly document: string };

/** The row was edited or deleted, or another process has moved it. */
export class Overtaken extends Error {}

/** For a FROM clause: the nodes `l` that may follow their source `s`. */
export const FOLLOWING = `live_node l
  JOIN data_source_grant g ON g.canvas_id = l.canvas_id AND g.data_source_id = l.source_id AND l.every IS NULL
  JOIN data_source s ON s.id = l.source_id AND s.allow_following`;

export function readFollowed(sql: Sql, { sourceId, sealedUrl }: Site): Promise<FollowedRow[]> {
  return sql.query(
    `SELECT ${LIVE_COLUMNS}, n.document FROM ${FOLLOWING} JOIN node n ON n.canvas_id = l.canvas_id AND n.id = l.node_id
     WHERE s.id = $1 AND s.sealed_url = $2 AND NOT n.deleted ORDER BY l.next_at, l.revision`,
    [sourceId, sealedUrl],
  );
}

/** The frame as its node shows it, without the columns that were added for the key. It has the same files. */
export function shownOf(frame: Frame, width: number): Frame {
  if (width === frame.columns.length) return frame;
  const { id, columns, rowCount, bytes, mask, change } = frame;
  const rename = (old: string): string => hashOf(old).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
  const header = { id: rename(id), columns: columns.slice(0, width), rowCount, bytes, digest: hashOf(id) };
  return { ...header, parts: partsOf(frame), mask, change: change && { ...change, since: rename(change.since) } };
}

export async function onCanvas<T>(
  { withCanvas }: FollowParts,
  canvasId: string,
  work: (tx: CanvasTransaction) => Promise<T>,
): Promise<T> {
  return withCanvas(canvasId, work).catch((error) => {
    throw error instanceof Refusal && error.code === 'NOT_FOUND' ? new Overtaken() : error;
  });
}

/** Tells the node, if it is news. A fatal problem fails it, and any other is a notice. */
export async function reportProblem(parts: FollowParts, row: LiveRow, problem: string, fatal: boolean): Promise<void> {
  if (row.problem === problem && row.fatal === fatal) return;
  await onCanvas(parts, row.canvasId, async (tx) => {
    const set = `UPDATE live_node SET problem = $4, fatal = fatal OR $5 WHERE ${THIS_ROW}
      AND (problem IS DISTINCT FROM $4 OR fatal < $5) RETURNING 1`;
    const found = await tx.query(set, [...idOf(row), problem, fatal]);
    if (found.length > 0) await parts.feed(tx, [row.nodeId], 'its table cannot be followed');
  }).catch((error) => {
    if (!(error instanceof Overtaken)) throw error;
  });
}

export interface Copied {
  readonly frame: Frame;
  readonly notices: readonly string[];
  readonly lsn: number;
  readonly basis: string;
  readonly startedAt: Date;
}

export async function keepCopy(db: Database, site: Site, row: LiveRow, copied: Copied): Promise<void> {
  const { frame, notices, lsn, basis, startedAt } = copied;
  await db.transaction(async (tx) => {
    writeFrame(tx, frame);
    tx.write(
      `UPDATE live_node SET frame_id = $4, notices = $5, lsn = $6, basis = $7, origin = $8,
         shown_id = CASE WHEN origin = $8 THEN shown_id END, current_at = coalesce(current_at, $9)
       WHERE ${THIS_ROW}`,
      [...idOf(row), frame.id, JSON.stringify(notices), lsn, basis, hashOf(site.sealedUrl), startedAt],
    );
  });
}

export async function askForCopy(sql: Sql, row: LiveRow): Promise<void> {
  await sql.query(`UPDATE live_node SET lsn = NULL WHERE ${THIS_ROW}`, idOf(row));
}

/** Only one commit can move a node from where it was, so no transaction is applied twice. */
export async function moveHead(
  tx: CanvasTransaction,
  row: LiveRow,
  from: Frame,
  to: Frame,
  lsn: number,
): Promise<void> {
  writeFrame(tx, to);
  const moved = await tx.query(
    `UPDATE live_node SET frame_id = $5, lsn = $6 WHERE ${THIS_ROW} AND frame_id = $4 AND lsn <= $6 RETURNING 1`,
    [...idOf(row), from.id, to.id, lsn],
  );
  if (moved.length === 0) throw new Overtaken();
}

export interface Standing {
  readonly row: LiveRow;
  readonly frame: Frame;
  readonly lsn: number;
  /** When the source had nothing that the node's shown rows lack. */
  readonly currentAt: Date | null;
}

/**
 * Notes how far nodes have come without a change. A dirty node that nobody runs is not current, whatever it could have.
 * This waits for no row, or it could deadlock with an edit of several nodes.
 */
export async function keepStandings(sql: Sql, standings: readonly Standing[]): Promise<void> {
  const kept = await sql.query(
    `UPDATE live_node l SET lsn = s.lsn, current_at = greatest(l.current_at, CASE WHEN EXISTS (
       SELECT FROM result r WHERE r.canvas_id = l.canvas_id AND r.node_id = l.node_id
         AND (r.busy OR l.shown_id = ANY(r.holds) OR r.document LIKE '{"status":"SUCCESS"%')) THEN s.at END)
     FROM unnest($1::text[], $2::text[], $3::bigint[], $4::timestamptz[]) AS s(revision, frame_id, lsn, at)
     WHERE l.revision = s.revision AND l.frame_id = s.frame_id AND l.lsn <= s.lsn
       AND l.revision IN (SELECT revision FROM live_node WHERE revision = ANY($1) FOR UPDATE SKIP LOCKED) RETURNING 1`,
    [
      standings.map(({ row }) => row.revision),
      standings.map(({ frame }) => frame.id),
      standings.map(({ lsn }) => lsn),
      standings.map(({ currentAt }) => currentAt),
    ],
  );
  if (kept.length < standings.length) throw new Overtaken();
}

/** Whether one of these nodes is about to take the rows that are shown now. */
export async function areTaking(tx: CanvasTransaction, nodeIds: readonly string[]): Promise<boolean> {
  const taking = await tx.query(
    `SELECT FROM result JOIN live_node USING (canvas_id, node_id)
     WHERE canvas_id = $1 AND node_id = ANY($2) AND busy AND shown_id IS NOT NULL`,
    [tx.canvas.id, nodeIds],
  );
  return taking.length > 0;
}

export function show(tx: CanvasTransaction, row: LiveRow, frame: Frame): void {
  writeFrame(tx, frame);
  tx.write(`UPDATE live_node SET shown_id = $4, problem = NULL, fatal = false WHERE ${THIS_ROW}`, [
    ...idOf(row),
    frame.id,
  ]);
}
