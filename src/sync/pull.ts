import type { Json } from '../canvas/json.js';
import type { Sql } from '../db/database.js';
import { type Cookie, type Lead, leadPast, makeCookie, readCookie } from './cookie.js';
import { type Entry, type Progress, readDelta } from './delta.js';
import type { Position } from './marks.js';

type PatchOperation = { op: 'clear' } | { op: 'del'; key: string } | { op: 'put'; key: string; value: Json };

/** Many answers may hold one entry. */
const operations = new WeakMap<Entry, PatchOperation>();

function toOperation(entry: Entry): PatchOperation {
  let operation = operations.get(entry);
  if (!operation) {
    const { key, document } = entry;
    operation = document === null ? { op: 'del', key } : { op: 'put', key, value: JSON.parse(document) };
    operations.set(entry, operation);
  }
  return operation;
}

function toText({ key, document }: Entry): string {
  const quoted = JSON.stringify(key);
  return document === null ? `{"op":"del","key":${quoted}}` : `{"op":"put","key":${quoted},"value":${document}}`;
}

/** Replicache's pull response. */
export class PullResult {
  readonly cookie: Cookie;
  readonly lastMutationIDChanges: Readonly<Record<string, number>>;

  constructor(
    canvasId: string,
    to: Position,
    readonly lead: Lead,
    readonly clears: boolean,
    private readonly entries: readonly Entry[],
    clients: readonly Progress[],
  ) {
    this.cookie = makeCookie(canvasId, to, lead);
    this.lastMutationIDChanges = Object.fromEntries(clients.map((client) => [client.clientId, client.lastMutationId]));
  }

  get patch(): PatchOperation[] {
    const patch = this.entries.map(toOperation);
    return this.clears ? [{ op: 'clear' }, ...patch] : patch;
  }

  /** The response's body, made without parsing the stored documents. */
  text(): string {
    const patch = this.entries.map(toText);
    if (this.clears) patch.unshift('{"op":"clear"}');
    const [cookie, changes] = [JSON.stringify(this.cookie), JSON.stringify(this.lastMutationIDChanges)];
    return `{"cookie":${cookie},"lastMutationIDChanges":${changes},"patch":[${patch.join()}]}`;
  }
}

const isAfter = (a: Position, b: Position): boolean => a.at > b.at || (a.at === b.at && a.version > b.version);

export async function pull(sql: Sql, canvasId: string, groupId: string | null, cookie: unknown): Promise<PullResult> {
  const from = readCookie(canvasId, cookie);
  const { since, to, entries, clients } = await readDelta(
    sql,
    canvasId,
    from,
    groupId === null ? 'nobody' : { groupId },
  );
  if (from && since > 0) return new PullResult(canvasId, to, from.lead, false, entries, clients);
  // After a restore a client may hold a higher mutation id than ours, and would refuse the whole answer for it.
  // It has seen every id that was set before its cookie was, so those are left out.
  const unseen = from ? clients.filter((client) => isAfter(client, from)) : clients;
  return new PullResult(canvasId, to, leadPast(cookie, to.version), true, entries, unseen);
}
