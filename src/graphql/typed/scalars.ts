// GraphQL's types for DuckDB's. Values go out as `Dataframe.rows` has them, and are checked against the column when
// they come in.
import {
  GraphQLBoolean,
  GraphQLInt,
  GraphQLList,
  GraphQLScalarType,
  GraphQLString,
  Kind,
  type ValueNode,
} from 'graphql';
import { INTEGER_RANGES } from '../../frames/exact/numbers.js';
import type { TypeTree } from '../../frames/exact/type-tree.js';

export type ValueType = GraphQLScalarType | GraphQLList<ValueType>;

const scalar = (name: string, description: string): GraphQLScalarType => new GraphQLScalarType({ name, description });

/** A literal keeps its digits, which a JavaScript number would round. */
function exactScalar(name: string, description: string): GraphQLScalarType {
  const { parseValue, parseLiteral } = scalar(name, description);
  const read = (node: ValueNode, variables?: Parameters<typeof parseLiteral>[1]): unknown =>
    node.kind === Kind.INT || node.kind === Kind.FLOAT ? node.value : parseLiteral(node, variables);
  return new GraphQLScalarType({ name, description, parseValue, parseLiteral: read });
}

export const JsonScalar = scalar('JSON', 'Any JSON value.');
export const BigIntScalar = exactScalar('BigInt', 'A whole number: a number within ±(2^53 - 1), else a string.');
export const DoubleScalar = scalar('Double', 'A number, or "NaN", "Infinity" or "-Infinity".');
const DecimalScalar = exactScalar('Decimal', 'An exact number, as a string with every digit: "1.50".');
const TimestampScalar = scalar('Timestamp', 'A time with no zone: "2024-03-01T12:00:00".');
const TimeScalar = scalar('Time', 'A time of day: "12:00:00.5", with an offset if its column has one.');
const BytesScalar = scalar('Bytes', 'Bytes, in base64.');

const BY_NAME: Readonly<Record<string, GraphQLScalarType>> = {
  BOOLEAN: GraphQLBoolean,
  VARCHAR: GraphQLString,
  ENUM: GraphQLString,
  JSON: GraphQLString,
  UUID: GraphQLString,
  BIT: GraphQLString,
  BIGNUM: BigIntScalar,
  DECIMAL: DecimalScalar,
  FLOAT: DoubleScalar,
  DOUBLE: DoubleScalar,
  DATE: scalar('Date', 'A day: "2024-03-01".'),
  TIMESTAMP: TimestampScalar,
  TIMESTAMP_S: TimestampScalar,
  TIMESTAMP_MS: TimestampScalar,
  TIMESTAMP_NS: TimestampScalar,
  'TIMESTAMP WITH TIME ZONE': scalar('Timestamptz', 'A moment: "2024-03-01T12:00:00Z".'),
  TIME: TimeScalar,
  TIME_NS: TimeScalar,
  'TIME WITH TIME ZONE': TimeScalar,
  INTERVAL: scalar('Interval', 'A length of time: "1 day 02:00:00".'),
  BLOB: BytesScalar,
  GEOMETRY: BytesScalar,
};

/** A type with parts is JSON. */
export function scalarOf({ name }: TypeTree): GraphQLScalarType {
  const most = INTEGER_RANGES.get(name)?.[1];
  if (most !== undefined) return most < 2n ** 31n ? GraphQLInt : BigIntScalar;
  return BY_NAME[name] ?? JsonScalar;
}

export function valueTypeOf(type: TypeTree): ValueType {
  return type.kind === 'list' ? new GraphQLList(valueTypeOf(type.item)) : scalarOf(type);
}

/** Whether a field that was made for one type can show another's values truly. `Int` refuses a value that it would change. */
export function canShow(declared: TypeTree, actual: TypeTree): boolean {
  const [promised, given] = [valueTypeOf(declared), valueTypeOf(actual)];
  if (promised === JsonScalar || String(promised) === String(given)) return true;
  const isWide = (type: ValueType): boolean => type === BigIntScalar || type === DoubleScalar;
  return (promised === GraphQLInt && isWide(given)) || (given === GraphQLInt && isWide(promised));
}
