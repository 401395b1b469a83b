import { createRemoteJWKSet, decodeProtectedHeader, errors, type JWTPayload, jwtVerify, SignJWT } from 'jose';
import { Refusal } from '../canvas/errors.js';
import { SetupError } from '../db/setup-error.js';
import type { Auth, Caller } from './auth.js';
import { mustAdmit, type Profile, profileOf } from './entry.js';
import type { SignInSettings } from './sign-in-settings.js';

export interface AuthSettings {
  /** Unset when only an identity provider signs tokens. */
  readonly jwtSecret: string | undefined;
  readonly jwksUrl: string | undefined;
  readonly jwtIssuer: string | undefined;
  readonly jwtAudience: string | undefined;
  readonly signIn: SignInSettings;
}

export interface Tokens {
  verify(token: string): Promise<{ caller: Caller; profile: Profile }>;
  sign: Auth['sign'];
}

export const DEFAULT_TOKEN_SECONDS = 30 * 24 * 3600;
/** How far an issuer's clock may be ahead of ours. */
const SKEW_SECONDS = 60;
const PUBLIC_KEY_ALGORITHMS = ['RS', 'PS', 'ES']
  .flatMap((family) => [256, 384, 512].map((bits) => family + bits))
  .concat('EdDSA', 'Ed25519');

/** Control characters and lone surrogates would not survive storage, so two users could become one. */
const USER_ID = /^[^\p{Cc}\p{Cs}]{1,255}$/u;
const USER_ID_RULE = 'must be 1 to 255 characters, none of them a control character';

export const unauthenticated = (message: string): Refusal => new Refusal('UNAUTHENTICATED', message);

const expired = (): Refusal => unauthenticated('The token has expired.');

export function mustBeUserId(sub: unknown): string {
  if (typeof sub === 'string' && USER_ID.test(sub)) return sub;
  throw unauthenticated(`The token's "sub" ${USER_ID_RULE}.`);
}

/** Faults of the key server are not the caller's, and must not make clients throw their tokens away. */
function blamesToken(error: unknown): error is errors.JOSEError {
  return (
    error instanceof errors.JOSEError &&
    !['ERR_JOSE_GENERIC', 'ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID'].includes(error.code)
  );
}

function algorithmOf(token: string): string | undefined {
  try {
    return decodeProtectedHeader(token).alg;
  } catch {
    throw unauthenticated('The token is neither a JWT nor an API key.');
  }
}

export function createTokens({
  jwtSecret,
  jwksUrl,
  jwtIssuer: issuer,
  jwtAudience: audience,
  signIn,
}: AuthSettings): Tokens {
  const secret = jwtSecret === undefined ? undefined : new TextEncoder().encode(jwtSecret);
  const keys = jwksUrl === undefined ? undefined : createRemoteJWKSet(new URL(jwksUrl), { cooldownDuration: 1000 });

  async function readClaims(token: string): Promise<JWTPayload> {
    const algorithm = algorithmOf(token);
    const checks = { issuer, audience, clockTolerance: SKEW_SECONDS };
    if (secret && algorithm === 'HS256') return (await jwtVerify(token, secret, checks)).payload;
    if (!keys) throw unauthenticated('The token must be signed with HS256.');
    const { payload } = await jwtVerify(token, keys, { ...checks, algorithms: PUBLIC_KEY_ALGORITHMS });
    // Or whoever is refused in the browser could bring the provider's token instead.
    return mustAdmit(signIn, payload).admin ? { ...payload, admin: true } : payload;
  }

  return {
    async verify(token) {
      const claims = await readClaims(token).catch((error) => {
        if (error instanceof errors.JWTExpired) throw expired();
        throw blamesToken(error) ? unauthenticated(`The token is not valid: ${error.message}.`) : error;
      });
      const { sub, admin, exp } = claims;
      // The tolerance is for a token's start alone: subscriptions end at `exp` itself.
      if (exp !== undefined && exp * 1000 <= Date.now()) throw expired();
      const expiresAt = exp === undefined ? null : exp * 1000;
      const caller = { userId: mustBeUserId(sub), admin: admin === true, expiresAt, key: null };
      return { caller, profile: profileOf(claims) };
    },

    async sign(userId, { admin = false, expiresInSeconds = DEFAULT_TOKEN_SECONDS } = {}) {
      if (!secret) {
        throw new SetupError(
          'Tokens come from the provider at MILLPOND_JWKS_URL. Set MILLPOND_JWT_SECRET to make them here too.',
        );
      }
      if (!USER_ID.test(userId)) throw new Refusal('BAD_INPUT', `A user's id ${USER_ID_RULE}.`);
      const exp = Math.ceil(Date.now() / 1000 + expiresInSeconds);
      return new SignJWT({ sub: userId, admin: admin || undefined, iss: issuer, aud: audience, exp })
        .setProtectedHeader({ alg: 'HS256' })
        .sign(secret);
    },
  };
}
