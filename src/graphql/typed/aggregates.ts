// The field `aggregate`: its type, and the query that answers it.
import { GraphQLInt, GraphQLNonNull, GraphQLObjectType, type GraphQLOutputType } from 'graphql';
import type { Json, JsonObject } from '../../canvas/json.js';
import { isNumber, type TypeTree } from '../../frames/exact/type-tree.js';
import type { Aggregate, AggregateFunction } from '../../frames/select/query.js';
import { BigIntScalar, DoubleScalar, scalarOf, valueTypeOf } from './scalars.js';
import type { Selected } from './selected.js';
import { fieldsOf, type TypedColumn, type TypedTable } from './table.js';

interface Family {
  readonly fn: AggregateFunction;
  readonly description: string;
  /** Null for a column that has none. */
  typeOf(column: TypeTree): GraphQLOutputType | null;
}

/** Values by their place in a query's aggregates. */
type Figures = (fn: AggregateFunction, column?: string) => Json;

const isFractional = ({ name }: TypeTree): boolean => ['DECIMAL', 'FLOAT', 'DOUBLE'].includes(name);

function sumType(type: TypeTree): GraphQLOutputType {
  if (isFractional(type)) return scalarOf(type);
  // DuckDB has no exact sum for this one.
  return type.name === 'UHUGEINT' ? DoubleScalar : BigIntScalar;
}

const FAMILIES: Readonly<Record<string, Family>> = {
  sum: { fn: 'SUM', description: 'Sums.', typeOf: (type) => (isNumber(type) ? sumType(type) : null) },
  avg: { fn: 'AVG', description: 'Means.', typeOf: (type) => (isNumber(type) ? DoubleScalar : null) },
  median: {
    fn: 'MEDIAN',
    description: 'Middle values.',
    typeOf(type) {
      if (!isNumber(type)) return null;
      return isFractional(type) || type.name === 'BIGNUM' ? scalarOf(type) : DoubleScalar;
    },
  },
  min: { fn: 'MIN', description: 'The least values.', typeOf: valueTypeOf },
  max: { fn: 'MAX', description: 'The greatest values.', typeOf: valueTypeOf },
  distinct: {
    fn: 'COUNT_DISTINCT',
    description: 'How many different values each column has, apart from NULL.',
    typeOf: () => new GraphQLNonNull(GraphQLInt),
  },
};

export function aggregateType(table: TypedTable): GraphQLObjectType<Figures> {
  const families = Object.entries(FAMILIES).flatMap(([name, { fn, description, typeOf }]) => {
    const columns = table.columns.filter(({ tree }) => typeOf(tree));
    if (columns.length === 0) return [];
    const type = new GraphQLObjectType<Figures>({
      name: `${table.field}_${name}_fields`,
      description,
      fields: fieldsOf(columns, (column) => ({
        type: typeOf(column.tree) as GraphQLOutputType,
        resolve: (figures: Figures) => figures(fn, column.name),
      })),
    });
    return [[name, { type: new GraphQLNonNull(type), description, resolve: (figures: Figures) => figures }]];
  });
  return new GraphQLObjectType({
    name: `${table.field}_aggregate_fields`,
    description: 'Figures over the rows. Each passes over NULLs.',
    fields: {
      count: {
        type: new GraphQLNonNull(GraphQLInt),
        description: 'How many rows there are.',
        resolve: (figures) => figures('COUNT'),
      },
      ...Object.fromEntries(families),
    },
  });
}

export interface AggregatePlan {
  readonly aggregates: readonly Aggregate[];
  /** Those whose types decide the types of the figures. */
  readonly columns: readonly TypedColumn[];
  figuresOf(row: JsonObject): Figures;
}

export function planAggregates(table: TypedTable, selected: Selected): AggregatePlan {
  const wanted = [...selected].flatMap(([name, below]) => {
    const fn = FAMILIES[name]?.fn;
    return fn ? [...below.keys()].map((field) => ({ fn, column: table.columnOf(field) })) : [];
  });
  const aggregates = [{ fn: 'COUNT' as const, column: undefined }, ...wanted].map(({ fn, column }, index) => ({
    fn,
    column: column?.name,
    as: String(index),
  }));
  const places = new Map(aggregates.map(({ fn, column, as }) => [`${fn} ${column}`, as]));
  return {
    aggregates,
    columns: wanted.map(({ column }) => column),
    figuresOf: (row) => (fn, column) => row[places.get(`${fn} ${column}`) ?? ''] ?? null,
  };
}
