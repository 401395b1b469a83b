import type { CanvasDocument } from '../canvas/canvas.js';
import { noSuchCanvas } from '../canvas/errors.js';
import { CANVAS_PREFIX, NODE_PREFIX, REJECTION_PREFIX, RESULT_PREFIX } from '../canvas/keys.js';
import type { Sql } from '../db/database.js';
import { CHANGED_AT, MARKS_KEPT, type Position } from './marks.js';

/** A key's newest state. */
export interface Entry {
  readonly key: string;
  /** JSON, or null for a tombstone. */
  readonly document: string | null;
  readonly version: number;
  /** Set when only this client group may see it. */
  readonly groupId: string | null;
}

export interface Progress extends Position {
  readonly clientId: string;
  readonly groupId: string;
  readonly lastMutationId: number;
}

/** Everything that changed after version `since`, up to `to`. */
export interface Delta {
  /** 0 when the position asked for can't be served, and this is the whole canvas. */
  readonly since: number;
  readonly to: Position;
  readonly entries: readonly Entry[];
  readonly clients: readonly Progress[];
}

/** Whose clients and rejections to read. */
export type Audience = { readonly groupId: string } | 'everyone' | 'nobody';

interface Row extends Entry {
  readonly kind: 'head' | 'canvas' | 'entry' | 'client';
  readonly number: number;
  readonly at: number;
}

// One statement sees one snapshot. ORDER BY makes the index on version the cheap way even without statistics.
const changedRows = (table: string, key: string, groupId: string, where = ''): string => `
  (SELECT 'entry', ${key}, CASE WHEN NOT deleted THEN document END, version, ${groupId}, NULL::bigint, NULL::bigint FROM ${table}
   WHERE canvas_id = $1 AND version > (SELECT since FROM head) AND (NOT deleted OR (SELECT since FROM head) > 0) ${where}
   ORDER BY version)`;
const IN_AUDIENCE = 'AND ($4 OR group_id = $5)';

const DELTA = `
  WITH head AS (
    SELECT title, refresh_mode, version, settings_version, ${CHANGED_AT} AS at,
      CASE WHEN $2::bigint BETWEEN horizon AND version AND $3::bigint = CASE WHEN $2 = version THEN ${CHANGED_AT}
        ELSE (SELECT at FROM mark WHERE canvas_id = $1 AND slot = ($2 % ${MARKS_KEPT})::int AND mark.version = $2) END
      THEN $2 ELSE 0 END AS since
    FROM canvas WHERE id = $1
  )
  SELECT 'head' AS kind, NULL AS key, NULL AS document, version, NULL AS "groupId", since AS number, at FROM head
  UNION ALL
  SELECT 'canvas', refresh_mode::text, title, settings_version, NULL, NULL, NULL FROM head WHERE settings_version > since
  UNION ALL ${changedRows('node', `'${NODE_PREFIX}' || id`, 'NULL::text')}
  UNION ALL ${changedRows('result', `'${RESULT_PREFIX}' || node_id`, 'NULL::text')}
  UNION ALL ${changedRows('rejection', `'${REJECTION_PREFIX}' || id`, 'group_id', IN_AUDIENCE)}
  UNION ALL
  (SELECT 'client', id, NULL, version, group_id, last_mutation_id, at FROM client
   WHERE canvas_id = $1 AND version > (SELECT since FROM head) ${IN_AUDIENCE} ORDER BY version)`;

export async function readDelta(
  sql: Sql,
  canvasId: string,
  from: Position | undefined,
  audience: Audience,
): Promise<Delta> {
  const groupId = typeof audience === 'object' ? audience.groupId : null;
  const rows = await sql.query<Row>(DELTA, [
    canvasId,
    from?.version ?? 0,
    from?.at ?? 0,
    audience === 'everyone',
    groupId,
  ]);
  const head = rows.find((row) => row.kind === 'head');
  if (!head) throw noSuchCanvas();
  const entries: Entry[] = [];
  const clients: Progress[] = [];
  for (const row of rows) {
    const { kind, key, document, version, groupId, number, at } = row;
    if (kind === 'entry') entries.push(row);
    if (kind === 'client')
      clients.push({ clientId: key, groupId: groupId as string, lastMutationId: number, version, at });
    if (kind === 'canvas') {
      const canvas = { id: canvasId, title: document, refreshMode: key } as CanvasDocument;
      entries.push({ key: CANVAS_PREFIX + canvasId, document: JSON.stringify(canvas), version, groupId });
    }
  }
  return { since: head.number, to: { version: head.version, at: head.at }, entries, clients };
}
