// Finds the queries whose columns can be made one by one: a list of expressions over one table, perhaps filtered.
import type { Source } from './parse.js';
import { fold, getName, keyword, type Token } from './tokens.js';
import type { TreeNode } from './tree.js';

/** A stretch of the query. It is kept as text because the tree rounds large numbers. */
export interface Phrase {
  readonly text: string;
  /** Every name in it but those of inputs, folded. */
  readonly names: readonly string[];
  readonly inputs: readonly string[];
}

export interface Item extends Phrase {
  /** Set when the item is nothing but a name, which may have a qualifier before it. */
  readonly reference?: readonly string[];
  readonly star?: {
    readonly qualifier: string | undefined;
    readonly excluded: readonly string[];
    readonly replaced: readonly string[];
  };
}

export interface Projection {
  readonly items: readonly Item[];
  readonly filter: Phrase | null;
  /** The name that the query knows its table by, folded. */
  readonly table: string;
}

// These are lists of what is allowed, so that a clause that a new DuckDB brings is not overlooked.
const QUERY_FIELDS = ['type', 'select_list', 'from_table', 'where_clause', 'aggregate_handling'];
const TABLE_FIELDS = ['type', 'alias', 'query_location', 'table_name'];
const STAR_FIELDS = [
  'class',
  'type',
  'query_location',
  'relation_name',
  'columns',
  'exclude_list',
  'replace_list',
  'rename_list',
];

const hasOnly = (node: TreeNode, fields: readonly string[]): boolean =>
  Object.keys(node).every((field) => fields.includes(field));

/** A subquery can read more than the row in hand, and a star within an expression makes many columns of it. */
const isPlain = (part: unknown): boolean => !/"class":"(SUBQUERY|STAR)"/.test(JSON.stringify(part ?? null));

function toPhrase({ body }: Source, tokens: readonly Token[]): Phrase {
  const namesOf = (some: Token[]): string[] => [...new Set(some.flatMap((it) => getName(it) ?? []).map(fold))];
  return {
    text: body.slice(tokens[0]?.start ?? 0, tokens.at(-1)?.end ?? 0),
    names: namesOf(tokens.filter(({ kind }) => kind !== 'parameter')),
    inputs: namesOf(tokens.filter(({ kind }) => kind === 'parameter')),
  };
}

function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    const symbol = token.kind === 'symbol' ? token.text : '';
    if (/^[([{]$/.test(symbol)) depth++;
    if (/^[)\]}]$/.test(symbol)) depth--;
    if (symbol === ',' && depth === 0) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

function toItem(node: TreeNode, phrase: Phrase): Item | null {
  if (node.class === 'COLUMN_REF') return { ...phrase, reference: (node.column_names ?? []).map(fold) };
  if (node.class !== 'STAR') return isPlain(node) ? phrase : null;
  if (!hasOnly(node, STAR_FIELDS) || node.columns || !isPlain(node.replace_list)) return null;
  const replaced = (node.replace_list ?? []).map(({ key }) => fold(key));
  return {
    ...phrase,
    star: {
      qualifier: node.relation_name && fold(node.relation_name),
      excluded: (node.exclude_list ?? []).map(fold),
      replaced,
    },
  };
}

/** Null if the query has another form. Whether its functions keep to one row is known only once it is bound. */
export function getProjection(source: Source, tree: TreeNode): Projection | null {
  const { from_table: table, select_list: nodes = [], where_clause: filter } = tree;
  if (!hasOnly(tree, QUERY_FIELDS) || tree.aggregate_handling !== 'STANDARD_HANDLING' || !isPlain(filter)) return null;
  if (table?.type !== 'BASE_TABLE' || !hasOnly(table, TABLE_FIELDS)) return null;

  const tokens = source.tokens.filter(({ text }) => text !== ';');
  const from = tokens.indexOf(source.getToken(table.query_location) as Token) - 1;
  if (keyword(tokens[0]) !== 'select' || keyword(tokens[from]) !== 'from') return null;
  const parts = splitAtCommas(tokens.slice(1, from));
  if (parts.length !== nodes.length) return null;
  const items = nodes.map((node, index) => toItem(node, toPhrase(source, parts[index] as Token[])));
  if (!items.every((item) => item !== null)) return null;
  const where = tokens.findIndex((token, index) => index > from && keyword(token) === 'where');
  if (filter && where < 0) return null;
  return {
    items,
    filter: filter ? toPhrase(source, tokens.slice(where)) : null,
    table: fold(table.alias ?? table.table_name ?? ''),
  };
}
