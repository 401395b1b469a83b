import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SetupError } from '../db/setup-error.js';

export interface Port {
  readonly server: Server;
  readonly url: string;
  /** Until this is called, every request is answered 503. */
  serve(listener: RequestListener): void;
}

const PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'the port is already in use. Choose another with --port',
  EACCES: 'this user may not use the port. Choose one above 1023 with --port',
  EADDRNOTAVAIL: 'this machine has no such address. Check --host',
  ENOTFOUND: 'the name is unknown. Check --host',
};

/** Taken before anything slow is started, so that a port in use is reported at once. */
export async function takePort(host: string, port: number): Promise<Port> {
  let listener: RequestListener = (_request, response) => {
    response.writeHead(503, { 'retry-after': '1', connection: 'close' }).end('Millpond is starting.\n');
  };
  // Uploads may take long. An idle connection outlasts the minute after which most proxies drop theirs.
  const server = createServer({ requestTimeout: 3_600_000, keepAliveTimeout: 75_000 }, (request, response) =>
    listener(request, response),
  );
  await once(server.listen({ host, port, backlog: 4096 }), 'listening').catch((error: NodeJS.ErrnoException) => {
    throw new SetupError(`Cannot listen on ${host}:${port}: ${PROBLEMS[error.code ?? ''] ?? error.message}.`);
  });
  const name = ['0.0.0.0', '::'].includes(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  return {
    server,
    url: `http://${name}:${(server.address() as AddressInfo).port}`,
    serve(next) {
      listener = next;
    },
  };
}
