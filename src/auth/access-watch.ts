import type { Logger } from 'pino';
import { noSuchCanvas, type Refusal } from '../canvas/errors.js';
import type { Database } from '../db/database.js';
import { type Caller, type Guest, isGuest } from './auth.js';
import { linkEnded } from './links.js';
import { unauthenticated } from './tokens.js';

interface Watcher {
  readonly who: Caller | Guest;
  readonly onLoss: (reason: Error) => void;
}

/** The watchers whose access stands or falls together. */
interface Group {
  readonly canvasId: string;
  readonly userId: string;
  readonly keyId: string | null;
  readonly linkId: string | null;
  readonly watchers: Set<Watcher>;
}

const CHECK_EVERY_MS = 500;

const LOST = `
  SELECT position, revoked FROM (
    SELECT w.*, coalesce(w.key_id, w.link_id) IS NOT NULL AND coalesce(k.id, l.id) IS NULL AS revoked, m.role
    FROM unnest($1::text[], $2::text[], $3::text[], $4::text[])
      WITH ORDINALITY AS w(canvas_id, user_id, key_id, link_id, position)
    LEFT JOIN member m ON m.canvas_id = w.canvas_id AND m.user_id = w.user_id
    LEFT JOIN api_key k ON k.id = w.key_id
    LEFT JOIN link l ON l.id = w.link_id
  ) checked WHERE revoked OR role IS NULL`;

export const expired = (who: Caller | Guest): Refusal =>
  unauthenticated(`The ${isGuest(who) ? 'link or its token' : who.key ? 'API key' : 'token'} has expired.`);

/** Re-checks every open stream's access with one timer and one query, however many streams there are. */
export class AccessWatch {
  private readonly groups = new Map<string, Group>();
  private readonly timer: NodeJS.Timeout;
  private periodic: Promise<void> | undefined;

  constructor(
    private readonly db: Database,
    private readonly log: Logger,
  ) {
    this.timer = setInterval(() => {
      this.endExpired();
      this.periodic ??= this.check().finally(() => {
        this.periodic = undefined;
      });
    }, CHECK_EVERY_MS).unref();
  }

  add(who: Caller | Guest, canvasId: string, onLoss: Watcher['onLoss']): () => void {
    const { userId, keyId, linkId } = isGuest(who)
      ? { userId: who.link.userId, keyId: null, linkId: who.link.id }
      : { userId: who.userId, keyId: who.key?.id ?? null, linkId: null };
    const name = `${canvasId}\0${userId}\0${keyId ?? linkId}`;
    const group = this.groups.get(name) ?? { canvasId, userId, keyId, linkId, watchers: new Set() };
    const watcher = { who, onLoss };
    this.groups.set(name, group);
    group.watchers.add(watcher);
    return () => {
      group.watchers.delete(watcher);
    };
  }

  /** Never rejects: streams ride out a database that is away, and nothing can be read from it meanwhile. */
  async check(): Promise<void> {
    for (const [name, group] of this.groups) if (group.watchers.size === 0) this.groups.delete(name);
    const groups = [...this.groups.values()];
    if (groups.length === 0) return;
    // Someone who subscribes while the query runs may have been let back in after its snapshot.
    const present = groups.map((group) => [...group.watchers]);
    try {
      const columns = (['canvasId', 'userId', 'keyId', 'linkId'] as const).map((field) =>
        groups.map((group) => group[field]),
      );
      for (const { position, revoked } of await this.db.query<{ position: number; revoked: boolean }>(LOST, columns)) {
        const ofMember = revoked ? unauthenticated('The API key has been revoked.') : noSuchCanvas();
        const reason = groups[position - 1]?.linkId ? linkEnded() : ofMember;
        for (const watcher of present[position - 1] ?? []) {
          if (groups[position - 1]?.watchers.delete(watcher)) watcher.onLoss(reason);
        }
      }
    } catch (err) {
      this.log.warn({ err }, 'could not re-check the access of subscribers');
    }
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.periodic;
  }

  private endExpired(): void {
    const now = Date.now();
    for (const { watchers } of this.groups.values()) {
      for (const watcher of watchers) {
        if ((watcher.who.expiresAt ?? Infinity) > now) continue;
        watchers.delete(watcher);
        watcher.onLoss(expired(watcher.who));
      }
    }
  }
}
