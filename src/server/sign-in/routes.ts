// The routes under /auth/, which are for those who have no token yet.
import { z } from 'zod';
import { NAME_LENGTH, nameOf } from '../../auth/entry.js';
import { acceptAs, acceptAsNew, mustGetOffer } from '../../auth/invitations.js';
import { Sessions } from '../../auth/sessions.js';
import { mustParse } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import { mustTakeInvitations } from '../../graphql/subjects/invitations.js';
import { type HttpVisit, readJson, refuseMethod, sendJson } from '../exchange.js';
import type { Gateway } from '../gateway.js';
import { finishFlow, startFlow } from './code-flow.js';
import { getCookie, setCookie } from './cookies.js';

/** Returns a value to send as JSON, or undefined after answering by itself. */
type Handler = (visit: HttpVisit) => Promise<unknown>;

const renewal = z.object({ key: z.string().optional() });
const invitation = z.object({ secret: z.string(), name: z.string().max(NAME_LENGTH).optional() });

/** A form on another site cannot send JSON's type, and no other origin may send the cookie with it. */
async function readBody<Body>({ request }: HttpVisit, schema: z.ZodType<Body>): Promise<Body> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new Refusal('BAD_INPUT', 'Send JSON, with "Content-Type: application/json".');
  }
  return mustParse(schema, await readJson(request), 'body');
}

export function createHandlers({ services }: Pick<Gateway, 'services'>): Record<string, Handler> {
  const { db, auth, settings } = services;
  const { signIn } = settings;
  const sessions = new Sessions(db, auth, signIn, settings.encryptionKey);

  function flow(): Parameters<typeof startFlow>[0] {
    const { provider } = sessions;
    if (provider && signIn.provider) return { services, sessions, provider, sessionMs: signIn.provider.sessionMs };
    throw new Refusal('NOT_FOUND', 'This server has no identity provider. MILLPOND_OIDC_ISSUER names one.');
  }

  return {
    'GET /auth/options': async () => ({ provider: signIn.provider !== undefined, invitations: signIn.invitations }),
    'GET /auth/start': (visit) => startFlow(flow(), visit),
    'GET /auth/callback': (visit) => finishFlow(flow(), visit),

    async 'POST /auth/token'(visit) {
      const { key } = await readBody(visit, renewal);
      return key === undefined ? sessions.renew(getCookie(visit, 'session') ?? '') : sessions.renewByKey(key);
    },

    async 'POST /auth/sign-out'(visit) {
      await readBody(visit, z.object({}));
      await sessions.end(getCookie(visit, 'session') ?? '');
      setCookie(visit, 'session', '', 0);
      return {};
    },

    async 'POST /auth/invitation'(visit) {
      mustTakeInvitations(signIn);
      return mustGetOffer(db, (await readBody(visit, invitation)).secret);
    },

    async 'POST /auth/accept'(visit) {
      mustTakeInvitations(signIn);
      const { secret, name } = await readBody(visit, invitation);
      if (visit.authorization === undefined) {
        const shown = nameOf(name);
        if (shown === null) throw new Refusal('BAD_INPUT', 'Give the name by which the others will see you.');
        return acceptAsNew(db, secret, shown);
      }
      const { userId, key } = await auth.authenticate(visit.authorization);
      if (key) throw new Refusal('FORBIDDEN', 'An API key cannot accept an invitation. Sign in first.');
      const joined = await acceptAs(db, secret, userId);
      await auth.accessChanged();
      return joined;
    },
  };
}

export function createSignInRoutes(gateway: Gateway): (visit: HttpVisit) => Promise<void> {
  const handlers = createHandlers(gateway);
  return async (visit) => {
    const { request, response, path } = visit;
    const method = ['GET', 'POST'].find((name) => `${name} ${path}` in handlers);
    if (!method) throw new Refusal('NOT_FOUND', 'There is no such route.');
    if (method !== request.method) return refuseMethod(response, method);
    await gateway.rateLimit.count(undefined, request.socket.remoteAddress);
    response.setHeader('cache-control', 'no-store').setHeader('referrer-policy', 'no-referrer');
    const answer = await handlers[`${method} ${path}`]?.(visit);
    if (answer !== undefined) sendJson(response, 200, answer);
  };
}
