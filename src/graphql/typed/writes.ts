// The mutations of a typed schema: one for each TABLE node.
import {
  GraphQLBoolean,
  type GraphQLFieldConfig,
  GraphQLInputObjectType,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLString,
} from 'graphql';
import type { JsonObject } from '../../canvas/json.js';
import type { Context } from '../context.js';
import { writeRows } from '../subjects/write-rows.js';
import { listOf } from './filters.js';
import { BigIntScalar, valueTypeOf } from './scalars.js';
import type { Surface, WritableSurface } from './surface.js';
import { fieldsOf, type TypedColumn, TypedTable } from './table.js';

type Rows = readonly JsonObject[] | null;
type Write = GraphQLFieldConfig<unknown, Context, { rows?: Rows; delete?: Rows; idempotencyKey?: string | null }>;

const WriteResult = new GraphQLObjectType({
  name: 'WriteResult',
  description: 'A write that is durable.',
  fields: {
    version: { type: new GraphQLNonNull(BigIntScalar), description: "The canvas's version that took the write." },
    repeated: {
      type: new GraphQLNonNull(GraphQLBoolean),
      description: 'The `idempotencyKey` had been used, so nothing was written.',
    },
  },
});

function writeField(canvasId: string, table: TypedTable, { key, required }: WritableSurface): Write {
  function inputOf(suffix: string, description: string, columns: readonly TypedColumn[]) {
    const fields = fieldsOf(columns, ({ name, tree }) => ({
      type: required.includes(name) ? new GraphQLNonNull(valueTypeOf(tree)) : valueTypeOf(tree),
    }));
    const type = new GraphQLInputObjectType({ name: `${table.field}_${suffix}_input`, description, fields });
    return { type: listOf(type), description };
  }
  const byTrueNames = (rows: Rows | undefined): JsonObject[] | undefined =>
    rows?.map((row) =>
      Object.fromEntries(Object.entries(row).map(([field, value]) => [table.columnOf(field).name, value])),
    );
  const keyColumns = table.columns.filter(({ name }) => key.includes(name));

  return {
    type: new GraphQLNonNull(WriteResult),
    description: `Deletes from ${JSON.stringify(table.node.name)}, then writes: all of it or none.`,
    args: {
      rows: inputOf('write', 'A row replaces the one with its key. A column left out is NULL.', table.columns),
      ...(key.length > 0 && { delete: inputOf('key', 'The key of a row to delete.', keyColumns) }),
      idempotencyKey: { type: GraphQLString, description: 'A write to this table that repeats it writes nothing.' },
    },
    resolve(_, args, context, info) {
      const given = { rows: byTrueNames(args.rows), delete: byTrueNames(args.delete) };
      return writeRows({ ...args, ...given, canvasId, nodeId: table.node.id }, context, info);
    },
  };
}

export function mutationType({ canvasId, writable }: Surface): GraphQLObjectType | undefined {
  if (writable.length === 0) return undefined;
  const fields = writable.map((node) => {
    const table = new TypedTable(node);
    return [`write_${table.field}`, writeField(canvasId, table, node)];
  });
  const description = 'Writes to TABLE nodes, for editors.';
  return new GraphQLObjectType({ name: 'Mutation', description, fields: Object.fromEntries(fields) });
}
