import { Refusal } from '../canvas/errors.js';
import type { Collision } from '../canvas/merge.js';
import { type NodeDocument, nameKey } from '../canvas/node.js';
import type { Sql, Transaction } from '../db/database.js';
import { columns } from './columns.js';
import { readNameOwners } from './node-rows.js';
import type { Mutation } from './sync.js';

export type RevisionAction = 'CREATED' | 'UPDATED' | 'DELETED' | 'RESTORED';

export interface NewRevision {
  readonly canvasId: string;
  readonly nodeId: string;
  readonly userId: string;
  readonly action: RevisionAction;
  readonly fields: readonly string[];
  /** A NodeDocument as JSON, with a `collision` among its keys if the change had one. `parseRevision` reads it. */
  readonly document: string;
  readonly fileId: string | null;
}

export interface Revision extends Omit<NewRevision, 'fileId'> {
  readonly id: string;
  readonly at: Date;
}

export interface HistoryQuery {
  readonly canvasId: string;
  readonly nodeId?: string | null | undefined;
  readonly action?: RevisionAction | null | undefined;
  readonly first: number;
  /** The id of the last revision of the page before. */
  readonly after?: string | null | undefined;
}

export const MOST_REVISIONS_IN_PAGE = 200;

const isRevisionId = (text: string): boolean => /^\d{1,18}$/.test(text);

export function parseRevision(document: string): { node: NodeDocument; collision: Collision | undefined } {
  const { collision, ...node } = JSON.parse(document);
  return { node, collision };
}

export function writeRevisions(tx: Transaction, revisions: readonly NewRevision[]): void {
  if (revisions.length === 0) return;
  const rows = revisions.map((revision) => ({ ...revision, fields: revision.fields.join() }));
  tx.write(
    `INSERT INTO revision (canvas_id, node_id, user_id, action, fields, document, file_id)
     SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::"RevisionAction"[], $5::text[], $6::text[], $7::text[])`,
    columns(rows, 'canvasId', 'nodeId', 'userId', 'action', 'fields', 'document', 'fileId'),
  );
}

export async function getLastRevision(sql: Sql, canvasId: string, nodeId: string): Promise<NodeDocument | undefined> {
  const [row] = await sql.query<{ document: string }>(
    'SELECT document FROM revision WHERE canvas_id = $1 AND node_id = $2 ORDER BY id DESC LIMIT 1',
    [canvasId, nodeId],
  );
  return row && parseRevision(row.document).node;
}

/** Newest first. */
export async function readHistory(
  sql: Sql,
  { canvasId, nodeId, action, first, after }: HistoryQuery,
): Promise<{ revisions: Revision[]; hasNextPage: boolean }> {
  if (first < 0) throw new Refusal('BAD_INPUT', '`first` must not be negative.');
  if (first > MOST_REVISIONS_IN_PAGE) {
    throw new Refusal('LIMIT_EXCEEDED', `A page of history holds at most ${MOST_REVISIONS_IN_PAGE} revisions.`);
  }
  if (after && !isRevisionId(after)) throw new Refusal('BAD_INPUT', '`after` must be the cursor of a revision.');
  const rows = await sql.query<Omit<Revision, 'fields' | 'canvasId'> & { fields: string }>(
    `SELECT id::text, node_id AS "nodeId", user_id AS "userId", action, fields, document, created_at AS at
     FROM revision WHERE canvas_id = $1 AND id < $2 AND ($3::"RevisionAction" IS NULL OR action = $3)
       ${nodeId ? 'AND node_id = $5' : ''}
     ORDER BY revision.id DESC LIMIT $4`,
    [canvasId, after || Number.MAX_SAFE_INTEGER, action ?? null, first + 1, ...(nodeId ? [nodeId] : [])],
  );
  return {
    revisions: rows
      .slice(0, first)
      .map((row) => ({ ...row, canvasId, fields: row.fields ? row.fields.split(',') : [] })),
    hasNextPage: rows.length > first,
  };
}

/** The mutations that give a node, deleted or not, the content of one of its revisions. It stays where it is. */
export async function planRestore(
  sql: Sql,
  canvasId: string,
  revisionId: string,
): Promise<{ nodeId: string; mutations: Mutation[] }> {
  const [row] = await sql.query<{ document: string }>(
    'SELECT document FROM revision WHERE canvas_id = $1 AND id = $2',
    [canvasId, isRevisionId(revisionId) ? revisionId : null],
  );
  if (!row) throw new Refusal('NOT_FOUND', `There is no revision ${revisionId} in this canvas.`);
  const { id, kind, x: _x, y: _y, width: _width, height: _height, ...content } = parseRevision(row.document).node;
  const current = await getLastRevision(sql, canvasId, id);
  if (current?.kind !== kind) {
    throw new Refusal(
      'CONFLICT',
      `That revision is of a ${kind} node, whose id a ${current?.kind} node has since taken.`,
    );
  }
  // Coming back under its last name lets the readers follow the rename, unless they now read another node by it.
  const [owner] = await readNameOwners(sql, [[canvasId, nameKey(current.name)]]);
  const mutations = [
    { name: 'restoreNode', args: owner ? { id, name: content.name } : { id } },
    { name: 'updateNode', args: { id, ...content } },
  ];
  return { nodeId: id, mutations };
}
