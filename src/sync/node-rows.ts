import type { CheckedMutation } from '../canvas/arguments.js';
import { type NodeDocument, nameKey } from '../canvas/node.js';
import type { Sql, Transaction } from '../db/database.js';
import { columns } from './columns.js';

export interface StoredNode {
  readonly node: NodeDocument;
  readonly deleted: boolean;
}

/** Null records that there is no such row. */
export interface Preloaded {
  readonly nodes: Map<string, StoredNode | null>;
  readonly owners: Map<string, string | null>;
}

type Key = readonly [canvasId: string, key: string];

// LIMIT keeps each of these a look-up by index, whatever the planner believes about the canvas's size.
const KEYS = 'unnest($1::text[], $2::text[]) WITH ORDINALITY AS k(canvas_id, key, position)';

/** One answer for each key, in order. */
export async function readNodes(sql: Sql, keys: readonly Key[]): Promise<(StoredNode | null)[]> {
  if (keys.length === 0) return [];
  const rows = await sql.query<{ document: string | null; deleted: boolean }>(
    `SELECT n.document, n.deleted FROM ${KEYS} LEFT JOIN LATERAL (
       SELECT document, deleted FROM node WHERE canvas_id = k.canvas_id AND id = k.key LIMIT 1
     ) n ON true ORDER BY k.position`,
    columns(keys, 0, 1),
  );
  return rows.map(({ document, deleted }) => (document === null ? null : { node: JSON.parse(document), deleted }));
}

/** One answer for each key, in order. */
export async function readNameOwners(sql: Sql, keys: readonly Key[]): Promise<(string | null)[]> {
  if (keys.length === 0) return [];
  const rows = await sql.query<{ id: string | null }>(
    `SELECT (SELECT id FROM node WHERE canvas_id = k.canvas_id AND name_key = k.key LIMIT 1)
     FROM ${KEYS} ORDER BY k.position`,
    columns(keys, 0, 1),
  );
  return rows.map((row) => row.id);
}

/** `needle` is lower-case ASCII. */
export async function findMentions(sql: Sql, canvasId: string, needle: string): Promise<NodeDocument[]> {
  const rows = await sql.query<{ document: string }>(
    'SELECT document FROM node WHERE canvas_id = $1 AND NOT deleted AND strpos(lower(document COLLATE "C"), $2) > 0',
    [canvasId, needle],
  );
  return rows.map((row) => JSON.parse(row.document));
}

/** Reads the nodes and names that each canvas's mutations are going to ask for. */
export async function preload(
  sql: Sql,
  mutations: Iterable<readonly [canvasId: string, mutations: readonly CheckedMutation[]]>,
): Promise<Map<string, Preloaded>> {
  const loaded = new Map<string, Preloaded>();
  const ids: Key[] = [];
  const names: Key[] = [];
  for (const [canvasId, list] of mutations) {
    const { nodes, owners }: Preloaded = { nodes: new Map(), owners: new Map() };
    for (const { args } of list) {
      if ('id' in args) nodes.set(args.id, null);
      if ('nodeIds' in args) for (const id of args.nodeIds) nodes.set(id, null);
      if ('name' in args && args.name) owners.set(nameKey(args.name), null);
    }
    for (const id of nodes.keys()) ids.push([canvasId, id]);
    for (const key of owners.keys()) names.push([canvasId, key]);
    loaded.set(canvasId, { nodes, owners });
  }
  const [nodes, owners] = await Promise.all([readNodes(sql, ids), readNameOwners(sql, names)]);
  for (const [i, [canvasId, id]] of ids.entries()) loaded.get(canvasId)?.nodes.set(id, nodes[i] ?? null);
  for (const [i, [canvasId, key]] of names.entries()) loaded.get(canvasId)?.owners.set(key, owners[i] ?? null);
  return loaded;
}

export function writeNodes(
  tx: Transaction,
  nodes: readonly (StoredNode & { readonly canvasId: string; readonly version: number })[],
): void {
  if (nodes.length === 0) return;
  const rows = nodes.map(({ canvasId, node, deleted, version }) => ({
    canvasId,
    id: node.id,
    key: deleted ? null : nameKey(node.name),
    document: JSON.stringify(node),
    fileId: node.fileId,
    deleted,
    version,
  }));
  tx.write(
    `INSERT INTO node (canvas_id, id, name_key, document, file_id, deleted, version)
     SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::boolean[], $7::bigint[])
     ON CONFLICT (canvas_id, id) DO UPDATE SET name_key = excluded.name_key, document = excluded.document,
       file_id = excluded.file_id, deleted = excluded.deleted, version = excluded.version`,
    columns(rows, 'canvasId', 'id', 'key', 'document', 'fileId', 'deleted', 'version'),
  );
}
