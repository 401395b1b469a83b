// An invitation carries a role and never an identity: it goes to a user who has proved who they are, or to a new one.
import { randomBytes } from 'node:crypto';
import type { Role } from '../canvas/canvas.js';
import { Refusal } from '../canvas/errors.js';
import type { Database, Transaction } from '../db/database.js';
import { hashOf } from './api-keys.js';

export const INVITATION_DAYS = 7;

/** True of the invitation `i` while it can be used. An owner who is removed must not return by a link of their own. */
export const STANDS = `(i.hash IS NULL OR (i.expires_at > now() AND EXISTS (
  SELECT FROM member m WHERE m.canvas_id = i.canvas_id AND m.user_id = i.user_id AND m.role = 'OWNER')))`;

const gone = (): Refusal =>
  new Refusal('NOT_FOUND', 'This invitation has been used, has expired or was withdrawn. Ask for a new one.');

export function makeSecret(prefix: string): { secret: string; hash: string } {
  const secret = prefix + randomBytes(32).toString('base64url');
  return { secret, hash: hashOf(secret) };
}

/** One statement, so that an invitation is used once. It never lowers a role, so a canvas keeps its owners. */
function use(
  on: Pick<Transaction, 'query'>,
  column: 'email' | 'hash',
  value: string,
  userId: string,
): Promise<{ canvasId: string }[]> {
  return on.query(
    `WITH used AS (DELETE FROM invitation i WHERE i.${column} = $1 AND ${STANDS} RETURNING canvas_id, role)
     INSERT INTO member (canvas_id, user_id, role) SELECT canvas_id, $2, role FROM used
     ON CONFLICT (canvas_id, user_id) DO UPDATE SET role = least(member.role, excluded.role)
     RETURNING canvas_id AS "canvasId"`,
    [value, userId],
  );
}

export async function claimAddress(db: Database, email: string, userId: string): Promise<void> {
  await use(db, 'email', email, userId);
}

interface Offer {
  readonly title: string;
  readonly role: Role;
  readonly from: string;
}

export async function mustGetOffer(db: Database, secret: string): Promise<Offer> {
  const [offer] = await db.query<Offer>(
    `SELECT c.title, i.role, coalesce(p.name, i.user_id) AS "from"
     FROM invitation i JOIN canvas c ON c.id = i.canvas_id LEFT JOIN person p ON p.id = i.user_id
     WHERE i.hash = $1 AND ${STANDS}`,
    [hashOf(secret)],
  );
  if (!offer) throw gone();
  return offer;
}

export async function acceptAs(
  on: Pick<Transaction, 'query'>,
  secret: string,
  userId: string,
): Promise<{ canvasId: string }> {
  const [joined] = await use(on, 'hash', hashOf(secret), userId);
  if (!joined) throw gone();
  return joined;
}

/** Makes a user whose id nobody chose, and the personal key with which they come back. */
export function acceptAsNew(db: Database, secret: string, name: string): Promise<{ canvasId: string; key: string }> {
  const userId = `invited-${randomBytes(12).toString('hex')}`;
  const key = makeSecret('mpp_');
  return db.transaction(async (tx) => {
    const { canvasId } = await acceptAs(tx, secret, userId);
    tx.write('INSERT INTO person (id, name) VALUES ($1, $2)', [userId, name]);
    tx.write('INSERT INTO session (hash, user_id) VALUES ($1, $2)', [key.hash, userId]);
    return { canvasId, key: key.secret };
  });
}
