import { once } from 'node:events';
import { Counter } from 'prom-client';
import type { Services } from '../graphql/context.js';
import { Streams } from '../graphql/guards/streams.js';
import { Operations } from '../graphql/operations.js';
import { schema } from '../graphql/schema.js';
import { TypedOperations } from '../graphql/typed/typed-operations.js';
import { answerCors } from './cors.js';
import { createDispatcher } from './dispatch.js';
import { HttpVisit, sendError } from './exchange.js';
import type { Gateway } from './gateway.js';
import { createGraphqlHandler } from './graphql-http.js';
import { createGraphqlSockets } from './graphql-socket.js';
import { embeddingOrigins, mayBeEmbedded, serveLinkPage } from './links.js';
import { createMonitoring } from './monitoring.js';
import type { Port } from './port.js';
import { RateLimit } from './rate-limit.js';
import { canvasRoutes } from './routes/index.js';
import { serveImport } from './routes/transfer.js';
import { type Section, sectionOf } from './sections.js';
import type { Settings } from './settings.js';
import { createSignInRoutes } from './sign-in/routes.js';
import { serveWebPage } from './web-page.js';

const DRAIN_SWEEP_MS = 20;

/**
 * Answers on the port. Returns the function that drains it: no new connection is taken, subscriptions are cut so that
 * their clients reconnect elsewhere, and other requests get `drainMs` to finish.
 */
export function serveHttp(port: Port, services: Services, settings: Settings): () => Promise<void> {
  const { log, metrics } = services;
  const streams = new Streams(services, settings.maxSubscriptions);
  const gateway: Gateway = {
    services,
    streams,
    operations: new Operations(schema, services, streams),
    typed: new TypedOperations(services, streams),
    rateLimit: new RateLimit(services.auth, settings.rateLimit),
  };
  const sockets = createGraphqlSockets(gateway);
  const monitoring = createMonitoring(services);
  const handlers: Record<Section, (visit: HttpVisit) => Promise<void>> = {
    '/graphql': createGraphqlHandler(gateway, '/graphql'),
    '/canvases/import': (visit) => serveImport(gateway, visit),
    '/canvases/:id/graphql': createGraphqlHandler(gateway, '/canvases/:id/graphql'),
    '/canvases/*': createDispatcher(gateway, canvasRoutes),
    '/auth/*': createSignInRoutes(gateway),
    '/links/:id': (visit) => serveLinkPage(gateway, visit),
    // The protocol's library takes long to load, so only a server that agents use does.
    '/mcp': async (visit) => (await import('./mcp/serve-mcp.js')).serveMcp(gateway, visit),
    '/healthz': async ({ response }) => monitoring.get('/healthz')?.(response),
    '/metrics': async ({ response }) => monitoring.get('/metrics')?.(response),
  };
  const answered = new Counter({
    name: 'millpond_http_responses_total',
    help: 'HTTP responses, by status.',
    labelNames: ['status'],
    registers: [metrics],
  });
  const visits = new Set<HttpVisit>();

  async function answer(visit: HttpVisit): Promise<void> {
    const embedders = mayBeEmbedded(visit) ? await embeddingOrigins(services, visit) : [];
    if (answerCors(visit, [...settings.corsOrigins, ...embedders])) return;
    const section = sectionOf(visit.path);
    return section ? handlers[section](visit) : serveWebPage(visit);
  }

  port.serve((request, response) => {
    const visit = new HttpVisit(request, response);
    const started = performance.now();
    visits.add(visit);
    response.once('close', () => {
      visits.delete(visit);
      visit.end();
      const status = response.statusCode;
      answered.inc({ status });
      // The query string is left out, since it may hold a GraphQL query and its variables.
      log.debug(
        { method: request.method, path: visit.path, status, ms: Math.round(performance.now() - started) },
        'request',
      );
    });
    response.setHeader('x-content-type-options', 'nosniff');
    answer(visit).catch((error) => sendError(visit, error, log));
  });
  port.server.on('upgrade', sockets.upgrade);
  port.server.on('error', (err) => log.error({ err }, 'could not accept a connection'));

  return async () => {
    const { server } = port;
    const closed = once(server.close(), 'close');
    const deadline = Date.now() + settings.drainMs;
    sockets.drain();
    const sweep = setInterval(() => {
      for (const { response } of visits) {
        if (String(response.getHeader('content-type')).startsWith('text/event-stream')) response.destroy();
        else if (!response.headersSent) response.setHeader('connection', 'close');
      }
      server.closeIdleConnections();
      if (Date.now() < deadline) return;
      sockets.terminate();
      server.closeAllConnections();
    }, DRAIN_SWEEP_MS);
    await closed.finally(() => clearInterval(sweep));
  };
}
