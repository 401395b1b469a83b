import { isGuest } from '../auth/auth.js';
import { closedToLinks } from '../auth/links.js';
import { noSuchNode, Refusal } from '../canvas/errors.js';
import { mustLoadListed } from '../graphql/links/listed.js';
import { guestReader } from '../graphql/links/reader.js';
import { createLoaders } from '../graphql/loaders.js';
import { type HttpVisit, readJson, refuseMethod, sendJson } from './exchange.js';
import type { Gateway } from './gateway.js';
import type { CanvasRoute } from './route.js';

function decode(part: string): string {
  try {
    const text = decodeURIComponent(part);
    if (!text.includes('\0')) return text;
  } catch {
    // Refused below.
  }
  throw new Refusal('BAD_INPUT', 'The path is not valid percent-encoded text.');
}

function compile({ path }: CanvasRoute): RegExp {
  const pattern = path.replaceAll('.', '\\.').replace(/:(\w+)/g, '(?<$1>[^/]+?)');
  return new RegExp(`^/canvases/(?<id>[^/]+)/${pattern}$`);
}

/** Serves the routes under `/canvases/:id/`. Throws what is to be answered as an error. */
export function createDispatcher(
  { services, streams, rateLimit }: Gateway,
  routes: readonly CanvasRoute[],
): (visit: HttpVisit) => Promise<void> {
  const table = routes.map((route) => ({ route, pattern: compile(route) }));

  return async (visit) => {
    const { request, response, path, search } = visit;
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    const matches = table.filter(({ pattern }) => pattern.test(path));
    const match = matches.find(({ route }) => route.method === method);
    if (!match) {
      if (matches.length === 0) throw new Refusal('NOT_FOUND', 'There is no such route.');
      return refuseMethod(response, matches.map(({ route }) => route.method).join(', '));
    }

    const { writesRows, handleGuest } = match.route;
    const caller = await rateLimit.count(visit.authorization, request.socket.remoteAddress);
    if (caller instanceof Error) throw caller;
    const params: Record<string, string> = {};
    for (const [name, part] of Object.entries(match.pattern.exec(path)?.groups ?? {})) params[name] = decode(part);
    const canvasId = params.id ?? '';
    const query = new URLSearchParams(search);
    if (isGuest(caller)) {
      if (!handleGuest) throw closedToLinks();
      await services.auth.mustBeReader(caller, canvasId);
      const listed = await mustLoadListed(createLoaders(services.db), caller);
      if (!listed.some(({ node }) => node.id === params.nodeId)) throw noSuchNode(params.nodeId ?? '');
      const reader = guestReader(services.engine, caller.bounds);
      return handleGuest({ request, response, query, params, canvasId, services, reader, signal: visit.life.signal });
    }

    const role = await (writesRows
      ? services.auth.mustBeWriter(caller, canvasId, params.nodeId ?? '')
      : services.auth.mustHaveRole(caller, canvasId, match.route.role));

    const answer = await match.route.handle({
      request,
      response,
      query,
      params,
      canvasId,
      caller,
      role,
      services,
      get signal() {
        return visit.life.signal;
      },
      json: () => readJson(request),
      stream: (open) => streams.open({ caller, canvasId, life: visit.life }, open),
    });
    if (answer !== undefined) sendJson(response, 200, answer);
  };
}
