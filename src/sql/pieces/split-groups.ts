// A grouped query becomes one that makes pieces of its rows, and one that merges the pieces into its result.
import type { Column } from '../../canvas/result.js';
import { AGGREGATES, type Aggregate, type Held, type Over, type Piece, ROWS } from './aggregates.js';
import { inlineViews, type Level } from './inline-views.js';
import { type Dimension, Lifter } from './lift-filters.js';
import { type IsAggregate, resolveNames } from './resolve-names.js';
import {
  allOf,
  call,
  column,
  compare,
  constant,
  Declined,
  type Expression,
  identify,
  mapChildren,
  named,
  PREFIX,
  readsRows,
  type Select,
  select,
  table,
  when,
} from './syntax.js';

/** The name by which the pieces are read. */
export const PIECES_TABLE = `${PREFIX}table`;

/**
 * How rows are taken out of a column of the pieces: by adding the negation of theirs, or by leaving it as it is if theirs
 * is `above` or `below` it. Otherwise its group must be made again.
 */
export interface Removal {
  readonly name: string;
  readonly removal: Piece['removal'];
}

export interface Split {
  /** Reads ROWS_TABLE and side tables. The pieces of two sets of rows, put together, are pieces of them all. */
  readonly pieces: Select;
  /** The columns that the pieces are grouped by. They come first. */
  readonly groups: readonly string[];
  /** Gives about how many pieces there would be, in little memory. */
  readonly estimate: Select;
  /** The pieces that the moving filters let through. */
  readonly passing: Select;
  /** Makes one row of the pieces of each group, and drops a group that has no rows left. */
  readonly regroup: Select;
  /** The columns after the groups, of which the first counts rows. */
  measures(columns: readonly Column[]): Removal[];
  /** Gives the query's result, but not its column names. Throws Declined if the pieces' columns do not allow it. */
  merge(columns: readonly Column[]): Select;
}

/** Types with values that group together and yet differ. */
const BLURRED = /\b(FLOAT|DOUBLE|INTERVAL|TIME WITH TIME ZONE|VARIANT|GEOMETRY)\b/;

const filteredBy =
  (terms: readonly Expression[]): Over =>
  (name, ...values) => ({ ...call(name, ...values), filter: allOf(terms) });

interface Measure {
  readonly name: string;
  readonly piece: Piece;
  readonly made: Expression;
  readonly held: Held;
}

/** The pieces of a query's aggregates. Those that are made alike share a column. */
class Measures {
  readonly all = new Map<string, Measure>();

  add(pieces: readonly Piece[], over: Over, argument: Expression): Held {
    const held = [] as Expression[] as unknown as Held & Expression[];
    for (const piece of pieces) {
      const made = piece.make(over, argument);
      const measure = this.all.get(identify(made)) ?? { name: `${PREFIX}m${this.all.size}`, piece, made, held };
      this.all.set(identify(made), measure);
      held.push(column(measure.name));
    }
    return held;
  }
}

function mustGetAggregate(expression: Expression): Aggregate {
  const { function_name: name = '', children = [], order_bys, export_state, schema } = expression;
  const aggregate = AGGREGATES.get(name);
  if (!aggregate) throw new Declined(`\`${name}\` needs all its rows at once`);
  const isUsual = children.length === (name === 'count_star' ? 0 : 1) && !export_state && !schema;
  if (isUsual && (order_bys as { orders: unknown[] }).orders.length === 0) return aggregate;
  throw new Declined(`\`${name}\` has more than a value and a FILTER`);
}

function checkDimensions(dimensions: readonly Dimension[], typeOf: (name: string) => string): void {
  const blurred = dimensions.find(({ name, computedWith }) => computedWith && BLURRED.test(typeOf(name)));
  if (blurred) throw new Declined(`its filter computes with the input and a ${typeOf(blurred.name)}`);
}

/**
 * `levels` is the query, then the view that it reads, and so on. Filters that use a parameter in `moving` are applied
 * by `merge`. Any other use of one stays in `pieces`. Throws Declined.
 */
