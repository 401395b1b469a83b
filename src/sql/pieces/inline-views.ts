// A query over a chain of views becomes one query over their first table, with the moving filters lifted out.
import type { Column } from '../../canvas/result.js';
import { fold } from '../tokens.js';
import { type Dimension, Lifter } from './lift-filters.js';
import type { Select, TableRef } from './syntax.js';
import { allOf, column, Declined, type Expression, expressionsIn, PREFIX, replaceParts } from './syntax.js';

/** A query in a chain. Its first table is the large one, and is the result of the next level if there is one. */
export interface Level {
  readonly tree: Select;
  readonly tables: readonly { readonly name: string; readonly columns: readonly Column[] }[];
}

/** The name by which a rewritten query reads the last level's first table. */
export const ROWS_TABLE = `${PREFIX}rows`;

/** The same for any other table, and for a second use of a level's first one. */
export const sideTable = (level: number, index: number): string => `${PREFIX}t${level}_${index}`;

/** A level's query, ready to be run with no filter that moves. */
export interface Inlined {
  readonly tree: Select;
  /** From the levels below. The large table has a column for each. */
  readonly dimensions: readonly Dimension[];
  readonly tests: readonly Expression[];
  /** The name that the query knows its large table by. */
  readonly alias: string;
}

export function tablesIn(from: TableRef): TableRef[] {
  if (from.type === 'JOIN') return [from.left, from.right].flatMap((side) => tablesIn(side as TableRef));
  const renamed = (from.column_name_alias as unknown[] | undefined)?.length;
  if (from.type === 'BASE_TABLE' && !from.sample && !renamed) return [from];
  throw new Declined('its FROM holds more than the names of nodes');
}

/** The tables whose every row gives its own rows of the join, whatever other rows the table has. */
function drivingTables(from: TableRef): TableRef[] {
  if (from.type !== 'JOIN') return [from];
  if (from.ref_type !== 'REGULAR' && from.ref_type !== 'CROSS') return [];
  const { left, right } = from;
  const sides = { INNER: [left, right], LEFT: [left], SEMI: [left], ANTI: [left], RIGHT: [right] };
  return (sides[from.join_type as keyof typeof sides] ?? []).flatMap((side) => drivingTables(side as TableRef));
}

/** A further column in the large table must change nothing. */
function checkForm({ tree, tables }: Level, alias: string): void {
  if (tree.sample) throw new Declined('it takes a sample');
  const columns = tables.flatMap((each) => each.columns.map(({ name }) => fold(name)));
  const expressions = expressionsIn(tree);
  const names = [...columns, ...expressions.flatMap((each) => [each.alias ?? '', ...(each.column_names ?? [])])];
  if (names.some((name) => fold(name).startsWith(PREFIX))) throw new Declined(`a name starts with ${PREFIX}`);
  if (expressions.some((each) => each.class === 'COLLATE')) throw new Declined('it uses a collation');

  const own = expressionsIn({ ...tree, modifiers: [] }, (outer) => outer.class !== 'SUBQUERY');
  const isLoose = (each: Expression): boolean =>
    each.class === 'POSITIONAL_REFERENCE' ||
    (each.class === 'STAR' && (each.columns === true || !!each.expr || !tree.select_list.includes(each)));
  const isRow = ({ column_names: path }: Expression): boolean =>
    path?.length === 1 && fold(path[0] as string) === fold(alias) && !columns.includes(fold(alias));
  if (own.some(isLoose) || expressions.some(isRow)) throw new Declined('it reads columns without naming them');
}

/** The view at `index` as a subquery, with a column added for each dimension. */
function toSubquery(levels: readonly Level[], index: number, moving: ReadonlySet<string>): Omit<Inlined, 'alias'> {
  const { tree, dimensions, tests, alias } = inlineViews(levels, moving, index);
  const lifter = new Lifter(index, moving);
  const lifted = lifter.lift(tree.where_clause);
  const passed = dimensions.map(({ name }) => name);
  const items = tree.select_list.map((item) => {
    const covers = item.class === 'STAR' && ['', fold(alias)].includes(fold(item.relation_name as string));
    return covers ? { ...item, exclude_list: [...(item.exclude_list as string[]), ...passed] } : item;
  });
  const added = [...passed.map(column), ...lifter.dimensions.map(({ expression }) => expression)];
  return {
    tree: { ...tree, select_list: [...items, ...added], where_clause: allOf(lifted.fixed) },
    dimensions: [...dimensions, ...lifter.dimensions],
    tests: [...tests, ...lifted.tests],
  };
}

/** The levels below `index` must go row by row. The level's own WHERE is left as it is. Throws Declined. */
export function inlineViews(levels: readonly Level[], moving: ReadonlySet<string>, index = 0): Inlined {
  const level = levels[index] as Level;
  const { tree, tables } = level;
  const [large] = tables as [Level['tables'][0]];
  if (tree.type !== 'SELECT_NODE') throw new Declined('it combines several queries');
  if (/"cte_map":\{"map":\[\{/.test(JSON.stringify(tree))) throw new Declined('it has a WITH clause');
  tablesIn(tree.from_table);
  const driver = drivingTables(tree.from_table).find((each) => fold(each.table_name ?? '') === fold(large.name));
  if (!driver) throw new Declined(`\`${large.name}\` is not in an inner join, or on the kept side of an outer one`);
  const alias = driver.alias || large.name;
  checkForm(level, alias);

  const below = index + 1 < levels.length ? toSubquery(levels, index + 1, moving) : null;
  // A view's header may have other names than its query gives, as for a repeated one.
  const header = [...large.columns, ...(below?.dimensions ?? [])].map(({ name }) => name);
  const source = below
    ? { type: 'SUBQUERY', alias, subquery: { node: below.tree }, column_name_alias: header }
    : { type: 'BASE_TABLE', alias, table_name: ROWS_TABLE };
  const rewritten = replaceParts(tree, (part) => {
    if (part === driver) return source;
    if (part.type !== 'BASE_TABLE') return undefined;
    const name = part.table_name as string;
    const table_name = sideTable(
      index,
      tables.findIndex((each) => fold(each.name) === fold(name)),
    );
    return { ...part, table_name, schema_name: '', catalog_name: '', alias: part.alias || name };
  });
  return { tree: rewritten, dimensions: below?.dimensions ?? [], tests: below?.tests ?? [], alias };
}
