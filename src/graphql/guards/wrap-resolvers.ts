import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isIntrospectionType,
  isLeafType,
  isObjectType,
  Kind,
  type SelectionSetNode,
} from 'graphql';
import { closedToLinks } from '../../auth/links.js';
import type { OperationContext } from '../operation-context.js';
import type { NodeView } from '../views.js';
import type { CostMeter } from './cost-meter.js';
import { isOpenToLinks } from './open-to-links.js';
import { READING_ADVANCES } from './reading-costs.js';

type Field = GraphQLField<unknown, OperationContext>;

// Costs follow the memory held, in plain fields. A field of objects usually waits for a loader.
const LOAD_COST = 10;
const LIST_ITEM_COST = 3;

/** What is paid before a resolver starts, where waiting for its answer would be too late. */
const ADVANCES: Record<string, (source: never, args: never) => number> = {
  'CanvasNode.parents': ({ result }: NodeView) => result.parents.length * LOAD_COST,
  ...READING_ADVANCES,
};

const costs = new WeakMap<SelectionSetNode, number>();

/** What one object's own fields cost. Validation has ruled out cycles of fragments. */
function costOf(set: SelectionSetNode | undefined, info: GraphQLResolveInfo): number {
  if (!set) return 0;
  let cost = costs.get(set);
  if (cost === undefined) {
    cost = 0;
    for (const node of set.selections) {
      if (node.kind === Kind.FIELD) cost += node.selectionSet ? 1 + LOAD_COST : 1;
      else
        cost += costOf(
          (node.kind === Kind.INLINE_FRAGMENT ? node : info.fragments[node.name.value])?.selectionSet,
          info,
        );
    }
    costs.set(set, cost);
  }
  return cost;
}

/** Throwing instead would make an error for every field still to come. An execution that waits for ever is collected. */
const halt = (): Promise<never> => new Promise(() => {});

/** Objects pay for their fields before any of those is resolved, so no work starts that the limit does not cover. */
function addMeter(field: Field, coordinate: string): void {
  const resolve = field.resolve ?? defaultFieldResolver;
  const isLeaf = isLeafType(getNamedType(field.type));
  const advance = ADVANCES[coordinate];

  function pay(value: unknown, meter: CostMeter, info: GraphQLResolveInfo): unknown {
    if (isLeaf) meter.weigh(value, String(info.path.key));
    else if (value) {
      const cost = info.fieldNodes.reduce((sum, node) => sum + costOf(node.selectionSet, info), 0);
      meter.spend(Array.isArray(value) ? value.length * (LIST_ITEM_COST + cost) : cost);
    }
    return value;
  }

  field.resolve = (source, args, context, info) => {
    const { meter } = context;
    if (advance) meter.spend(advance(source as never, args as never));
    if (meter.refusal) return halt();
    const result = resolve(source, args, context, info);
    const proceed = (value: unknown): unknown => (meter.refusal ? halt() : value);
    if (!(result instanceof Promise)) return proceed(pay(result, meter, info));
    if (isLeaf) meter.spend(LOAD_COST);
    // Two steps, so that all the lists of one batch have paid before the first is worked through.
    return result.then((value) => pay(value, meter, info)).then(proceed);
  };
}

function addFreshLoaders(field: Field): void {
  const resolve = field.resolve ?? defaultFieldResolver;
  field.resolve = async (root, args, context, info) => {
    context.forget();
    try {
      return await resolve(root, args, context, info);
    } finally {
      context.forget();
    }
  };
}

/** A token that is no longer good is told that first. */
async function refuseGuest(context: OperationContext): Promise<never> {
  await context.guest();
  throw closedToLinks();
}

/** A guest never gets as far as the field's own code, whatever that checks. */
function closeToLinks(field: Field): void {
  const { resolve = defaultFieldResolver, subscribe } = field;
  const close =
    (next: typeof resolve): typeof resolve =>
    (source, args, context, info) =>
      context.seemsGuest ? refuseGuest(context) : next(source, args, context, info);
  field.resolve = close(resolve);
  if (subscribe) field.subscribe = close(subscribe);
}

const wrapped = new WeakSet<GraphQLSchema>();

/** Adds, in place and once, what every resolver would otherwise have to remember. */
export function wrapResolvers(schema: GraphQLSchema): void {
  if (wrapped.has(schema)) return;
  wrapped.add(schema);
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      if (type === schema.getMutationType()) addFreshLoaders(field);
      if (!isOpenToLinks(schema, type.name, field.name)) closeToLinks(field);
      addMeter(field, `${type.name}.${field.name}`);
    }
  }
}
