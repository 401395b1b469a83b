import type { CheckedMutation } from '../canvas/arguments.js';
import { Refusal } from '../canvas/errors.js';
import type { Rejection } from '../canvas/keys.js';
import type { Sql, Transaction } from '../db/database.js';
import { columns } from './columns.js';
import { Draft } from './draft.js';
import { type Editing, saveDrafts } from './edit.js';
import { preload } from './node-rows.js';
import type { CanvasTransaction } from './transaction.js';

export interface PushedMutation {
  readonly clientID: string;
  readonly id: number;
  readonly name: string;
  /** A Refusal when it can't succeed in any state of the canvas. */
  readonly checked: CheckedMutation | Refusal;
}

/** As much of one push as may go into one commit. */
export interface Slice {
  readonly groupId: string;
  readonly userId: string;
  readonly mutations: readonly PushedMutation[];
}

/** What became of a slice's mutations. Those past the sum of the counts are for the next commit. */
export interface Tally {
  applied: number;
  rejected: number;
  /** Applied by an earlier push. */
  skipped: number;
  /** Beyond their client's next id. */
  early: number;
  version: number;
}

/** For each canvas, its slices in the order of their arrival. */
export type Batch = ReadonlyMap<string, readonly Slice[]>;

interface ClientRow {
  readonly id: string;
  readonly groupId: string;
  readonly lastMutationId: number;
}

interface Stamp {
  readonly canvasId: string;
  readonly version: number;
  readonly at: number;
}

/** A small edit of a large node makes a large revision, so a commit also ends at this much history. */
const MOST_HISTORY = 8_000_000;

export const runnable = (mutations: readonly PushedMutation[]): CheckedMutation[] =>
  mutations.flatMap(({ checked }) => (checked instanceof Refusal ? [] : [checked]));

/** The clients of a batch, and what its mutations do to them. */
class Ledger {
  private readonly advanced = new Map<string, ClientRow & Stamp>();
  private readonly rejections: (Stamp & { groupId: string; id: string; document: string })[] = [];

  private constructor(private readonly stored: ReadonlyMap<string, ClientRow>) {}

  static async read(sql: Sql, slices: readonly Slice[]): Promise<Ledger> {
    const ids = new Set(slices.flatMap((slice) => slice.mutations.map((mutation) => mutation.clientID)));
    const rows = await sql.query<ClientRow>(
      `SELECT c.* FROM unnest($1::text[]) AS k(id), LATERAL (
         SELECT id, group_id AS "groupId", last_mutation_id AS "lastMutationId" FROM client WHERE id = k.id LIMIT 1
       ) c`,
      [[...ids]],
    );
    return new Ledger(new Map(rows.map((row) => [row.id, row])));
  }

  get(clientId: string): ClientRow | undefined {
    return this.advanced.get(clientId) ?? this.stored.get(clientId);
  }

  advance(tx: CanvasTransaction, groupId: string, mutation: PushedMutation, refusal: Refusal | undefined): void {
    const { clientID, id, name } = mutation;
    const stamp = { canvasId: tx.canvas.id, version: tx.stamp(), at: tx.time };
    this.advanced.set(clientID, { id: clientID, groupId, lastMutationId: id, ...stamp });
    if (!refusal) return;
    const rejection: Rejection = { name, code: refusal.code, message: refusal.message };
    this.rejections.push({ groupId, id: `${clientID}/${id}`, document: JSON.stringify(rejection), ...stamp });
  }

  write(tx: Transaction): void {
    if (this.advanced.size === 0) return;
    // Two groups may race for a new client under different locks. The loser's NULL fails its commit.
    tx.write(
      `INSERT INTO client (id, group_id, canvas_id, last_mutation_id, version, at)
       SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::bigint[], $5::bigint[], $6::bigint[])
       ON CONFLICT (id) DO UPDATE SET version = excluded.version, at = excluded.at,
         last_mutation_id = CASE WHEN client.group_id = excluded.group_id THEN excluded.last_mutation_id END`,
      columns([...this.advanced.values()], 'id', 'groupId', 'canvasId', 'lastMutationId', 'version', 'at'),
    );
    if (this.rejections.length === 0) return;
    tx.write(
      `INSERT INTO rejection (group_id, id, canvas_id, document, version)
       SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::bigint[])
       ON CONFLICT (group_id, id) DO UPDATE SET document = excluded.document, version = excluded.version, deleted = false`,
      columns(this.rejections, 'groupId', 'id', 'canvasId', 'document', 'version'),
    );
  }
}

/** Any error but a Refusal may pass, so it fails the commit and advances nothing. */
async function attempt(draft: Draft, userId: string, { checked }: PushedMutation): Promise<Refusal | undefined> {
  if (checked instanceof Refusal) return checked;
  try {
    await draft.apply(userId, checked);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

async function applySlice(draft: Draft, ledger: Ledger, slice: Slice): Promise<Tally | Refusal> {
  const { groupId, userId, mutations } = slice;
  const stranger = mutations.find(({ clientID }) => (ledger.get(clientID)?.groupId ?? groupId) !== groupId);
  if (stranger) return new Refusal('FORBIDDEN', `Client ${stranger.clientID} belongs to another client group.`);

  const tally: Tally = { applied: 0, rejected: 0, skipped: 0, early: 0, version: draft.tx.canvas.version };
  for (const mutation of mutations) {
    if (draft.size > MOST_HISTORY) break;
    const next = (ledger.get(mutation.clientID)?.lastMutationId ?? 0) + 1;
    if (mutation.id !== next) {
      tally[mutation.id < next ? 'skipped' : 'early']++;
      continue;
    }
    const refusal = await attempt(draft, userId, mutation);
    ledger.advance(draft.tx, groupId, mutation, refusal);
    tally[refusal ? 'rejected' : 'applied']++;
  }
  return tally;
}

/** Applies the slices of the canvases that get locked, with one round trip to read and none to write. */
export async function applyBatch(
  editing: Editing,
  tx: Transaction,
  locked: Promise<CanvasTransaction[]>,
  batch: Batch,
): Promise<Map<Slice, Tally | Refusal>> {
  const wanted = [...batch].map(([id, slices]) => [id, slices.flatMap((slice) => runnable(slice.mutations))] as const);
  const [canvases, ledger, preloaded] = await Promise.all([
    locked,
    Ledger.read(tx, [...batch.values()].flat()),
    preload(tx, wanted),
  ]);

  const outcomes = new Map<Slice, Tally | Refusal>();
  const edited: Draft[] = [];
  for (const canvas of canvases) {
    const draft = new Draft(canvas, true, editing.hooks(), preloaded.get(canvas.canvas.id));
    const tallies: Tally[] = [];
    for (const slice of batch.get(canvas.canvas.id) ?? []) {
      const outcome = await applySlice(draft, ledger, slice);
      outcomes.set(slice, outcome);
      if (!(outcome instanceof Refusal)) tallies.push(outcome);
    }
    if (tallies.some((tally) => tally.applied > 0)) edited.push(draft);
    if (tallies.some((tally) => tally.applied + tally.rejected > 0)) {
      for (const tally of tallies) tally.version = canvas.stamp();
    }
  }
  ledger.write(tx);
  await saveDrafts(editing, tx, edited);
  return outcomes;
}
