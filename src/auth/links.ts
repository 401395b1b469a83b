import { randomBytes } from 'node:crypto';
import type { Listed, Lock } from '../canvas/bounds.js';
import { Refusal } from '../canvas/errors.js';
import type { Database } from '../db/database.js';
import type { Link } from '../db/generated/client.js';
import { seal } from '../db/secrets.js';
import { hashOf } from './api-keys.js';
import type { Guest } from './auth.js';
import { unauthenticated } from './tokens.js';

const PREFIX = 'mpl_';

/** What a link allows. Each `name` is the one that the input had when the link was made. */
export interface Terms {
  readonly nodes: readonly Listed[];
  readonly locks: readonly (Lock & { readonly name: string })[];
  /** The locks whose values each embed token brings. */
  readonly embedLocks: readonly (Omit<Lock, 'value'> & { readonly name: string })[];
}

export const termsOf = (link: Link): Terms => JSON.parse(link.terms);

export const isLinkSecret = (token: string): boolean => token.startsWith(PREFIX);

export const linkEnded = (): Refusal => unauthenticated('The link is unknown or has been revoked.');

export const closedToLinks = (): Refusal =>
  new Refusal('FORBIDDEN', 'A link can only read the results that it lists. Sign in to do this.');

/** The name under which a link's embed secret is sealed. */
export const sealOwner = (linkId: string): string => `link/${linkId}`;

export function makeLinkSecrets(
  key: Buffer,
  linkId: string,
): { secret: string; embedSecret: string; stored: Pick<Link, 'hash' | 'sealedEmbedSecret'> } {
  const secret = PREFIX + randomBytes(32).toString('base64url');
  const embedSecret = `mpe_${randomBytes(32).toString('base64url')}`;
  const stored = { hash: hashOf(secret), sealedEmbedSecret: seal(key, sealOwner(linkId), embedSecret) };
  return { secret, embedSecret, stored };
}

/** Someone who is removed from a canvas must not go on reading it through a link of their own making. */
export async function mustGetLink(db: Database, where: { id: string } | { hash: string }): Promise<Link> {
  const link = await db.prisma.link.findUnique({ where });
  const maker = link && { canvasId: link.canvasId, userId: link.userId };
  if (!link || !maker || !(await db.prisma.member.findUnique({ where: { canvasId_userId: maker } }))) throw linkEnded();
  return link;
}

export function guestOf(link: Link, locks: readonly Lock[], until = Infinity): Guest {
  const { id, canvasId, userId, origins, rateLimit, maxSubscriptions } = link;
  const expiresAt = Math.min(until, link.expiresAt?.getTime() ?? Infinity);
  return {
    link: { id, canvasId, userId, origins, rateLimit, maxSubscriptions },
    bounds: { nodes: termsOf(link).nodes, locks },
    expiresAt: Number.isFinite(expiresAt) ? expiresAt : null,
  };
}

export async function verifyLinkSecret(db: Database, secret: string): Promise<Guest> {
  const link = await mustGetLink(db, { hash: hashOf(secret) });
  const { locks, embedLocks } = termsOf(link);
  if (embedLocks.length > 0) throw unauthenticated('This link opens only with a token that its host has signed.');
  return guestOf(link, locks);
}
