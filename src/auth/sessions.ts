// A session is a browser's lasting right to short-lived tokens. Every renewal applies the rules of entry anew.
import type { Refusal } from '../canvas/errors.js';
import type { Database } from '../db/database.js';
import type { Session } from '../db/generated/client.js';
import { seal, unseal } from '../db/secrets.js';
import { hashOf } from './api-keys.js';
import type { Auth } from './auth.js';
import { mustAdmit, NotAdmitted, profileOf } from './entry.js';
import { makeSecret } from './invitations.js';
import { recordPerson } from './people.js';
import { claimsOf, type Grant, Provider } from './provider.js';
import type { SignInSettings } from './sign-in-settings.js';
import { mustBeUserId, unauthenticated } from './tokens.js';

export interface Issued {
  readonly token: string;
  readonly userId: string;
  readonly admin: boolean;
  /** In seconds, so that the browser's clock need not be right. */
  readonly expiresIn: number;
}

const ended = (): Refusal => unauthenticated('Your session has ended. Sign in again: your unsent edits are kept.');

export class Sessions {
  readonly provider: Provider | undefined;

  constructor(
    private readonly db: Database,
    private readonly auth: Auth,
    private readonly settings: SignInSettings,
    private readonly key: Buffer,
  ) {
    this.provider = settings.provider && new Provider(settings.provider);
  }

  /** Returns the secret of a new session. Throws NotAdmitted, and then stores nothing. */
  async open(grant: Grant, lifeMs: number): Promise<string> {
    const { userId } = await this.admit(grant);
    const { secret, hash } = makeSecret('mps_');
    const { session } = this.db.prisma;
    const now = new Date();
    await session.deleteMany({ where: { expiresAt: { lt: now } } });
    const expiresAt = new Date(now.getTime() + lifeMs);
    await session.create({ data: { hash, userId, sealedGrant: this.sealed(hash, grant), checkedAt: now, expiresAt } });
    return secret;
  }

  async end(secret: string): Promise<void> {
    await this.db.prisma.session.deleteMany({ where: { hash: hashOf(secret), sealedGrant: { not: null } } });
  }

  async renew(secret: string): Promise<Issued> {
    const session = await this.db.prisma.session.findUnique({ where: { hash: hashOf(secret) } });
    if (!session?.sealedGrant || !session.expiresAt || session.expiresAt <= new Date()) throw ended();
    const text = unseal(this.key, `session/${session.hash}`, session.sealedGrant);
    const grant = text === null ? null : await this.recheck(session, JSON.parse(text));
    const admitted = grant && (await this.admit(grant));
    if (admitted?.userId === session.userId) return this.issue(admitted);
    await this.end(secret);
    throw ended();
  }

  async renewByKey(key: string): Promise<Issued> {
    if (!this.settings.personalKeys) throw unauthenticated('This server no longer lets people in by invitation.');
    const session = await this.db.prisma.session.findFirst({ where: { hash: hashOf(key), sealedGrant: null } });
    if (!session) throw unauthenticated('This sign-in link is not known here. Copy all of it, or ask to be invited.');
    return this.issue({ userId: session.userId, admin: false });
  }

  private async issue({ userId, admin }: Pick<Issued, 'userId' | 'admin'>): Promise<Issued> {
    const expiresIn = this.settings.renewSeconds;
    return { token: await this.auth.sign(userId, { admin, expiresInSeconds: expiresIn }), userId, admin, expiresIn };
  }

  private async admit(grant: Grant): Promise<Pick<Issued, 'userId' | 'admin'>> {
    const claims = claimsOf(grant);
    const { admin } = mustAdmit(this.settings, claims);
    const profile = profileOf(claims);
    const id = this.settings.provider?.idIsEmail ? profile.email : grant.idToken.sub;
    if (id === null) throw new NotAdmitted(false);
    const userId = mustBeUserId(id);
    await recordPerson(this.db, userId, profile);
    return { userId, admin };
  }

  /** A refresh token may work only once, so of the tabs that renew together, only the one that moves `checkedAt` asks. */
  private async recheck({ hash, checkedAt }: Session, grant: Grant): Promise<Grant | null> {
    if (!this.provider) return null;
    if (Date.now() - checkedAt.getTime() < (this.settings.renewSeconds * 1000) / 2) return grant;
    const { session } = this.db.prisma;
    const { count } = await session.updateMany({ where: { hash, checkedAt }, data: { checkedAt: new Date() } });
    if (count === 0) return grant;
    const keep = (next: Grant): Promise<unknown> =>
      session.updateMany({ where: { hash }, data: { sealedGrant: this.sealed(hash, next) } });
    try {
      const next = await this.provider.refresh(grant, keep);
      if (next) await keep(next);
      return next;
    } catch (error) {
      await session.updateMany({ where: { hash }, data: { checkedAt } });
      throw error;
    }
  }

  private sealed(hash: string, grant: Grant): string {
    return seal(this.key, `session/${hash}`, JSON.stringify(grant));
  }
}
