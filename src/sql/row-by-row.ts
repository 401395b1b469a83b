// Finds the queries that can be views: cheap expressions over one table, perhaps filtered or joined to others.
import { CHEAP_FUNCTIONS } from './functions.js';
import type { Source } from './parse.js';
import { fold, getName, keyword, type Token } from './tokens.js';
import { hasOnly, nodesOf, type TreeNode } from './tree.js';

/** A stretch of the query. It is kept as text because the tree rounds large numbers. */
export interface Phrase {
  readonly text: string;
  /** Every name in it but those of inputs, folded. */
  readonly names: readonly string[];
  readonly inputs: readonly string[];
}

export interface Item extends Phrase {
  readonly node: TreeNode;
  readonly hasSubquery: boolean;
  /** Set when the item is nothing but a name, which may have a qualifier before it. */
  readonly reference?: readonly string[];
  readonly star?: {
    readonly qualifier: string | undefined;
    readonly excluded: readonly string[];
    readonly replaced: readonly string[];
  };
}

export interface RowByRow {
  readonly items: readonly Item[];
  /** Where the select list starts in the text. Null if the query has none. */
  readonly listAt: number | null;
  /** All but the select list. */
  readonly rest: Phrase;
  /** The tables whose rows make the result's, from left to right. `alias` is what the query calls one. Both are folded. */
  readonly from: readonly { readonly name: string; readonly alias: string }[];
  /** Every join is an inner one, so the tables could stand in any order. */
  readonly symmetric: boolean;
  /** It has neither a filter nor a join. */
  readonly keepsRows: boolean;
  /** DuckDB may plan a join for it. */
  readonly joins: boolean;
  /** The names that stand for a whole row, unless a column has them. */
  readonly rowNames: readonly string[];
}

/** DuckDB makes a join of a longer list of constants. */
export const LONGEST_PLAIN_LIST = 4;

const QUERY_FIELDS = ['type', 'select_list', 'from_table', 'where_clause', 'aggregate_handling'];
const TABLE_FIELDS = ['type', 'alias', 'query_location', 'table_name'];
const JOIN_FIELDS = ['type', 'query_location', 'left', 'right', 'condition', 'join_type', 'ref_type', 'using_columns'];
const STAR_FIELDS = ['class', 'type', 'query_location', 'relation_name', 'columns'];
const STAR_LISTS = ['exclude_list', 'replace_list', 'rename_list'];
const JOIN_TYPES = ['INNER', 'LEFT', 'SEMI', 'ANTI'];
const EXPRESSIONS =
  'BETWEEN CASE CAST COLUMN_REF COMPARISON CONJUNCTION CONSTANT OPERATOR PARAMETER SUBQUERY TYPE'.split(' ');
const MODIFIERS: Readonly<Record<string, string>> = { ORDER_MODIFIER: 'ORDER BY', DISTINCT_MODIFIER: 'DISTINCT' };
const UNUSUAL = 'it has an unusual form';

function getQueryObstacle(query: TreeNode): string | null {
  if (query.type !== 'SELECT_NODE') return 'it combines queries';
  if (query.cte_map?.map) return 'it has a WITH clause';
  if (query.group_expressions || query.aggregate_handling !== 'STANDARD_HANDLING') return 'it groups';
  if (query.modifiers?.[0]) return `it has ${MODIFIERS[String(query.modifiers[0].type)] ?? 'LIMIT'}`;
  const { cte_map: _none, ...clauses } = query;
  return hasOnly(clauses, QUERY_FIELDS)
    ? getTableObstacle(query.from_table ?? {})
    : 'it has HAVING, QUALIFY or a sample';
}

function getTableObstacle(table: TreeNode): string | null {
  if (table.type === 'BASE_TABLE')
    return hasOnly(table, TABLE_FIELDS) ? null : 'a table has a schema, a sample or column aliases';
  if (table.type !== 'JOIN') return 'its FROM clause holds more than nodes';
  if (!['REGULAR', 'CROSS'].includes(table.ref_type ?? '')) return `it has a join that is ${table.ref_type}`;
  if (!JOIN_TYPES.includes(table.join_type ?? '')) return `it has a ${table.join_type} join`;
  const { delim_flipped: _flipped, is_implicit: _implicit, ...parts } = table;
  if (!hasOnly(parts, JOIN_FIELDS) || table.right?.type === 'JOIN') return UNUSUAL;
  return getTableObstacle(table.left ?? {}) ?? getTableObstacle(table.right ?? {});
}

/** Only what gives the same each time may stand in a view, so a subquery is held to the same rules. */
function getObstacle(tree: TreeNode): string | null {
  const stars = new Set<TreeNode>();
  for (const node of nodesOf(tree)) {
    if (String(node.type).endsWith('_NODE')) {
      const obstacle = getQueryObstacle(node);
      if (obstacle) return obstacle;
      // A reader may add columns to the outermost tables, which only a star of the outermost query can drop again.
      for (const item of node.select_list ?? []) if (node === tree || !item.relation_name) stars.add(item);
    } else if (node.class === 'FUNCTION') {
      const name = fold(node.function_name ?? '');
      if (!CHEAP_FUNCTIONS.has(name)) return `it calls ${name.replace('_star', '')}()`;
    } else if (node.class === 'STAR') {
      if (!stars.has(node) || node.columns || !hasOnly(node, [...STAR_FIELDS, ...STAR_LISTS]))
        return 'it picks columns by a pattern';
    } else if (node.class && !EXPRESSIONS.includes(node.class)) {
      return `it has a ${node.class === 'COLLATE' ? 'collation' : fold(node.class).replace('_', ' ')}`;
    }
  }
  return null;
}

