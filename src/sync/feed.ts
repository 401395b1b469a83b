import type { Sql } from '../db/database.js';
import type { Lead } from './cookie.js';
import { type Delta, type Entry, type Progress, readDelta } from './delta.js';
import type { Position } from './marks.js';
import { PullResult } from './pull.js';

/** How far a subscriber may fall behind and still be served from memory. */
const MOST_DELTAS = 32;
const MOST_TEXT = 1_000_000;

/** The changes from one version to the head, sorted by who may see them. */
interface Span {
  readonly entries: Entry[];
  readonly groups: Map<string, { readonly entries: Entry[]; readonly clients: Progress[] }>;
  /** One object for everyone with nothing of their own in it, so that it is serialised once. */
  readonly common: PullResult;
}

/** The latest changes to one canvas, read once for all of this process's subscribers. */
export class Feed {
  /** True once the database can no longer follow on from the head. Each subscriber must then pull for itself. */
  broken = false;
  subscribers = 0;
  private deltas: (Delta & { readonly size: number })[] = [];
  private readonly spans = new Map<number, Span>();
  private reading: Promise<void> | undefined;

  constructor(
    private readonly sql: Sql,
    private readonly canvasId: string,
    private head: Position,
  ) {}

  /** The changes after version `since`, up to `target` at least. Undefined when they are not to be had here. */
  async follow(since: number, target: number, groupId: string | null, lead: Lead): Promise<PullResult | undefined> {
    while (!this.broken && this.head.version < target) {
      this.reading ??= this.advance(target).finally(() => {
        this.reading = undefined;
      });
      await this.reading;
    }
    if (this.broken || since < (this.deltas[0]?.since ?? this.head.version)) return undefined;
    const span = this.spans.get(since) ?? this.makeSpan(since);
    const own = groupId === null ? undefined : span.groups.get(groupId);
    if (!own && lead === 0) return span.common;
    const entries = own?.entries.length ? [...span.entries, ...own.entries] : span.entries;
    return new PullResult(this.canvasId, this.head, lead, false, entries, own?.clients ?? []);
  }

  private async advance(target: number): Promise<void> {
    const delta = await readDelta(this.sql, this.canvasId, this.head, 'everyone');
    // A version is announced after its commit, so only a restored database can be short of one.
    if (delta.since === 0 || delta.to.version < target) {
      this.broken = true;
      return;
    }
    this.head = delta.to;
    this.spans.clear();
    this.deltas.push({ ...delta, size: delta.entries.reduce((sum, entry) => sum + (entry.document?.length ?? 0), 0) });
    let size = 0;
    const oldest = this.deltas.findLastIndex((kept) => {
      size += kept.size;
      return size > MOST_TEXT;
    });
    this.deltas = this.deltas.slice(Math.max(0, oldest, this.deltas.length - MOST_DELTAS));
  }

  private makeSpan(since: number): Span {
    const newestEntries = new Map<string, Entry>();
    const newestClients = new Map<string, Progress>();
    for (const delta of this.deltas) {
      if (delta.to.version <= since) continue;
      for (const entry of delta.entries) if (entry.version > since) newestEntries.set(entry.key, entry);
      for (const client of delta.clients) if (client.version > since) newestClients.set(client.clientId, client);
    }
    const entries: Entry[] = [];
    const groups: Span['groups'] = new Map();
    function ownOf(groupId: string): { entries: Entry[]; clients: Progress[] } {
      const own = groups.get(groupId) ?? { entries: [], clients: [] };
      groups.set(groupId, own);
      return own;
    }
    for (const entry of newestEntries.values())
      (entry.groupId === null ? entries : ownOf(entry.groupId).entries).push(entry);
    for (const client of newestClients.values()) ownOf(client.groupId).clients.push(client);
    const span = { entries, groups, common: new PullResult(this.canvasId, this.head, 0, false, entries, []) };
    this.spans.set(since, span);
    return span;
  }
}
