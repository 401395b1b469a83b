import { type CheckedMutation, mustCheckMutation } from '../canvas/arguments.js';
import { newNode } from '../canvas/mutators.js';
import type { NodeDocument } from '../canvas/node.js';
import type { Sql, Transaction } from '../db/database.js';
import { columns } from './columns.js';
import { Draft } from './draft.js';
import { writeRevisions } from './history.js';
import { preload, readNodes, writeNodes } from './node-rows.js';
import type { Statistics } from './statistics.js';
import type { EditHooks, Mutation } from './sync.js';
import type { Transactions } from './transaction.js';

/** What every way of editing needs. */
export interface Editing {
  readonly db: Sql;
  readonly transactions: Transactions;
  readonly statistics: Statistics;
  hooks(): EditHooks;
}

/** Has new code parsed before the lock is taken. This only saves time, so it can't fail. */
export async function prepareCode(
  { db, hooks }: Editing,
  canvasId: string,
  mutations: readonly CheckedMutation[],
): Promise<void> {
  const created = new Map<string, NodeDocument>();
  const codes = new Map<string, string>();
  for (const { name, args } of mutations) {
    if (name === 'createNode') created.set(args.id, newNode({ id: args.id, name: args.name, kind: args.kind }));
    if ('code' in args && args.code) codes.set(args.id, args.code);
  }
  if (codes.size === 0) return;
  const keys = [...codes.keys()].filter((id) => !created.has(id)).map((id) => [canvasId, id] as const);
  const stored = await readNodes(db, keys).catch(() => []);
  const nodes = [...created.values(), ...stored.flatMap((row) => (row ? [row.node] : []))];
  await Promise.allSettled(
    nodes.map(async (node) => {
      const code = codes.get(node.id);
      if (code) await hooks().prepare({ ...node, code });
    }),
  );
}

function writeCanvases(tx: Transaction, drafts: readonly Draft[]): void {
  const rows = drafts
    .filter((draft) => draft.settingsChanged || draft.nodeCount !== draft.tx.canvas.nodeCount)
    .map(({ tx, nodeCount, settingsChanged }) => ({
      ...tx.canvas,
      nodeCount,
      settingsVersion: settingsChanged ? tx.stamp() : null,
    }));
  if (rows.length === 0) return;
  tx.write(
    `UPDATE canvas SET title = new.title, refresh_mode = new.mode::"RefreshMode", node_count = new.count,
       settings_version = coalesce(new.version, settings_version)
     FROM unnest($1::text[], $2::text[], $3::text[], $4::int[], $5::bigint[]) AS new(id, title, mode, count, version)
     WHERE canvas.id = new.id AND canvas.id = ANY($1)`,
    columns(rows, 'id', 'title', 'refreshMode', 'nodeCount', 'settingsVersion'),
  );
}

/** Writes the drafts, in as many statements for many as for one, and has the engine write the dirt. */
export async function saveDrafts(
  { hooks, statistics }: Editing,
  tx: Transaction,
  drafts: readonly Draft[],
): Promise<void> {
  writeNodes(
    tx,
    drafts.flatMap(({ tx, changedNodes }) =>
      changedNodes.map((stored) => ({ ...stored, canvasId: tx.canvas.id, version: tx.stamp() })),
    ),
  );
  writeRevisions(
    tx,
    drafts.flatMap((draft) => draft.revisions),
  );
  writeCanvases(tx, drafts);
  for (const { tx, nodeCount, revisions } of drafts) {
    const added = nodeCount - tx.canvas.nodeCount;
    if (added > 0) tx.onEnd((committed) => committed && statistics.nodesAdded(added));
    if (revisions.length > 0) tx.onEnd((committed) => committed && statistics.revisionsAdded(revisions.length));
  }
  await allFinished(drafts.map((draft) => hooks().invalidate(draft.tx, draft.edits)));
}

/** Unlike `Promise.all`, leaves nothing running that could still use the connection after the rollback. */
async function allFinished(work: readonly Promise<unknown>[]): Promise<void> {
  for (const outcome of await Promise.allSettled(work)) if (outcome.status === 'rejected') throw outcome.reason;
}

/** Applies all of the mutations or none, in a transaction of their own: without ids they can't safely be retried. */
export async function mutate(
  editing: Editing,
  userId: string,
  canvasId: string,
  mutations: readonly Mutation[],
): Promise<void> {
  const checked = mutations.map(({ name, args }) => mustCheckMutation(name, args));
  await prepareCode(editing, canvasId, checked);
  const hooks = editing.hooks();
  await editing.transactions.withOne(canvasId, async (tx, locked) => {
    const [canvases, preloaded] = await Promise.all([locked, preload(tx, [[canvasId, checked]])]);
    const drafts = canvases.map((canvas) => new Draft(canvas, false, hooks, preloaded.get(canvasId)));
    for (const draft of drafts) for (const mutation of checked) await draft.apply(userId, mutation);
    await saveDrafts(editing, tx, drafts);
  });
}
