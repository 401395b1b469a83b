// The tokens that a host application signs for its own users, with a link's embed secret.
import { decodeJwt, errors, type JWTPayload, jwtVerify } from 'jose';
import { argumentSchemas, idSchema } from '../canvas/arguments.js';
import type { Lock } from '../canvas/bounds.js';
import { nameKey } from '../canvas/node.js';
import type { Database } from '../db/database.js';
import { unseal } from '../db/secrets.js';
import type { Guest } from './auth.js';
import { guestOf, linkEnded, mustGetLink, sealOwner, type Terms, termsOf } from './links.js';
import { unauthenticated } from './tokens.js';

const MOST_HOURS = 24;
/** How far a host's clock may be ahead of ours. */
const SKEW_SECONDS = 60;

const invalid = (why: string): Error => unauthenticated(`The embed token is not valid: ${why}.`);

/** What the token says, before anything is checked. Undefined if it is no embed token. */
export function claimedLink(token: string): unknown {
  try {
    return decodeJwt(token).millpondLink;
  } catch {
    return undefined;
  }
}

/** A token must give exactly the link's `embedInputs`: a name that a host misspells must not leave an input open. */
function mustReadLocks({ embedLocks }: Terms, claim: unknown): Lock[] {
  if (typeof claim !== 'object' || claim === null || Array.isArray(claim)) {
    throw invalid('"lockedInputs" must be an object, from the names of inputs to values');
  }
  const entries = Object.entries(claim);
  const given = new Map(entries.map(([name, value]) => [nameKey(name), value]));
  if (entries.length !== embedLocks.length || !embedLocks.every(({ name }) => given.has(nameKey(name)))) {
    const names = JSON.stringify(embedLocks.map(({ name }) => name));
    throw invalid(`"lockedInputs" must hold the link's embedInputs, ${names}, and nothing else`);
  }
  return embedLocks.map(({ id, name, nodeIds }) => {
    const { data, error } = argumentSchemas.createNode.shape.value.safeParse(given.get(nameKey(name)));
    if (error) throw invalid(`lockedInputs.${name} ${error.issues[0]?.message}`);
    return { id, nodeIds, value: data ?? null };
  });
}

async function mustReadClaims(token: string, secret: string): Promise<JWTPayload> {
  const checks = { algorithms: ['HS256'], requiredClaims: ['exp'], clockTolerance: SKEW_SECONDS };
  try {
    return (await jwtVerify(token, Buffer.from(secret), checks)).payload;
  } catch (error) {
    if (error instanceof errors.JWTExpired) throw unauthenticated('The link or its token has expired.');
    throw error instanceof errors.JOSEError ? invalid(error.message) : error;
  }
}

export async function verifyEmbedToken(db: Database, key: Buffer, token: string): Promise<Guest> {
  const id = idSchema.safeParse(claimedLink(token)).data;
  if (id === undefined) throw linkEnded();
  const link = await mustGetLink(db, { id });
  const secret = unseal(key, sealOwner(id), link.sealedEmbedSecret);
  if (secret === null) throw invalid("the server's encryption key has changed since the link was made");

  const { exp = 0, lockedInputs = {} } = await mustReadClaims(token, secret);
  if (exp > Date.now() / 1000 + MOST_HOURS * 3600 + SKEW_SECONDS) {
    throw invalid(`"exp" is in seconds, and must be within ${MOST_HOURS} hours`);
  }
  const terms = termsOf(link);
  return guestOf(link, [...terms.locks, ...mustReadLocks(terms, lockedInputs)], exp * 1000);
}
