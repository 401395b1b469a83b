// Builds a canvas's own schema. Pothos types a schema that is known when compiling, so this one is plain graphql-js.
import {
  GraphQLBoolean,
  type GraphQLFieldConfig,
  type GraphQLFieldConfigArgumentMap,
  GraphQLFloat,
  GraphQLID,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  GraphQLSchema,
  GraphQLString,
} from 'graphql';
import { Refusal } from '../../canvas/errors.js';
import type { JsonObject } from '../../canvas/json.js';
import { MOST_ROWS } from '../guards/reading-costs.js';
import type { OperationContext } from '../operation-context.js';
import { aggregateType } from './aggregates.js';
import { listOf, orderByType, whereType } from './filters.js';
import { type Arguments, type Read, Reading } from './reading.js';
import { answerAlways, answerOnce, type Question } from './resolve.js';
import { JsonScalar, valueTypeOf } from './scalars.js';
import { type Selected, selectedBelow } from './selected.js';
import { spell } from './spelling.js';
import type { InputSurface, Surface } from './surface.js';
import { fieldsOf, TypedTable } from './table.js';
import { mutationType } from './writes.js';

type Field = GraphQLFieldConfig<unknown, OperationContext, Arguments>;

/** A field that is both a query and a subscription. */
interface Root {
  readonly name: string;
  readonly table: TypedTable;
  readonly config: Pick<Field, 'type' | 'args' | 'description'>;
  wanted(selected: Selected): ConstructorParameters<typeof Reading>[2];
  valueOf(read: Read, reading: Reading): unknown;
}

const INPUT_TYPES = { string: GraphQLString, number: GraphQLFloat, boolean: GraphQLBoolean };

function inputType({ type, list }: InputSurface): GraphQLInputType {
  if (!type) return JsonScalar;
  return list ? new GraphQLList(INPUT_TYPES[type]) : INPUT_TYPES[type];
}

function inputsArgument(inputs: readonly InputSurface[]): GraphQLFieldConfigArgumentMap {
  if (inputs.length === 0) return {};
  const fields = inputs.map((input) => [spell(input.name), { type: inputType(input), description: input.description }]);
  const description = "Values for the canvas's inputs. They hold for this field alone.";
  const type = new GraphQLInputObjectType({ name: 'Inputs', description, fields: Object.fromEntries(fields) });
  return { inputs: { type, description } };
}

function rootsOf(table: TypedTable, inputs: GraphQLFieldConfigArgumentMap): Root[] {
  const { field, node } = table;
  const row = new GraphQLObjectType<JsonObject>({
    name: `${field}_row`,
    description: `A row of ${JSON.stringify(node.name)}.`,
    fields: fieldsOf(table.columns, ({ name, tree }) => ({
      type: valueTypeOf(tree),
      resolve: (values: JsonObject) => values[name],
    })),
  });
  const rows: GraphQLOutputType = new GraphQLNonNull(new GraphQLList(new GraphQLNonNull(row)));
  const both = new GraphQLObjectType({
    name: `${field}_aggregate`,
    description: `Rows of ${JSON.stringify(node.name)}, and figures over them.`,
    fields: {
      aggregate: { type: new GraphQLNonNull(aggregateType(table)), description: 'The figures.' },
      nodes: { type: rows, description: 'The rows.' },
    },
  });
  const args = {
    where: { type: whereType(table), description: 'Which rows.' },
    orderBy: { type: listOf(orderByType(table)), description: "Rows that tie stay in the node's order." },
    limit: { type: GraphQLInt, description: `The most rows to take. No more than ${MOST_ROWS} can be shown.` },
    offset: { type: GraphQLInt, description: 'How many rows to skip.' },
    ...inputs,
  };
  return [
    {
      name: field,
      table,
      config: { type: rows, args, description: node.description ?? `The rows of ${JSON.stringify(node.name)}.` },
      wanted: (nodes) => ({ nodes }),
      valueOf: (read) => read.rows,
    },
    {
      name: `${field}_aggregate`,
      table,
      config: { type: new GraphQLNonNull(both), args, description: both.description },
      wanted: (selected) => Object.fromEntries(selected),
      valueOf: (read, { totals }) => ({ nodes: read.rows, aggregate: () => totals?.figuresOf(read.totals) }),
    },
  ];
}

export function buildTypedSchema(surface: Surface): GraphQLSchema {
  const { canvasId, tables, inputs, forLink } = surface;
  const inputNames = new Map(inputs.map(({ name }) => [spell(name), name]));
  const inputsArg = inputsArgument(inputs);
  const roots = tables.flatMap((node) => rootsOf(new TypedTable(node), inputsArg));

  function ask(root: Root, args: Arguments, info: GraphQLResolveInfo): Question {
    const set = Object.entries(args.inputs ?? {}).map(([field, value]) => [inputNames.get(field), value]);
    const reading = new Reading(root.table, args, root.wanted(selectedBelow(info.fieldNodes, info)));
    return { canvasId, reading, inputs: set.length > 0 ? Object.fromEntries(set) : undefined };
  }

  const query = (root: Root): Field => ({
    ...root.config,
    async resolve(_, args, context, info) {
      const question = ask(root, args, info);
      return root.valueOf(await answerOnce(context, question), question.reading);
    },
  });

  const subscription = (root: Root): Field => ({
    ...root.config,
    subscribe: (_, args, context, info) => answerAlways(context, ask(root, args, info)),
    resolve(event, args, _, info) {
      if (event instanceof Refusal) throw event;
      return root.valueOf(event as Read, ask(root, args, info).reading);
    },
  });

  const fields = (make: (root: Root) => Field) => Object.fromEntries(roots.map((root) => [root.name, make(root)]));
  const _canvasId = { type: new GraphQLNonNull(GraphQLID), description: 'The canvas.', resolve: () => canvasId };
  return new GraphQLSchema({
    extensions: { builtForLink: forLink },
    query: new GraphQLObjectType({
      name: 'Query',
      description: 'All the fields of one query come from one state of the data.',
      fields: { _canvasId, ...fields(query) },
    }),
    mutation: mutationType(surface),
    subscription:
      roots.length === 0
        ? undefined
        : new GraphQLObjectType({
            name: 'Subscription',
            description: 'Each field gives its answer at once, and again whenever that differs.',
            fields: fields(subscription),
          }),
  });
}
