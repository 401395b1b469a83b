import type { Sql } from '../db/database.js';

/** How far back the author of an overwritten stretch is looked for. */
const MOST_REVISIONS = 50;

/** The authors of the revisions that brought in the stretches which revision `id` overwrote. */
export async function findLosers(
  sql: Sql,
  { canvasId, nodeId, id, lost }: { canvasId: string; nodeId: string; id: string; lost: readonly string[] },
): Promise<string[]> {
  const rows = await sql.query<{ userId: string; document: string }>(
    `SELECT user_id AS "userId", document FROM revision WHERE canvas_id = $1 AND node_id = $2 AND id < $3
     ORDER BY id DESC LIMIT $4`,
    [canvasId, nodeId, id, MOST_REVISIONS],
  );
  const codes: string[] = rows.map(({ document }) => JSON.parse(document).code ?? '');
  const edits = rows.flatMap(({ userId }, i) => {
    const [after = '', before] = [codes[i], codes[i + 1]];
    return before === undefined || before === after ? [] : [{ userId, before, after }];
  });
  const authorOf = (text: string): string | undefined => {
    const wrote = ({ before, after }: (typeof edits)[number]): boolean =>
      text === '' ? after.length < before.length : after.split(text).length > before.split(text).length;
    return (edits.find(wrote) ?? edits[0] ?? rows[0])?.userId;
  };
  return [...new Set([...new Set(lost)].slice(0, MOST_REVISIONS).flatMap((text) => authorOf(text) ?? []))];
}
