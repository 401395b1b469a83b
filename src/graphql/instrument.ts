import { defaultFieldResolver, type GraphQLSchema } from 'graphql';
import type { Context } from './context.js';

const instrumented = new WeakSet<GraphQLSchema>();

/** Adds, in place and once, what every resolver would otherwise have to remember. */
export function instrument(schema: GraphQLSchema): GraphQLSchema {
  if (instrumented.has(schema)) return schema;
  instrumented.add(schema);
  for (const field of Object.values(schema.getMutationType()?.getFields() ?? {})) {
    const resolve = field.resolve ?? defaultFieldResolver;
    field.resolve = async (root, args, context: Context, info) => {
      context.forget();
      try {
        return await resolve(root, args, context, info);
      } finally {
        context.forget();
      }
    };
  }
  return schema;
}
