import { type ExecutionArgs, execute, subscribe } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { presentError } from '../graphql/errors.js';
import { createContext } from '../graphql/operation.js';
import type { HttpVisit } from './exchange.js';
import type { Gateway } from './gateway.js';

type ServerContext = { visit: HttpVisit };

/** Queries, mutations and subscriptions as server-sent events. */
export function createGraphqlHandler({
  services,
  schema,
  streams,
  rateLimit,
}: Gateway): (visit: HttpVisit) => Promise<void> {
  const withContext = (args: ExecutionArgs): ExecutionArgs => ({
    ...args,
    contextValue: createContext(services, streams, (args.contextValue as ServerContext).visit),
  });
  const operations: Plugin<ServerContext> = {
    onExecute: ({ setExecuteFn }) => setExecuteFn((args) => execute(withContext(args))),
    onSubscribe: ({ setSubscribeFn }) => setSubscribeFn((args) => subscribe(withContext(args))),
  };
  const yoga = createYoga<ServerContext>({
    schema,
    plugins: [operations],
    maskedErrors: { maskError: (error) => presentError(error, services.log) },
    logging: false,
    cors: false,
    graphiql: false,
    landingPage: false,
    multipart: false,
  });

  return async (visit) => {
    await rateLimit.admit(visit.authorization, visit.request.socket.remoteAddress);
    await yoga.handle(visit.request, visit.response, { visit });
  };
}
