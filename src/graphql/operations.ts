import {
  createSourceEventStream,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLSchema,
} from 'graphql';
import type { Services } from './context.js';
import { presentError } from './errors.js';
import { CostMeter } from './guards/cost-meter.js';
import { DocumentCache } from './guards/document-cache.js';
import type { Streams } from './guards/streams.js';
import { wrapResolvers } from './guards/wrap-resolvers.js';
import { OperationContext, type Visit } from './operation-context.js';
import { extensionsOf, SharedAnswers } from './shared-answers.js';

type Request = Pick<ExecutionArgs, 'document' | 'operationName' | 'variableValues'>;

const MAX_ERRORS = 1000;

/** Runs GraphQL operations for every transport: metered, with errors fit to be shown. */
export class Operations {
  readonly documents: DocumentCache;
  private readonly shared: SharedAnswers;

  constructor(
    readonly schema: GraphQLSchema,
    private readonly services: Services,
    private readonly streams: Streams,
  ) {
    wrapResolvers(schema);
    this.documents = new DocumentCache(schema);
    this.shared = new SharedAnswers(schema);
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
    const answer = this.shared.share(request, context.signal, (event) => this.run(request, context, event));

    // Where each message builds on the last, none may follow one that was lost, as to a limit.
    const { cumulative } = extensionsOf(this.schema, request);
    let broken = false;
    function yielded(value: ExecutionResult): IteratorResult<ExecutionResult> {
      broken = Boolean(cumulative) && !value.data;
      return { done: false, value };
    }
    async function end(): Promise<IteratorResult<ExecutionResult>> {
      visit.life.abort();
      // A generator wrapped around `Context.stream` finishes only after the abort has reached it.
      events.return?.().catch(() => {});
      return { done: true, value: undefined };
    }

    const toStep = (step: IteratorResult<unknown>) => (step.done ? step : answer(step.value).then(yielded));
    const answers: AsyncIterableIterator<ExecutionResult> = {
      next: () => (broken ? end() : events.next().then(toStep)),
      return: end,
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
}
