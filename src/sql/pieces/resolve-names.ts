// In a grouped query, aliases, positions and GROUP BY ALL become the expressions that DuckDB takes them for.
import { fold } from '../tokens.js';
import { type Level, tablesIn } from './inline-views.js';
import {
  constant,
  Declined,
  type Expression,
  expressionsIn,
  identify,
  mapChildren,
  named,
  readsRows,
  type Select,
} from './syntax.js';

export type IsAggregate = (expression: Expression) => boolean;

const bareName = ({ column_names: path }: Expression): string | undefined =>
  path?.length === 1 ? fold(path[0] as string) : undefined;

/** Drops the table from `t.x` where only that table has an `x`, so that both spellings are seen to be one column. */
function unqualify({ tree, tables }: Level): { tree: Select; columns: ReadonlySet<string> } {
  const scope = tablesIn(tree.from_table).map(({ alias, table_name: table = '' }) => ({
    alias: fold(alias || table),
    columns: (tables.find(({ name }) => fold(name) === fold(table))?.columns ?? []).map(({ name }) => fold(name)),
  }));
  const columns = new Set(scope.flatMap((each) => each.columns));
  const aliases = tree.select_list.map(({ alias = '' }) => fold(alias));
  function shorten(expression: Expression): Expression {
    if (expression.class === 'SUBQUERY' || expression.class === 'LAMBDA') return expression;
    if (expression.column_names?.length !== 2) return mapChildren(expression, shorten);
    const [table, name] = expression.column_names.map(fold) as [string, string];
    const owners = scope.filter((each) => each.columns.includes(name));
    const isSure = owners.length === 1 && owners[0]?.alias === table && !aliases.includes(name);
    return isSure ? { ...expression, column_names: [name] } : expression;
  }
  return { tree: { ...mapChildren(tree, shorten), from_table: tree.from_table }, columns };
}

/** The same query, whose every name is a column's and whose groups are spelt out. Throws Declined. */
export function resolveNames(level: Level, isAggregate: IsAggregate): Select {
  const { tree, columns } = unqualify(level);
  const aliases = tree.select_list.map(({ alias = '' }) => fold(alias));
  const items: Expression[] = [];

  function placeOf(name: string | undefined): number {
    const place = name ? aliases.indexOf(name) : -1;
    const namesakes = tree.select_list.filter((item) => fold(item.alias || (item.column_names?.at(-1) ?? '')) === name);
    if (place >= 0 && namesakes.length > 1) throw new Declined(`two of its columns are named ${name}`);
    return place;
  }

  /** `prefersAlias` decides for a name that is both an alias and a column. */
  function expand(expression: Expression, prefersAlias = (_both: Expression): boolean => false): Expression {
    if (isAggregate(expression) || expression.class === 'SUBQUERY' || expression.class === 'LAMBDA') return expression;
    const name = bareName(expression);
    const item = items[placeOf(name)];
    if (item && (!columns.has(name as string) || prefersAlias(expression))) return named(item, expression.alias ?? '');
    return mapChildren(expression, (child) => expand(child, prefersAlias));
  }

  for (const item of tree.select_list) items.push(expand(item));
  if (items.some((item) => item.class === 'STAR')) throw new Declined('it does not aggregate named columns');
  const isPlain = (item: Expression): boolean =>
    !expressionsIn(item).some((each) => isAggregate(each) || each.class === 'WINDOW');
  const aggregates = expressionsIn([items, tree.having, tree.modifiers], (outer) => outer.class !== 'SUBQUERY').some(
    isAggregate,
  );
  const isDistinct = tree.modifiers.some(({ type }) => type === 'DISTINCT_MODIFIER');

  let keys = tree.group_expressions.map((key) => {
    const place = key.class === 'CONSTANT' ? key.value?.value : undefined;
    return (typeof place === 'number' && items[place - 1]) || expand(key);
  });
  if (tree.group_sets.length > 1) throw new Declined('it has grouping sets');
  if (keys.length === 0 && (tree.aggregate_handling === 'FORCE_AGGREGATES' || (isDistinct && !aggregates))) {
    keys = items.filter((item) => isPlain(item) && readsRows(item));
  }
  const countsRows = tree.group_expressions.length === 0 && !aggregates && (tree.qualify || !items.every(isPlain));
  if (countsRows || (keys.length === 0 && !aggregates)) throw new Declined('it does not aggregate');

  const grouped = new Set(keys.map(identify));
  function ambiguous(both: Expression): boolean {
    if (identify(items[placeOf(bareName(both))] as Expression) === identify(both)) return false;
    throw new Declined(`${bareName(both)} names both a column and a result`);
  }
  const modifiers = tree.modifiers.map((modifier) => {
    if (modifier.distinct_on_targets?.length) throw new Declined('it uses DISTINCT ON');
    return mapChildren(modifier, (term) => {
      const place = placeOf(bareName(term));
      return modifier.orders && place >= 0 ? constant(place + 1) : expand(term, ambiguous);
    });
  });
  return {
    ...tree,
    select_list: items,
    where_clause: tree.where_clause && expand(tree.where_clause),
    group_expressions: keys,
    having: tree.having && expand(tree.having, (both) => !grouped.has(identify(both))),
    qualify: tree.qualify && expand(tree.qualify, ambiguous),
    modifiers,
  };
}
