import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { Presence, PresenceState } from '../canvas/presence.js';
import type { Sql } from '../db/database.js';
import { coalesce } from './coalesce.js';
import { columns } from './columns.js';
import { notifier } from './listener.js';
import { Topics } from './topics.js';

export const PRESENCE_CHANNEL = 'millpond_presence';

const GAP_MS = 25;
const RENEW_MS = 2000;
/** How long the sessions of a server that has died stay. */
const LIFETIME = '8 seconds';
const NO_STATE = JSON.stringify({ cursor: null, selectedNodeId: null } satisfies PresenceState);

export interface Session {
  readonly canvasId: string;
  readonly userId: string;
  readonly sessionId: string;
}

export interface Presences {
  /** Yields everyone here, now and on each change. A session is here for as long as this is read. */
  watch(canvasId: string, session: Session | null, signal: AbortSignal): AsyncIterable<readonly Presence[]>;
  /** False when no server holds the session. */
  set(session: Session, state: PresenceState): Promise<boolean>;
}

export interface PresenceHub extends Presences {
  /** Takes a payload from the channel. */
  hear(canvasId: string): void;
  close(): Promise<void>;
}

type Held = Session & { readonly holder: string };

const IS_SESSION = 'canvas_id = $1 AND user_id = $2 AND session_id = $3';
const keyOf = ({ canvasId, userId, sessionId }: Session): string[] => [canvasId, userId, sessionId];

/** A session that moves to a new subscription keeps its state. Rows are taken in order, so servers can't deadlock. */
async function hold(db: Sql, sessions: readonly Held[], takeOver: boolean): Promise<void> {
  await db.query(
    `INSERT INTO presence (canvas_id, user_id, session_id, holder, state, until)
     SELECT DISTINCT ON (1, 2, 3) *, $5, now() + interval '${LIFETIME}'
     FROM unnest($1::text[], $2::text[], $3::text[], $4::text[]) ORDER BY 1, 2, 3
     ON CONFLICT (canvas_id, user_id, session_id) DO UPDATE
     SET until = excluded.until, holder = CASE WHEN $6 THEN excluded.holder ELSE presence.holder END`,
    [...columns(sessions, 'canvasId', 'userId', 'sessionId', 'holder'), NO_STATE, takeOver],
  );
}

async function readPresences(db: Sql, canvasIds: string[]): Promise<Map<string, Presence[]>> {
  const rows = await db.query<Session & { state: string }>(
    `SELECT canvas_id AS "canvasId", user_id AS "userId", session_id AS "sessionId", state FROM presence
     WHERE canvas_id = ANY($1) AND until > now() ORDER BY user_id, session_id`,
    [canvasIds],
  );
  const found = new Map(canvasIds.map((id): [string, Presence[]] => [id, []]));
  for (const { canvasId, state, ...who } of rows) found.get(canvasId)?.push({ ...who, ...JSON.parse(state) });
  return found;
}

/** Presence has a table of its own, outside the canvas's lock and version, so that any server can take any call. */
export function createPresences(db: Sql, log: Logger): PresenceHub {
  const held = new Set<Held>();
  const warn = (err: unknown): void => log.warn({ err }, 'could not update presence');
  const others = notifier(db, log, PRESENCE_CHANNEL, GAP_MS);
  const topics = new Topics<readonly Presence[]>(hear);
  const reads = coalesce<null>(GAP_MS, (wanted) => publish([...wanted.keys()]).catch(warn));
  let renewal: Promise<void> | undefined;

  async function publish(canvasIds: string[]): Promise<void> {
    for (const [canvasId, everyone] of await readPresences(db, canvasIds)) {
      if (JSON.stringify(everyone) !== JSON.stringify(topics.get(canvasId))) topics.publish(canvasId, everyone);
    }
  }

  function hear(canvasId: string): void {
    if (topics.has(canvasId)) reads.add(canvasId, null);
  }

  function changed(canvasId: string): void {
    hear(canvasId);
    others.add(canvasId, canvasId);
  }

  async function leave(session: Held): Promise<void> {
    if (!held.delete(session)) return;
    // A renewal in flight would put the row back.
    await renewal;
    await db
      .query(`DELETE FROM presence WHERE ${IS_SESSION} AND holder = $4`, [...keyOf(session), session.holder])
      .catch(warn);
    changed(session.canvasId);
  }

  const timer = setInterval(() => {
    if (held.size > 0) {
      renewal ??= hold(db, [...held], false)
        .catch(warn)
        .finally(() => {
          renewal = undefined;
        });
    }
    for (const canvasId of topics.keys()) hear(canvasId);
  }, RENEW_MS).unref();

  return {
    hear,
    async *watch(canvasId, session, signal) {
      const mine = session && { ...session, holder: randomUUID() };
      const isMine = (other: Presence): boolean => other.sessionId === mine?.sessionId && other.userId === mine.userId;
      try {
        if (mine) {
          await hold(db, [mine], true);
          held.add(mine);
          changed(canvasId);
        }
        for await (const everyone of topics.subscribe(canvasId, signal)) {
          // A list without the subscriber was read before it came.
          if (!mine || everyone.some(isMine)) yield everyone;
        }
      } finally {
        if (mine) await leave(mine);
      }
    },
    async set(session, state) {
      const rows = await db.query(`UPDATE presence SET state = $4 WHERE ${IS_SESSION} AND until > now() RETURNING 1`, [
        ...keyOf(session),
        JSON.stringify(state),
      ]);
      if (rows.length > 0) changed(session.canvasId);
      return rows.length > 0;
    },
    async close() {
      clearInterval(timer);
      await Promise.all([...held].map(leave));
      topics.close();
      await Promise.all([others.drained(), reads.drained()]);
    },
  };
}
