import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import { CloseCode, handleProtocols, makeServer } from 'graphql-ws';
import { WebSocketServer } from 'ws';
import { maskFault, presentError } from '../graphql/errors.js';
import { LIMITS } from '../graphql/guards/limits.js';
import type { Visit } from '../graphql/operation-context.js';
import type { Operations } from '../graphql/operations.js';
import { originOf } from './exchange.js';
import { type Gateway, typedCanvasAt } from './gateway.js';
import { Socket } from './socket.js';

export interface GraphqlSockets {
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  /** Closes each socket once its queries and mutations are answered. */
  drain(): void;
  terminate(): void;
}

interface Call {
  readonly id: string;
  readonly socket: Socket;
  readonly authorization: string | undefined;
  operations: Operations;
}

const HEARTBEAT_MS = 30_000;
/** graphql-ws may quote a client's id in the reason for closing, and a longer one does not fit the frame. */
const MAX_REASON_BYTES = 123;

/** Subscribers that share an answer also share its text. */
const texts = new WeakMap<ExecutionResult, string>();

function textOf(result: ExecutionResult): string {
  let text = texts.get(result);
  if (text === undefined) {
    text = JSON.stringify(result);
    texts.set(result, text);
  }
  return text;
}

function begin({ socket, authorization }: Call): Visit {
  const life = new AbortController();
  if (socket.readyState === socket.OPEN) socket.lives.add(life);
  else life.abort();
  return { authorization, life, origin: socket.origin };
}

function end({ socket }: Call, { life }: Visit): void {
  socket.lives.delete(life);
  life.abort();
}

/**
 * graphql-ws would serialise an event once for each subscriber, so its "next" messages are written here. It is handed
 * an iterator that yields nothing, and still does the rest: completion, errors and the client's own "complete".
 */
function forward(
  call: Call,
  visit: Visit,
  results: AsyncIterableIterator<ExecutionResult>,
): AsyncIterableIterator<ExecutionResult> {
  const opening = `{"id":${JSON.stringify(call.id)},"type":"next","payload":`;
  let wanted = true;
  /** A function of its own, since a loop's variable would keep the last answer alive while the subscriber is idle. */
  function send({ done, value }: IteratorResult<ExecutionResult>): boolean | Promise<boolean> {
    if (done || !wanted) return false;
    return call.socket.write(`${opening}${textOf(value)}}`)?.then(() => true) ?? true;
  }
  async function finish(): Promise<IteratorReturnResult<undefined>> {
    wanted = false;
    end(call, visit);
    await results.return?.();
    return { done: true, value: undefined };
  }
  return {
    async next() {
      try {
        while (await results.next().then(send));
      } catch (error) {
        if (wanted) throw error;
      } finally {
        end(call, visit);
      }
      return { done: true, value: undefined };
    },
    return: finish,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** Every operation is signed in and limited by itself, so a refusal ends that operation and not its neighbours. */
export function createGraphqlSockets(gateway: Gateway): GraphqlSockets {
  const { services, rateLimit } = gateway;
  const { log } = services;

  /** A canvas's schema may have to wait for a node, which stops if the socket closes. */
  async function openTyped(call: Call, canvasId: string, text: string): Promise<Operations> {
    const visit = begin(call);
    try {
      return await gateway.typed.open(canvasId, text, visit);
    } finally {
      end(call, visit);
    }
  }

  async function start<Result>(
    args: ExecutionArgs,
    run: (call: Call, visit: Visit) => Promise<Result>,
  ): Promise<Result | ExecutionResult> {
    const call = args.contextValue as Call;
    const visit = begin(call);
    const result = await run(call, visit).catch((error) => ({ errors: [presentError(error, log)] }));
    if (!(Symbol.asyncIterator in Object(result))) end(call, visit);
    return result;
  }

  const protocol = makeServer<Record<string, unknown>, Socket>({
    connectionInitWaitTimeout: HEARTBEAT_MS,
    async onSubscribe({ connectionParams, extra: socket }, id, { query, operationName, variables }) {
      const given = connectionParams?.authorization ?? connectionParams?.Authorization;
      const authorization = typeof given === 'string' ? given : undefined;
      const call: Call = { id, socket, authorization, operations: gateway.operations };
      try {
        await rateLimit.count(call.authorization, socket.address);
        const canvasId = typedCanvasAt(socket.path);
        if (canvasId) call.operations = await openTyped(call, canvasId, query);
        const { schema, documents } = call.operations;
        const document = documents.parse(query);
        const errors = documents.validate(document);
        return errors.length > 0
          ? errors
          : { schema, document, operationName, variableValues: variables, contextValue: call };
      } catch (error) {
        return [presentError(error, log)];
      }
    },
    execute: (args) =>
      start(args, ({ socket, operations }, visit) => socket.whileBusy(() => operations.execute(args, visit))),
    subscribe: (args) =>
      start(args, async (call, visit) => {
        const opened = await call.operations.subscribe(args, visit);
        return Symbol.asyncIterator in opened ? forward(call, visit, opened) : opened;
      }),
    onError: (_context, _id, _payload, errors) => errors.map((error) => presentError(error, log).toJSON()),
  });

  function serve(socket: Socket, request: IncomingMessage): void {
    socket.address = request.socket.remoteAddress;
    socket.path = request.url?.split('?')[0] ?? '';
    socket.origin = originOf(request);
    const fail = (error: unknown): void => socket.close(CloseCode.InternalServerError, maskFault(error, log).message);
    const closed = protocol.opened(
      {
        protocol: socket.protocol,
        send: (text) => socket.write(text),
        close: (code, reason) => socket.close(code, Buffer.byteLength(reason ?? '') > MAX_REASON_BYTES ? '' : reason),
        onMessage: (handle) =>
          socket.on('message', (data) => {
            if (socket.readyState === socket.OPEN) handle(String(data)).catch(fail);
          }),
      },
      socket,
    );
    // A broken frame is the client's fault, and ws closes the socket for it.
    socket.on('error', () => {});
    socket.on('pong', () => {
      socket.alive = true;
    });
    socket.once('close', (code, reason) => {
      for (const life of socket.lives) life.abort();
      closed(code, String(reason)).catch(fail);
    });
  }

  const server = new WebSocketServer({
    noServer: true,
    handleProtocols,
    maxPayload: LIMITS.bodyBytes,
    WebSocket: Socket,
  });

  const heartbeat = setInterval(() => {
    for (const socket of server.clients) {
      if (!socket.alive) socket.terminate();
      socket.alive = false;
      socket.ping();
    }
  }, HEARTBEAT_MS).unref();

  return {
    upgrade: (request, socket, head) => server.handleUpgrade(request, socket, head, serve),
    drain() {
      clearInterval(heartbeat);
      server.close();
      for (const socket of server.clients) socket.drain();
    },
    terminate() {
      for (const socket of server.clients) socket.terminate();
    },
  };
}