function toPhrase(text: string, tokens: readonly Token[]): Phrase {
  const namesOf = (some: Token[]): string[] => [...new Set(some.flatMap((it) => getName(it) ?? []).map(fold))];
  return {
    text,
    names: namesOf(tokens.filter(({ kind }) => kind !== 'parameter')),
    inputs: namesOf(tokens.filter(({ kind }) => kind === 'parameter')),
  };
}

/** The indexes of the tokens that are this keyword or symbol, outside all brackets. */
function findOutermost(tokens: readonly Token[], word: string): number[] {
  let depth = 0;
  return tokens.flatMap((token, index) => {
    if (/^[([{]$/.test(keyword(token))) depth++;
    if (/^[)\]}]$/.test(keyword(token))) depth--;
    const isName = token.kind === 'word' && ['.', 'as'].includes(keyword(tokens[index - 1]));
    return depth === 0 && keyword(token) === word && !isName ? index : [];
  });
}

function toItem(node: TreeNode, phrase: Phrase): Item {
  const item = { ...phrase, node, hasSubquery: [...nodesOf(node)].some((inner) => inner.class === 'SUBQUERY') };
  if (node.class === 'COLUMN_REF') return { ...item, reference: (node.column_names ?? []).map(fold) };
  if (node.class !== 'STAR') return item;
  const qualifier = node.relation_name && fold(node.relation_name);
  const replaced = (node.replace_list ?? []).map(({ key }) => fold(key));
  return { ...item, star: { qualifier, excluded: (node.exclude_list ?? []).map(fold), replaced } };
}

function splitQuery(
  source: Source,
  tree: TreeNode,
  first: TreeNode,
): Pick<RowByRow, 'items' | 'listAt' | 'rest'> | null {
  const tokens = source.tokens.filter(({ text }) => text !== ';');
  const textOf = (some: readonly Token[]): string => source.body.slice(some[0]?.start ?? 0, some.at(-1)?.end ?? 0);
  const from = tokens.indexOf(source.getToken(first.query_location) as Token) - 1;
  if (!findOutermost(tokens, 'from').includes(from)) return null;
  const [select] = findOutermost(tokens, 'select');
  const nodes = tree.select_list ?? [];
  if (select === undefined) {
    const items = nodes.map((node) => toItem(node, toPhrase('*', [])));
    return { items, listAt: null, rest: toPhrase(textOf(tokens), tokens) };
  }

  const start = select + (keyword(tokens[select + 1]) === 'all' ? 2 : 1);
  const end = select < from ? from : (findOutermost(tokens, 'where')[0] ?? tokens.length);
  const list = tokens.slice(start, end);
  const ends = [...findOutermost(list, ','), list.length];
  const parts = ends.map((at, index) => list.slice((ends[index - 1] ?? -1) + 1, at)).filter((part) => part.length > 0);
  if (parts.length !== nodes.length) return null;
  const [before, after] = [tokens.slice(0, start), tokens.slice(end)];
  return {
    items: parts.map((part, index) => toItem(nodes[index] as TreeNode, toPhrase(textOf(part), part))),
    listAt: before.at(-1)?.end ?? 0,
    rest: toPhrase(`${textOf(before)} ${textOf(after)}`, [...before, ...after]),
  };
}

/** A text says what in the query prevents it. */
export function getRowByRow(source: Source, tree: TreeNode): RowByRow | string {
  const obstacle = getObstacle(tree);
  if (obstacle) return obstacle;
  const nodes = [...nodesOf(tree)];
  const tables = nodes.filter(({ type }) => type === 'BASE_TABLE');
  if (new Set(tables.map((table) => fold(table.table_name ?? ''))).size < tables.length)
    return 'it reads a table twice';

  const joins: TreeNode[] = [];
  let first = tree.from_table as TreeNode;
  for (; first.left; first = first.left) joins.unshift(first);
  const parts = splitQuery(source, tree, first);
  if (!parts) return UNUSUAL;

  const aliasOf = (table: TreeNode): string => fold(table.alias ?? table.table_name ?? '');
  const shown = joins.filter(({ join_type }) => join_type === 'INNER' || join_type === 'LEFT');
  const lastNames = new Set(nodes.flatMap(({ column_names }) => column_names?.slice(-1).map(fold) ?? []));
  return {
    ...parts,
    from: [first, ...shown.map(({ right }) => right as TreeNode)].map((table) => ({
      name: fold(table.table_name ?? ''),
      alias: aliasOf(table),
    })),
    symmetric: joins.every(({ join_type }) => join_type === 'INNER'),
    keepsRows: joins.length === 0 && !tree.where_clause,
    joins: tables.length > 1 || nodes.some(isLongList),
    rowNames: tables.map(aliasOf).filter((alias) => lastNames.has(alias)),
  };
}

function isLongList({ type, function_name, children = [] }: TreeNode): boolean {
  const isList = type === 'COMPARE_IN' || type === 'COMPARE_NOT_IN' || type === 'ARRAY_CONSTRUCTOR';
  return (isList || function_name === 'list_value') && children.length > LONGEST_PLAIN_LIST;
}
