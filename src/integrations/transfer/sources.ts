import type { Caller } from '../../auth/auth.js';
import type { Sql } from '../../db/database.js';

/** The data sources that the caller already knows of. An export or an import must tell them of no other. */
export function knownSources(sql: Sql, { userId, admin, key }: Caller): Promise<{ id: string; name: string }[]> {
  return sql.query(
    `SELECT id, name FROM data_source s WHERE $1 OR EXISTS (
       SELECT FROM data_source_grant g JOIN member m USING (canvas_id)
       WHERE g.data_source_id = s.id AND m.user_id = $2 AND ($3::text[] IS NULL OR canvas_id = ANY($3)))`,
    [admin, userId, key?.canvasIds ?? null],
  );
}
