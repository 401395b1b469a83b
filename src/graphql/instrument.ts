import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLSchema,
  getNamedType,
  isIntrospectionType,
  isLeafType,
  isObjectType,
} from 'graphql';
import type { OperationContext } from './operation-context.js';

type Field = GraphQLField<unknown, OperationContext>;

/** A field that leads to objects usually waits for a loader, and holds about ten times a plain field's memory. */
const OBJECT_FIELD_COST = 10;
const MAX_PAGE_COST = 10_000;

function addMeter(field: Field): void {
  const resolve = field.resolve ?? defaultFieldResolver;
  const isLeaf = isLeafType(getNamedType(field.type));

  field.resolve = (source, args, context, info) => {
    const { meter } = context;
    // A page is paid for before it is read, so that a thousand of them are never asked for at once.
    const page = typeof args.limit === 'number' ? Math.min(Math.max(args.limit, 0), MAX_PAGE_COST) : 0;
    meter.spend((isLeaf ? 1 : OBJECT_FIELD_COST) + page, String(info.path.key).length + 4);
    const settle = (value: unknown): unknown => {
      if (isLeaf) meter.weigh(value);
      else meter.spend(Array.isArray(value) ? value.length : 0);
      return value;
    };
    const result = resolve(source, args, context, info);
    return result instanceof Promise ? result.then(settle) : settle(result);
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

const instrumented = new WeakSet<GraphQLSchema>();

/** Adds, in place and once, what every resolver would otherwise have to remember. */
export function instrument(schema: GraphQLSchema): void {
  if (instrumented.has(schema)) return;
  instrumented.add(schema);
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      if (type === schema.getMutationType()) addFreshLoaders(field);
      addMeter(field);
    }
  }
}
