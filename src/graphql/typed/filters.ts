// The arguments `where` and `orderBy`: their types, and what they mean as a RowQuery.
import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLScalarType,
  GraphQLString,
} from 'graphql';
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { Condition, Filter, Ordering } from '../../frames/select/query.js';
import { JsonScalar, scalarOf } from './scalars.js';
import { fieldsOf, type TypedTable } from './table.js';

export type Where = { readonly [field: string]: unknown };
export type OrderBy = { readonly [field: string]: Omit<Ordering, 'column'> | null };

type Operators = Readonly<Record<string, { op: Condition['op']; not?: true; description: string }>>;

const FOR_ALL: Operators = {
  _eq: { op: 'EQ', description: 'Equal.' },
  _neq: { op: 'NE', description: 'Not equal.' },
  _gt: { op: 'GT', description: 'Greater.' },
  _gte: { op: 'GE', description: 'Greater or equal.' },
  _lt: { op: 'LT', description: 'Less.' },
  _lte: { op: 'LE', description: 'Less or equal.' },
  _in: { op: 'IN', description: 'Equal to one of these.' },
  _nin: { op: 'NOT_IN', description: 'Equal to none of these.' },
  _is_null: { op: 'IS_NULL', description: 'NULL, or with false not NULL.' },
};
const FOR_TEXT: Operators = {
  _like: { op: 'LIKE', description: 'Matches a pattern, where % is any text, _ one character, and \\ escapes.' },
  _nlike: { op: 'LIKE', not: true, description: 'The opposite of `_like`.' },
  _ilike: { op: 'ILIKE', description: '`_like`, ignoring case.' },
  _nilike: { op: 'ILIKE', not: true, description: 'The opposite of `_ilike`.' },
  _regex: { op: 'REGEX', description: 'Has a match of an RE2 regular expression.' },
  _nregex: { op: 'REGEX', not: true, description: 'The opposite of `_regex`.' },
  _iregex: { op: 'IREGEX', description: '`_regex`, ignoring case.' },
  _niregex: { op: 'IREGEX', not: true, description: 'The opposite of `_iregex`.' },
};
const FOR_LISTS: Operators = { _has: { op: 'CONTAINS', description: 'A list that has this item.' } };
const OPERATORS = { ...FOR_ALL, ...FOR_TEXT, ...FOR_LISTS };

const MOST_DEPTH = 32;
const MOST_CONDITIONS = 1000;

export const listOf = <Type extends GraphQLInputType>(type: Type) => new GraphQLList(new GraphQLNonNull(type));

const comparisons = new Map<GraphQLScalarType, GraphQLInputObjectType>();

function comparisonOf(scalar: GraphQLScalarType): GraphQLInputObjectType {
  const known = comparisons.get(scalar);
  if (known) return known;
  const operators = { ...FOR_ALL, ...(scalar === GraphQLString && FOR_TEXT), ...(scalar === JsonScalar && FOR_LISTS) };
  const fields = Object.entries(operators).map(([name, { op, description }]) => {
    const type = op === 'IS_NULL' ? GraphQLBoolean : op === 'IN' || op === 'NOT_IN' ? listOf(scalar) : scalar;
    return [name, { type, description }];
  });
  const made = new GraphQLInputObjectType({
    name: `${scalar.name}_comparison_exp`,
    description: 'Tests that must all hold. As in SQL, NULL passes only `_is_null`.',
    fields: Object.fromEntries(fields),
  });
  comparisons.set(scalar, made);
  return made;
}

export function whereType(table: TypedTable): GraphQLInputObjectType {
  const type: GraphQLInputObjectType = new GraphQLInputObjectType({
    name: `${table.field}_bool_exp`,
    description: 'Conditions that must all hold.',
    fields: (): GraphQLInputFieldConfigMap => ({
      ...fieldsOf(table.columns, ({ tree }) => ({ type: comparisonOf(scalarOf(tree)) })),
      _and: { type: listOf(type), description: 'All of these hold.' },
      _or: { type: listOf(type), description: 'At least one of these holds.' },
      _not: { type, description: 'This is false.' },
    }),
  });
  return type;
}

const Direction = new GraphQLEnumType({
  name: 'OrderBy',
  description: 'NULLs come last unless the name says otherwise.',
  values: {
    ASC: { value: { descending: false } },
    DESC: { value: { descending: true } },
    ASC_NULLS_FIRST: { value: { descending: false, nullsFirst: true } },
    DESC_NULLS_FIRST: { value: { descending: true, nullsFirst: true } },
  },
});

export function orderByType(table: TypedTable): GraphQLInputObjectType {
  return new GraphQLInputObjectType({
    name: `${table.field}_order_by`,
    description: 'One column to sort by.',
    fields: () => fieldsOf(table.columns, () => ({ type: Direction })),
  });
}

/** Dropping a condition whose variable is null would widen the answer in silence. */
function given<Value>(object: { readonly [field: string]: Value | null }): [string, Value][] {
  return Object.entries(object).map(([field, value]) => {
    if (value !== null) return [field, value];
    throw new Refusal('BAD_INPUT', `${field} is null in where. Leave it out, or use _is_null to find NULLs.`);
  });
}

export function readWhere(table: TypedTable, where: Where): Filter {
  let count = 0;
  function condition(column: string, name: string, value: Json): Filter {
    const { op, not } = OPERATORS[name] as Operators[string];
    if (op === 'IS_NULL') return { column, op: value ? op : 'NOT_NULL' };
    return not ? { not: { column, op, value } } : { column, op, value };
  }
  function read(part: Where, depth: number): Filter {
    const entries = given(part);
    count += Math.max(entries.length, 1);
    if (depth > MOST_DEPTH || count > MOST_CONDITIONS) {
      const limit = `${MOST_CONDITIONS} conditions, nested ${MOST_DEPTH} deep`;
      throw new Refusal('LIMIT_EXCEEDED', `where is over the limit of ${limit}. Use _in for many values.`);
    }
    const all = entries.flatMap(([field, value]): Filter[] => {
      if (field === '_not') return [{ not: read(value as Where, depth + 1) }];
      if (field === '_and' || field === '_or') {
        const parts = (value as Where[]).map((each) => read(each, depth + 1));
        return field === '_and' ? parts : [{ any: parts }];
      }
      const column = table.columnOf(field).name;
      return given(value as Record<string, Json>).map(([name, operand]) => condition(column, name, operand));
    });
    return { all };
  }
  return read(where, 1);
}

export function readOrderBy(table: TypedTable, orderBy: readonly OrderBy[]): Ordering[] {
  return orderBy.flatMap((item) => {
    const terms = Object.entries(item).flatMap(([field, direction]) =>
      direction ? [{ column: table.columnOf(field).name, ...direction }] : [],
    );
    if (terms.length <= 1) return terms;
    const way = 'The fields of an object have no order, so give a list: [{a: ASC}, {b: DESC}].';
    throw new Refusal('BAD_INPUT', `An item of orderBy names more than one column. ${way}`);
  });
}
