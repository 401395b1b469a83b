import type { Database } from '../db/database.js';
import type { Profile } from './entry.js';
import { claimAddress } from './invitations.js';

/** Notes what a provider or a token says of a user, and hands them whatever was shared with their address. */
export async function recordPerson(db: Database, userId: string, { name, email }: Profile): Promise<void> {
  await db.query(
    `INSERT INTO person (id, name, email) VALUES ($1, $2, $3)
     ON CONFLICT (id) DO UPDATE SET name = $2, email = $3, seen_at = now()`,
    [userId, name, email],
  );
  if (email) await claimAddress(db, email, userId);
}

/** An address can pass to someone else, so only a recent sign-in says whose it is. */
export async function findOwnerOf(db: Database, email: string): Promise<string | undefined> {
  const [owner] = await db.query<{ id: string }>(
    "SELECT id FROM person WHERE email = $1 AND seen_at > now() - interval '1 day' ORDER BY seen_at DESC LIMIT 1",
    [email],
  );
  return owner?.id;
}
