// Decides, from what an identity provider says of someone, whether they may enter and whether they administer.
import { Refusal } from '../canvas/errors.js';

export type Claims = Readonly<Record<string, unknown>>;

/** Someone is in a circle by their verified address, or by a claim. */
export interface Circle {
  /** Addresses, and domains written as `@example.com`. */
  readonly emails: readonly string[];
  readonly claim: { readonly name: string; readonly values: readonly string[] } | undefined;
}

export interface EntryRules {
  /** Unset lets in everyone whom the provider signs in. */
  readonly allowed: Circle | undefined;
  readonly admins: Circle | undefined;
}

export interface Profile {
  readonly name: string | null;
  readonly email: string | null;
}

export const NAME_LENGTH = 100;

/** The form in which addresses are compared. Only ASCII is folded, since U+212A would otherwise become a "k". */
export function addressOf(text: unknown): string | null {
  if (typeof text !== 'string' || text.length > 254 || !/^[^\s@\p{C}]+@[^\s@\p{C}]+$/u.test(text)) return null;
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** One line, without the marks that would reorder the text around it. */
export function nameOf(text: unknown): string | null {
  if (typeof text !== 'string') return null;
  const line = text.replace(/[\s\p{Cc}\p{Cs}\p{Bidi_Control}]+/gu, ' ').trim();
  return [...line].slice(0, NAME_LENGTH).join('') || null;
}

export function profileOf(claims: Claims): Profile {
  // Some providers send the flag as text.
  const verified = claims.email_verified === true || claims.email_verified === 'true';
  return {
    name: nameOf(claims.name) ?? nameOf(claims.preferred_username),
    email: verified ? addressOf(claims.email) : null,
  };
}

/** A claim's own name may hold dots, as a URL does, so it is tried whole before it is read as a path. */
function readClaim(claims: Claims, name: string): unknown {
  if (Object.hasOwn(claims, name)) return claims[name];
  return name.split('.').reduce<unknown>((value, step) => (value as Claims | undefined)?.[step], claims);
}

function isIn(circle: Circle | undefined, claims: Claims): boolean {
  if (!circle) return false;
  const { email } = profileOf(claims);
  if (email && circle.emails.some((entry) => entry === email || entry === email.slice(email.indexOf('@')))) return true;
  const { claim } = circle;
  if (!claim) return false;
  const held = [claim.name === 'email' ? email : readClaim(claims, claim.name)].flat();
  return held.some((value) => /^(string|number|boolean)$/.test(typeof value) && claim.values.includes(String(value)));
}

export class NotAdmitted extends Refusal {
  constructor(readonly verified: boolean) {
    super(
      'UNAUTHENTICATED',
      verified
        ? 'This account may not enter this Millpond. Ask its administrator, or use another account.'
        : 'This account may not enter this Millpond: the provider gave no verified address for it.',
    );
  }
}

export function mustAdmit({ allowed, admins }: EntryRules, claims: Claims): { admin: boolean } {
  const admin = isIn(admins, claims);
  if (admin || !allowed || isIn(allowed, claims)) return { admin };
  throw new NotAdmitted(allowed.emails.length === 0 || profileOf(claims).email !== null);
}
