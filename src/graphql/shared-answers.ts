import {
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLSchema,
  getOperationAST,
  Kind,
  type SelectionNode,
  visit,
} from 'graphql';

type Request = Pick<ExecutionArgs, 'document' | 'operationName' | 'variableValues'>;

interface Execution {
  readonly answer: Promise<ExecutionResult>;
  /** Of the subscriber for whom it runs. */
  readonly signal: AbortSignal;
}

/** The executions in hand for one document, by event and then by whatever else shapes the answer. */
type Executions = Map<unknown, Map<string, Execution>>;

export type Answer = (event: unknown) => Promise<ExecutionResult>;

/** Of the field that a request subscribes to. */
export function extensionsOf(schema: GraphQLSchema, { document, operationName }: Request): Record<string, unknown> {
  const operation = getOperationAST(document, operationName);
  const fields = schema.getSubscriptionType()?.getFields();
  const fragments = document.definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  // A field may be in a fragment. Among several selections, a directive could decide which one counts.
  for (let selections = operation?.selectionSet.selections; selections?.length === 1; ) {
    const root = selections[0] as SelectionNode;
    if (root.kind === Kind.FIELD) return fields?.[root.name.value]?.extensions ?? {};
    const fragment =
      root.kind === Kind.INLINE_FRAGMENT ? root : fragments.find((it) => it.name.value === root.name.value);
    selections = fragment?.selectionSet.selections;
  }
  return {};
}

/** The variables that are used anywhere but in the arguments of a root field. */
function shapingVariables(document: DocumentNode): string[] {
  const names = new Set<string>();
  const rootArguments = new Set<unknown>();
  visit(document, {
    OperationDefinition({ selectionSet }) {
      for (const root of selectionSet.selections) {
        if (root.kind === Kind.FIELD) for (const argument of root.arguments ?? []) rootArguments.add(argument);
      }
    },
    VariableDefinition: () => false,
    Argument: (argument) => (rootArguments.has(argument) ? false : undefined),
    Variable: ({ name }) => void names.add(name.value),
  });
  return [...names];
}

/** Yoga looks for this method, and JSON leaves it out. An answer with errors is printed as Yoga has cleaned it. */
function printedOnce(result: ExecutionResult): ExecutionResult {
  if (result.errors) return result;
  let text: string | undefined;
  return Object.assign(result, { stringify: () => (text ??= JSON.stringify(result)) });
}

/**
 * A subscription field with `extensions: { sameForAll: true }` promises that its answer depends on the event alone.
 * Subscribers who sent the same text, and are given the same event, then share one execution and one serialisation.
 */
export class SharedAnswers {
  private readonly documents = new WeakMap<DocumentNode, { variables: string[]; executions: Executions }>();

  constructor(private readonly schema: GraphQLSchema) {}

  /** `own` executes for this subscriber, whose `signal` aborts when it leaves. */
  share(request: Request, signal: AbortSignal, own: Answer): Answer {
    if (!extensionsOf(this.schema, request).sameForAll) return own;
    const { document, operationName, variableValues } = request;

    const known = this.documents.get(document) ?? { variables: shapingVariables(document), executions: new Map() };
    this.documents.set(document, known);
    const executions: Executions = known.executions;
    const given = known.variables.map((name) => ({ value: variableValues?.[name] }));
    const variant = JSON.stringify([operationName, given]);

    function start(event: unknown): Execution {
      const variants = executions.get(event) ?? new Map<string, Execution>();
      const execution = { answer: own(event).then(printedOnce), signal };
      executions.set(event, variants.set(variant, execution));
      function forget(): void {
        if (variants.get(variant) === execution) variants.delete(variant);
        if (variants.size === 0 && executions.get(event) === variants) executions.delete(event);
      }
      // All whom one event wakes have asked by then, and an idle subscriber must not hold on to its last answer.
      const later = (): unknown => setImmediate(forget);
      execution.answer.then(later, later);
      return execution;
    }

    return function answer(event): Promise<ExecutionResult> {
      const found = executions.get(event)?.get(variant);
      if (!found || found.signal.aborted) return start(event).answer;
      // The work stops when the subscriber for whom it runs leaves, and then another does it again.
      return found.answer.then((result) => (found.signal.aborted && !signal.aborted ? answer(event) : result));
    };
  }
}
