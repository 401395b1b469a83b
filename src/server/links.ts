// What a link's `origins` allow: to frame its page, and to call the API with its tokens.
import { isGuest } from '../auth/auth.js';
import { isGuestToken, tokenIn } from '../auth/bearer.js';
import type { Services } from '../graphql/context.js';
import type { HttpVisit } from './exchange.js';
import type { Gateway } from './gateway.js';
import { serveWebPage } from './web-page.js';

/** The page is the same for every link and holds no data. One that is gone gets it too, so that it can say so. */
export async function serveLinkPage({ services, rateLimit }: Gateway, visit: HttpVisit): Promise<void> {
  const id = visit.path.slice('/links/'.length);
  await rateLimit.count(undefined, visit.request.socket.remoteAddress);
  const link = await services.db.prisma.link.findUnique({ where: { id }, select: { origins: true } });
  return serveWebPage(visit, { page: '/guest.html', framers: link?.origins ?? [] });
}

/** Whether a request may be a guest's from another site. It asks nothing of the database. */
export function mayBeEmbedded({ request, path, authorization }: HttpVisit): boolean {
  if (request.headers.origin === undefined || !(path === '/graphql' || path.startsWith('/canvases/'))) return false;
  return request.method === 'OPTIONS' || isGuestToken(tokenIn(authorization));
}

/**
 * The request's origin, if its link lists that. A preflight has no token, and one that has expired has no link, so
 * for those any link will do: their answers hold no data.
 */
export async function embeddingOrigins({ auth, db }: Services, visit: HttpVisit): Promise<readonly string[]> {
  const who = await auth.identify(visit.authorization).catch(() => null);
  if (who) return isGuest(who) ? who.link.origins : [];
  const origin = visit.request.headers.origin ?? '';
  const link = await db.prisma.link.findFirst({ where: { origins: { has: origin } }, select: { id: true } });
  return link ? [origin] : [];
}
