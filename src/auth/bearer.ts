import { claimedLink } from './embed-tokens.js';
import { isLinkSecret } from './links.js';

/** The token in the text of an Authorization header. */
export const tokenIn = (authorization: string | null | undefined): string | undefined =>
  /^Bearer +(\S+) *$/i.exec(authorization ?? '')?.[1];

/** Tells by its form alone. Such a token is never taken for a user's, whoever signed it. */
export const isGuestToken = (token: string | undefined): boolean =>
  token !== undefined && (isLinkSecret(token) || claimedLink(token) !== undefined);
