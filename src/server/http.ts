import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SetupError } from '../db/setup-error.js';
import type { Services } from '../graphql/context.js';
import { instrument } from '../graphql/instrument.js';
import { schema } from '../graphql/schema.js';
import { Streams } from '../graphql/streams.js';
import { createDispatcher } from './dispatch.js';
import { HttpVisit, sendError, sendJson } from './exchange.js';
import type { Gateway } from './gateway.js';
import { createGraphqlHandler } from './graphql-http.js';
import { createGraphqlSockets } from './graphql-socket.js';
import { RateLimit } from './rate-limit.js';
import { canvasRoutes } from './routes/index.js';
import type { Settings } from './settings.js';
import { serveWebPage } from './web-page.js';

export interface HttpServer {
  readonly url: string;
  /** Drains: takes no new request, ends the subscriptions and lets the rest finish. */
  close(): Promise<void>;
}

export async function listen(
  services: Services,
  settings: Settings,
  address: { host: string; port: number },
): Promise<HttpServer> {
  const { log, metrics } = services;
  const gateway: Gateway = {
    services,
    schema: instrument(schema),
    streams: new Streams(services, settings.maxSubscriptions),
    rateLimit: new RateLimit(services.auth, settings.rateLimit),
  };
  const dispatch = createDispatcher(gateway, canvasRoutes);
  const graphql = createGraphqlHandler(gateway);
  const sockets = createGraphqlSockets(gateway);

  async function answer(visit: HttpVisit): Promise<void> {
    const { request, response } = visit;
    const [path = '', search = ''] = (request.url ?? '').split(/\?(.*)/s);
    if (path.startsWith('/canvases/')) return dispatch(visit, path, search);
    if (path === '/graphql') return graphql(visit);
    if (path === '/healthz') return sendJson(response, 200, { status: 'ok' });
    if (path === '/metrics')
      return void response.setHeader('content-type', metrics.contentType).end(await metrics.metrics());
    return serveWebPage(visit, path);
  }

  const server = createServer((request, response) => {
    const visit = new HttpVisit(request, response);
    response.once('close', () => visit.end());
    response.setHeader('x-content-type-options', 'nosniff');
    answer(visit).catch((error) => sendError(visit, error, log));
  });
  server.on('upgrade', sockets.upgrade);
  await once(server.listen(address), 'listening').catch((error: Error) => {
    throw new SetupError(error.message);
  });
  return {
    url: `http://${address.host}:${(server.address() as AddressInfo).port}`,
    async close() {
      sockets.close();
      server.close();
      server.closeAllConnections();
    },
  };
}
