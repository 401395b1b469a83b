import {
  createSourceEventStream,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLSchema,
  getOperationAST,
  Kind,
  visit as walk,
} from 'graphql';
import type { Services } from './context.js';
import { presentError } from './errors.js';
import { CostMeter } from './guards/cost-meter.js';
import { DocumentCache } from './guards/document-cache.js';
import type { Streams } from './guards/streams.js';
import { wrapResolvers } from './guards/wrap-resolvers.js';
import { OperationContext, type Visit } from './operation-context.js';

type Request = Pick<ExecutionArgs, 'document' | 'operationName' | 'variableValues'>;

/** The newest event that the subscribers to one document were given, and its answer. */
interface Shared {
  newest?: { readonly event: unknown; readonly answer: Promise<ExecutionResult> };
}

const MAX_ERRORS = 1000;

const yielded = (value: ExecutionResult): IteratorResult<ExecutionResult> => ({ done: false, value });

/** Runs GraphQL operations for every transport: metered, with errors fit to be shown. */
export class Operations {
  readonly documents: DocumentCache;
  private readonly shared = new WeakMap<DocumentNode, Shared | null>();

  constructor(
    readonly schema: GraphQLSchema,
    private readonly services: Services,
    private readonly streams: Streams,
  ) {
    wrapResolvers(schema);
    this.documents = new DocumentCache(schema);
  }

  execute(request: Request, visit: Visit): Promise<ExecutionResult> {
    return this.run(request, new OperationContext(this.services, this.streams, visit));
  }

  /** A fault after the first event is thrown by the iterator, not yet masked. */
  async subscribe(request: Request, visit: Visit): Promise<ExecutionResult | AsyncIterableIterator<ExecutionResult>> {
    const context = new OperationContext(this.services, this.streams, visit);
    const opened = await createSourceEventStream(this.argumentsOf(request, context));
    if (!(Symbol.asyncIterator in opened)) return this.present(opened, context);
    const events = opened[Symbol.asyncIterator]();
    const shared = this.sharedBy(request.document);

    const answer = (event: unknown): Promise<ExecutionResult> => {
      if (shared?.newest && shared.newest.event === event) return shared.newest.answer;
      const result = this.run(request, context, event);
      if (shared) {
        if (!shared.newest) setImmediate(() => delete shared.newest);
        shared.newest = { event, answer: result };
      }
      return result;
    };

    const toStep = (step: IteratorResult<unknown>) => (step.done ? step : answer(step.value).then(yielded));
    const answers: AsyncIterableIterator<ExecutionResult> = {
      next: () => events.next().then(toStep),
      async return() {
        visit.life.abort();
        // A generator wrapped around `Context.stream` finishes only after the abort has reached it.
        events.return?.().catch(() => {});
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => answers,
    };
    return answers;
  }

  private argumentsOf(
    { document, operationName, variableValues }: Request,
    contextValue: OperationContext,
  ): ExecutionArgs {
    return { schema: this.schema, document, operationName, variableValues, contextValue };
  }

  private async run(request: Request, context: OperationContext, rootValue?: unknown): Promise<ExecutionResult> {
    const meter = new CostMeter();
    context.meter = meter;
    context.forget();
    try {
      const result = await new Promise<ExecutionResult>((resolve, reject) => {
        meter.onRefusal = (refusal) => resolve({ data: null, errors: [presentError(refusal, this.services.log)] });
        const answer = execute({ ...this.argumentsOf(request, context), rootValue });
        Promise.resolve(answer).then(resolve, reject);
      });
      return this.present(result, context);
    } finally {
      // An idle subscriber must not hold on to its last answer, or to what was read for it.
      meter.onRefusal = undefined;
      context.forget();
    }
  }

  private present(result: ExecutionResult, context: OperationContext): ExecutionResult {
    if (!result.errors) return result;
    const { log } = this.services;
    // Work that was given up because the caller left is no fault, and nobody reads this answer.
    const errors = context.signal.aborted
      ? result.errors.filter((error) => error.originalError?.name !== 'AbortError')
      : result.errors;
    return { ...result, errors: errors.slice(0, MAX_ERRORS).map((error) => presentError(error, log)) };
  }

  /**
   * A subscription field with `extensions: { sameForAll: true }` promises that its answer depends on the event alone.
   * Subscribers who sent the same text then share one execution, unless a directive lets their variables shape it.
   */
  private sharedBy(document: DocumentNode): Shared | null {
    let shared = this.shared.get(document);
    if (shared === undefined) {
      const root = getOperationAST(document)?.selectionSet.selections[0];
      const field =
        root?.kind === Kind.FIELD ? this.schema.getSubscriptionType()?.getFields()[root.name.value] : undefined;
      shared = field?.extensions.sameForAll ? {} : null;
      walk(document, {
        Directive() {
          shared = null;
        },
      });
      this.shared.set(document, shared);
    }
    return shared;
  }
}
