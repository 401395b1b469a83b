import { createHash, randomBytes } from 'node:crypto';
import { Refusal } from '../canvas/errors.js';
import type { Database } from '../db/database.js';
import type { Caller } from './auth.js';
import { unauthenticated } from './tokens.js';

const PREFIX = 'mpk_';

/** A key is 256 random bits, so a fast unsalted hash is enough. */
export const hashOf = (secret: string): string => createHash('sha256').update(secret).digest('hex');

export const isApiKey = (token: string): boolean => token.startsWith(PREFIX);

export const onlyWrites = (): Refusal =>
  new Refusal('FORBIDDEN', 'This API key may only write rows to the tables in its onlyWrites. Use another key.');

export function makeApiKey(): { secret: string; hash: string } {
  const secret = PREFIX + randomBytes(32).toString('base64url');
  return { secret, hash: hashOf(secret) };
}

export async function verifyApiKey(db: Database, secret: string): Promise<Caller> {
  const row = await db.prisma.apiKey.findUnique({ where: { hash: hashOf(secret) } });
  if (!row) throw unauthenticated('The API key is unknown or has been revoked.');
  return {
    userId: row.userId,
    admin: false,
    expiresAt: row.expiresAt?.getTime() ?? null,
    key: {
      id: row.id,
      canvasIds: row.canvasIds,
      role: row.role,
      ...(row.onlyWrites.length > 0 && { onlyWrites: row.onlyWrites }),
    },
  };
}