export function splitGroups(levels: readonly Level[], moving: ReadonlySet<string>, isAggregate: IsAggregate): Split {
  const [top, ...views] = levels as [Level, ...Level[]];
  // Its checks of the form come first, since names can be resolved only in a plain SELECT.
  inlineViews([top], moving);
  const { tree, ...below } = inlineViews([{ ...top, tree: resolveNames(top, isAggregate) }, ...views], moving);
  const lifter = new Lifter(0, moving);
  const { fixed, tests } = lifter.lift(tree.where_clause);
  const keys = new Map(tree.group_expressions.map((key, index) => [identify(key), named(key, `${PREFIX}k${index}`)]));
  const measures = new Measures();
  const [rows] = measures.add([ROWS], filteredBy([]), constant(0));

  function mergeCall(expression: Expression, typeOf: (name: string) => string): Expression {
    const aggregate = mustGetAggregate(expression);
    const [argument = constant(0)] = expression.children ?? [];
    const filter = lifter.lift(expression.filter);
    if (expression.distinct) {
      // Each value is kept as a group of its own, and the function runs on those.
      const condition = allOf(filter.fixed);
      const values = lifter.dimension(condition ? when(condition, argument) : argument, false);
      return { ...expression, children: [values], filter: allOf(filter.tests) };
    }
    const held = measures.add(aggregate.pieces, filteredBy(filter.fixed), argument);
    return aggregate.merge(filteredBy(filter.tests), held, typeOf(held[0].column_names?.[0] as string));
  }

  function mergeAll(typeOf: (name: string) => string): Select {
    function above(expression: Expression): Expression {
      const key = readsRows(expression) && keys.get(identify(expression));
      const alias = expression.alias ?? '';
      if (key) return named(column(key.alias as string), alias);
      if (isAggregate(expression)) return named(mergeCall(expression, typeOf), alias);
      if (expression.class === 'SUBQUERY') throw new Declined('it has a subquery beside its aggregates');
      if (expression.class !== 'COLUMN_REF') return mapChildren(expression, above);
      throw new Declined(`it reads ${expression.column_names?.join('.')} outside its groups and aggregates`);
    }
    const groups = [...keys.values()].map(({ alias }) => column(alias as string));
    return {
      ...select(
        tree.select_list.map((item, index) => named(above(item), `${PREFIX}c${index}`)),
        table(PIECES_TABLE),
        groups,
      ),
      where_clause: allOf([...below.tests, ...tests]),
      having: tree.having && above(tree.having),
      qualify: tree.qualify && above(tree.qualify),
      modifiers: tree.modifiers.map((modifier) => mapChildren(modifier, above)),
    };
  }

  // Which pieces are needed does not depend on their types, so a first merge finds them.
  mergeAll(() => 'DOUBLE');
  const grouping = [
    ...keys.values(),
    ...below.dimensions.map(({ name }) => named(column(name), name)),
    ...lifter.dimensions.map(({ expression }) => expression),
  ];
  const groups = grouping.map(({ alias }) => alias as string);
  const positions = groups.map((_, index) => constant(index + 1));
  const all = [...measures.all.values()];
  const eachMeasure = (write: (measure: Measure) => Expression): Expression[] =>
    all.map((measure) => named(write(measure), measure.name));
  const fromPieces = (write: (measure: Measure) => Expression, by: readonly Expression[] = []): Select =>
    select([...groups.map(column), ...eachMeasure(write)], table(PIECES_TABLE), by);
  const typesIn = (columns: readonly Column[]) => (name: string) =>
    columns.find((each) => each.name === name)?.type ?? '';

  return {
    pieces: {
      ...select([...grouping, ...eachMeasure(({ made }) => made)], tree.from_table, positions),
      where_clause: allOf(fixed),
    },
    groups,
    estimate: {
      ...select(
        [call('approx_count_distinct', call('hash', constant(0), ...grouping.map((each) => named(each, ''))))],
        tree.from_table,
      ),
      where_clause: allOf(fixed),
    },
    passing: { ...fromPieces(({ name }) => column(name)), where_clause: allOf([...below.tests, ...tests]) },
    regroup: {
      ...fromPieces(({ piece, name, held }) => piece.combine(call, column(name), held), positions),
      having: compare(call('sum', rows), 'GREATERTHAN', constant(0)),
    },
    measures: (columns) =>
      all.map(({ name, piece: { removal } }) => ({
        name,
        removal: removal === 'subtract' && typesIn(columns)(name) === 'DOUBLE' ? undefined : removal,
      })),
    merge(columns) {
      checkDimensions([...below.dimensions, ...lifter.dimensions], typesIn(columns));
      return mergeAll(typesIn(columns));
    },
  };
}
