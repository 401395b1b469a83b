import { type DocumentNode, type ExecutionArgs, type ExecutionResult, GraphQLError } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { Refusal } from '../canvas/errors.js';
import { presentError } from '../graphql/errors.js';
import type { Operations } from '../graphql/operations.js';
import { type HttpVisit, readBody, sendError, statusOf } from './exchange.js';
import { type Gateway, typedCanvasAt } from './gateway.js';

type ServerContext = { visit: HttpVisit };

const visitOf = (args: ExecutionArgs): HttpVisit => (args.contextValue as ServerContext).visit;

/** Yoga answers these with 400 to a client that accepts application/graphql-response+json, and with 200 to others. */
const REQUEST_ERROR = { http: { spec: true, status: 400 } };

function requestError(error: GraphQLError): GraphQLError {
  Object.assign(error.extensions, REQUEST_ERROR);
  return error;
}

/** Queries, mutations, subscriptions as server-sent events, and GraphiQL. */
export function createGraphqlHandler(gateway: Gateway, endpoint: string): (visit: HttpVisit) => Promise<void> {
  const { services, rateLimit } = gateway;
  const { log } = services;
  /** Yoga only carries requests, so a canvas's own schema can stand in for the one that it was given. */
  const typed = new WeakMap<HttpVisit, Operations>();
  const operationsOf = (visit: HttpVisit): Operations => typed.get(visit) ?? gateway.operations;

  function parse(text: string, visit: HttpVisit): DocumentNode {
    try {
      return operationsOf(visit).documents.parse(text);
    } catch (error) {
      throw requestError(presentError(error, log));
    }
  }

  async function execute(args: ExecutionArgs): Promise<ExecutionResult> {
    const result = await operationsOf(visitOf(args)).execute(args, visitOf(args));
    return 'data' in result ? result : { errors: result.errors?.map(requestError) };
  }

  const plugin: Plugin<ServerContext> = {
    // Yoga's own limit leaves a request of undeclared length unanswered, so bodies are read as the routes read them.
    onRequestParse({ request: { url, method, headers }, requestParser, setRequestParser, serverContext, fetchAPI }) {
      if (!requestParser || method !== 'POST') return;
      setRequestParser(async () => {
        const body = (await readBody((serverContext as unknown as ServerContext).visit.request)).toString();
        return requestParser(new fetchAPI.Request(url, { method, headers, body }));
      });
    },
    onParams({ params: { query }, context }) {
      const { visit } = context as unknown as ServerContext;
      const canvasId = typedCanvasAt(visit.path);
      if (!canvasId) return undefined;
      const opening = gateway.typed.open(canvasId, typeof query === 'string' ? query : '', visit);
      return opening.then((operations) => void typed.set(visit, operations));
    },
    onParse: ({ setParseFn, context }) => setParseFn((text) => parse(text, context.visit)),
    onValidate: ({ setValidationFn, context }) =>
      setValidationFn((_schema, document) =>
        operationsOf(context.visit)
          .documents.validate(document)
          .map((error) => presentError(error, log)),
      ),
    onExecute: ({ setExecuteFn }) => setExecuteFn(execute),
    onSubscribe: ({ setSubscribeFn }) =>
      setSubscribeFn((args) => operationsOf(visitOf(args)).subscribe(args, visitOf(args))),
  };

  /** Yoga's own refusals get the codes that all others have. */
  function maskError(error: unknown): Error {
    const refuse = (originalError: Refusal, http: object): Error =>
      presentError(new GraphQLError('', { originalError, extensions: { http } }), log);
    if (error instanceof Refusal) return refuse(error, { status: statusOf(error) });
    if (error instanceof SyntaxError) {
      return refuse(new Refusal('BAD_INPUT', `A parameter is not JSON: ${error.message}`), { status: 400 });
    }
    const { code, http } = error instanceof GraphQLError ? error.extensions : ({} as GraphQLError['extensions']);

    if (code !== 'BAD_REQUEST' && code !== 'OPERATION_RESOLUTION_FAILURE') return presentError(error, log);
    // Without `spec: false`, Yoga would answer 200 to a body that is not JSON.
    return refuse(new Refusal('BAD_INPUT', (error as Error).message), { ...http, spec: false });
  }

  const yoga = createYoga<ServerContext>({
    schema: gateway.operations.schema,
    graphqlEndpoint: endpoint,
    plugins: [plugin],
    maskedErrors: { maskError },
    maxRequestBodySize: false,
    parserAndValidationCache: false,
    graphiql: { title: 'Millpond', subscriptionsProtocol: 'SSE', shouldPersistHeaders: false },
    // The whole editor is in this module, so it is loaded only when someone opens the page.
    renderGraphiQL: async (options) => (await import('@graphql-yoga/render-graphiql')).renderGraphiQL(options),
    logging: false,
    cors: false,
    landingPage: false,
    multipart: false,
  });

  return async (visit) => {
    try {
      await rateLimit.count(visit.authorization, visit.request.socket.remoteAddress);
      await yoga.handle(visit.request, visit.response, { visit });
    } catch (error) {
      sendError(visit, error, log, ({ message, ...extensions }) => ({ errors: [{ message, extensions }] }));
    }
  };
}
