import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { ROLES, type Role } from '../canvas/canvas.js';
import { noSuchCanvas, Refusal } from '../canvas/errors.js';
import type { Database } from '../db/database.js';
import { AccessWatch, expired } from './access-watch.js';
import { isApiKey, onlyWrites, verifyApiKey } from './api-keys.js';
import { type Auth, type Caller, type Guest, isGuest } from './auth.js';
import { isGuestToken, tokenIn } from './bearer.js';
import { verifyEmbedToken } from './embed-tokens.js';
import { closedToLinks, isLinkSecret, verifyLinkSecret } from './links.js';
import { recordPerson } from './people.js';
import { type AuthSettings, createTokens, unauthenticated } from './tokens.js';

/** How long another server may go on trusting a role, an API key or a link that has been taken away. */
const STORED_ACCESS_MS = 500;
/** How long a signature is trusted after the provider's keys were last seen to match it. */
const SIGNATURE_MS = 60_000;
const CACHE_ENTRIES = 50_000;

const reaches = (role: Role | null, least: Role): role is Role =>
  role !== null && ROLES.indexOf(role) <= ROLES.indexOf(least);

/** Holds promises, so that callers share a look-up and clearing the cache also disowns those in flight. */
function createCache<Value>(ttl: number): LRUCache<string, Promise<Value>> {
  return new LRUCache({ max: CACHE_ENTRIES, ttl, ttlResolution: 0 });
}

function remember<Value>(cache: LRUCache<string, Promise<Value>>, key: string, value: Promise<Value>): Promise<Value> {
  cache.set(key, value);
  value.catch(() => cache.delete(key));
  return value;
}

export function createAuth({
  db,
  settings,
  log,
}: {
  db: Database;
  settings: AuthSettings & { readonly encryptionKey: Buffer };
  log: Logger;
}): Auth {
  const tokens = createTokens(settings);
  const watch = new AccessWatch(db, log);
  const signatures = createCache<Caller | Guest>(SIGNATURE_MS);
  const stored = createCache<Caller | Guest>(STORED_ACCESS_MS);
  const roles = createCache<Role | null>(STORED_ACCESS_MS);

  if (settings.jwksUrl && !(settings.jwtIssuer && settings.jwtAudience)) {
    log.warn(
      "set MILLPOND_JWT_ISSUER and MILLPOND_JWT_AUDIENCE, or the provider's tokens for other applications sign in here",
    );
  }
  if (settings.jwtSecret && settings.jwtSecret.length < 32) {
    log.warn('MILLPOND_JWT_SECRET has fewer than 32 characters, so it may be guessed from a token');
  }

  async function readRole(canvasId: string, userId: string): Promise<Role | null> {
    const sql = 'SELECT role FROM member WHERE canvas_id = $1 AND user_id = $2';
    return (await db.query<{ role: Role }>(sql, [canvasId, userId]))[0]?.role ?? null;
  }

  /** A remembered role can only allow. Before a refusal it is read again, so a grant holds at once on every server. */
  async function findRole({ userId, key }: Caller, canvasId: string, least: Role): Promise<Role | null> {
    if (canvasId.includes('\0') || canvasId.length > 255 || (key && !key.canvasIds.includes(canvasId))) return null;
    const name = `${canvasId}\0${userId}`;
    let role = (await roles.get(name)) ?? null;
    if (!reaches(role, least)) role = await remember(roles, name, readRole(canvasId, userId));
    return key && reaches(role, key.role) ? key.role : role;
  }

  async function mustReach(caller: Caller, canvasId: string, least: Role): Promise<Role> {
    const role = await findRole(caller, canvasId, least);
    if (role === null) throw noSuchCanvas();
    if (reaches(role, least)) return role;
    throw new Refusal('FORBIDDEN', `This needs the role ${least} on the canvas, and yours is ${role}.`);
  }

  async function mustHaveRole(caller: Caller, canvasId: string, least: Role): Promise<Role> {
    if (caller.key?.onlyWrites) throw onlyWrites();
    return mustReach(caller, canvasId, least);
  }

  async function verifyUser(token: string): Promise<Caller> {
    const { caller, profile } = await tokens.verify(token);
    if (profile.name || profile.email) await recordPerson(db, caller.userId, profile);
    return caller;
  }

  function verify(token: string): Promise<Caller | Guest> {
    if (isApiKey(token)) return remember(stored, token, verifyApiKey(db, token));
    if (isLinkSecret(token)) return remember(stored, token, verifyLinkSecret(db, token));
    if (isGuestToken(token)) return remember(stored, token, verifyEmbedToken(db, settings.encryptionKey, token));
    return remember(signatures, token, verifyUser(token));
  }

  async function identify(authorization: string | null | undefined): Promise<Caller | Guest> {
    const token = tokenIn(authorization);
    if (!token) throw unauthenticated('Sign in: send "Authorization: Bearer TOKEN".');
    const who = await (signatures.get(token) ?? stored.get(token) ?? verify(token));
    if (who.expiresAt !== null && who.expiresAt <= Date.now()) throw expired(who);
    return who;
  }

  return {
    identify,
    async authenticate(authorization, request) {
      const caller = await identify(authorization);
      if (isGuest(caller)) throw closedToLinks();
      if (caller.key?.onlyWrites && !request?.writesRows) throw onlyWrites();
      return caller;
    },
    getRole: async (caller, canvasId) => (caller.key?.onlyWrites ? null : findRole(caller, canvasId, 'VIEWER')),
    mustHaveRole,
    async mustBeReader(who, canvasId) {
      if (!isGuest(who)) await mustHaveRole(who, canvasId, 'VIEWER');
      else if (who.link.canvasId !== canvasId) throw noSuchCanvas();
    },
    async mustBeWriter(caller, canvasId, nodeId) {
      const role = await mustReach(caller, canvasId, 'EDITOR');
      if (caller.key?.onlyWrites?.includes(nodeId) === false) throw onlyWrites();
      return role;
    },
    watchAccess: (caller, canvasId, onLoss) => watch.add(caller, canvasId, onLoss),
    async accessChanged() {
      stored.clear();
      roles.clear();
      await watch.check();
    },
    sign: tokens.sign,
    close: () => watch.close(),
  };
}
