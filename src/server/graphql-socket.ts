import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type GraphQLFormattedError, parse, validate } from 'graphql';
import { CloseCode, handleProtocols, makeServer } from 'graphql-ws';
import { type WebSocket, WebSocketServer } from 'ws';
import { maskFault, presentError } from '../graphql/errors.js';
import { LIMITS } from '../graphql/limits.js';
import { createContext } from '../graphql/operation.js';
import type { Gateway } from './gateway.js';

export interface GraphqlSockets {
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  close(): void;
}

interface Connection {
  readonly address: string | undefined;
  readonly operations: Map<string, AbortController>;
}

export function createGraphqlSockets({ services, schema, streams, rateLimit }: Gateway): GraphqlSockets {
  const { log } = services;
  const present = (errors: readonly unknown[]): GraphQLFormattedError[] =>
    errors.map((error) => presentError(error, log).toJSON());

  const protocol = makeServer<Record<string, unknown>, Connection>({
    async onSubscribe({ connectionParams, extra }, id, { query, operationName, variables }) {
      const given = connectionParams?.authorization ?? connectionParams?.Authorization;
      const visit = { authorization: typeof given === 'string' ? given : undefined, life: new AbortController() };
      extra.operations.set(id, visit.life);
      try {
        await rateLimit.admit(visit.authorization, extra.address);
        const document = parse(query);
        const errors = validate(schema, document);
        if (errors.length > 0) return errors;
        const contextValue = createContext(services, streams, visit);
        return { schema, document, operationName, variableValues: variables, contextValue };
      } catch (error) {
        return [presentError(error, log)];
      }
    },
    onNext: (_context, _id, _payload, _args, { data, errors }) => errors && { data, errors: present(errors) },
    onError: (_context, _id, _payload, errors) => present(errors),
    onComplete({ extra }, id) {
      extra.operations.get(id)?.abort();
      extra.operations.delete(id);
    },
  });

  const server = new WebSocketServer({ noServer: true, handleProtocols, maxPayload: LIMITS.bodyBytes });

  function serve(socket: WebSocket, request: IncomingMessage): void {
    const connection: Connection = { address: request.socket.remoteAddress, operations: new Map() };
    const closed = protocol.opened(
      {
        protocol: socket.protocol,
        send: (data) => new Promise((resolve) => socket.send(data, () => resolve())),
        close: (code, reason) => socket.close(code, reason),
        onMessage: (handle) =>
          socket.on('message', (data) =>
            handle(String(data)).catch((error) =>
              socket.close(CloseCode.InternalServerError, maskFault(error, log).message),
            ),
          ),
      },
      connection,
    );
    socket.on('error', () => {});
    socket.once('close', (code, reason) => {
      for (const life of connection.operations.values()) life.abort();
      closed(code, String(reason)).catch((error) => maskFault(error, log));
    });
  }

  return {
    upgrade: (request, socket, head) => server.handleUpgrade(request, socket, head, serve),
    close() {
      for (const socket of server.clients) socket.close(1001, 'The server is stopping.');
    },
  };
}
