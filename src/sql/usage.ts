// Finds what a query refers to, by walking its tree with DuckDB's rules of scope. It knows no table's columns, so
// wherever a name could belong to a table it is taken to.
import { FORBIDDEN_FUNCTIONS, isVolatile, TABLE_FUNCTIONS, VOLATILE_WORDS } from './functions.js';
import type { Source } from './parse.js';
import { fold } from './tokens.js';
import { hasOnly, Problem, type TreeNode } from './tree.js';

/** One place where a FROM clause names a node. */
export interface TableUse {
  readonly name: string;
  readonly location: number | undefined;
  readonly aliased: boolean;
  /** Null means all. */
  columns: Set<string> | null;
}

/** A name before a dot, such as the `x` of `x.amount`, that stands for something in a FROM clause. */
export interface Qualifier {
  readonly location: number | undefined;
  /** How many names come before it. */
  readonly part: number;
  /** What it may stand for. Undefined is something other than a node. */
  readonly tables: readonly (TableUse | undefined)[];
  /** It reaches out of a subquery, where a column of the same name would come first. */
  readonly correlated: boolean;
}

export interface Usage {
  readonly tables: TableUse[];
  readonly inputs: Set<string>;
  readonly qualifiers: Qualifier[];
  /** Names whose meaning could change if a table took them. */
  readonly taken: Set<string>;
  readonly ctes: Set<string>;
  volatile: boolean;
}

interface Names {
  readonly name: string;
  readonly rest: Names | null;
}

/** Something in a FROM clause, under the name that the query knows it by. */
interface Item {
  readonly name: string;
  readonly table?: TableUse;
}

interface Scope {
  /** Grows from left to right, so that a lateral subquery sees what comes before it. */
  readonly items: Item[];
  readonly outer: Scope | null;
  readonly ctes: Names | null;
}

const QUERY_TYPES: ReadonlySet<unknown> = new Set(['SELECT_NODE', 'SET_OPERATION_NODE', 'RECURSIVE_CTE_NODE']);
const BARE_STAR = ['class', 'type', 'query_location', 'columns'];
const ONLY_PARENTS = 'A SQL node reads only other nodes';

function hasName(names: Names | null, name: string): boolean {
  for (let entry = names; entry; entry = entry.rest) if (entry.name === name) return true;
  return false;
}

/** Throws Problem. */
export function findUsage(source: Source, tree: TreeNode): Usage {
  const walk = new Walk(source);
  walk.query(tree, { items: [], outer: null, ctes: null });
  return walk.usage;
}

class Walk {
  readonly usage: Usage = {
    tables: [],
    inputs: new Set(),
    qualifiers: [],
    taken: new Set(),
    ctes: new Set(),
    volatile: false,
  };

  /** The stars of `EXISTS (SELECT * …)`, whose values nobody sees. */
  private readonly idleStars = new Set<TreeNode>();

  constructor(private readonly source: Source) {}

  query(node: TreeNode, outer: Scope): void {
    if (!QUERY_TYPES.has(node.type)) this.refuse('A SQL node cannot run this form of query.', node);
    const { cte_map, from_table, modifiers, right, ...rest } = node;
    let { ctes } = outer;
    // A CTE sees those before it, and not itself.
    for (const { key, value } of cte_map?.map ?? []) {
      this.any(value, { items: [], outer, ctes });
      ctes = { name: fold(key), rest: ctes };
      this.usage.ctes.add(ctes.name);
    }
    const scope: Scope = { items: [], outer, ctes };
    if (from_table) this.from(from_table, scope);
    this.sample(node, scope.items);
    this.any(Object.values(rest), scope);
    this.any(
      modifiers?.filter((modifier) => !isOrderByAll(modifier)),
      scope,
    );
    // Only the second half of a recursive CTE sees the CTE.
    const recursive = node.type === 'RECURSIVE_CTE_NODE';
    this.any(right, recursive ? { ...scope, ctes: { name: fold(node.cte_name ?? ''), rest: ctes } } : scope);
  }

  private from(node: TreeNode, scope: Scope): void {
    const [firstItem, firstTable] = [scope.items.length, this.usage.tables.length];
    const { left, right, source, function: call, ...rest } = node;
    for (const part of [left, right, source]) if (part) this.from(part, scope);
    if (call) this.tableFunction(call, scope);
    this.any(Object.values(rest), scope);

    if (node.type === 'BASE_TABLE') this.table(node, scope);
    else if (node.type === 'SHOW_REF' && !node.query) this.refuse(`${ONLY_PARENTS}, so it cannot run SHOW.`, node);
    else if (node.type !== 'EMPTY' && node.type !== 'JOIN') {
      this.add(scope, { name: fold(node.alias ?? call?.function_name ?? '') });
    }

    const items = scope.items.slice(firstItem);
    for (const name of node.using_columns ?? []) readColumn(items, name);
    if (node.column_name_alias || node.type === 'PIVOT' || node.ref_type === 'NATURAL') readAll(items);
    if (node.type === 'SHOW_REF') for (const table of this.usage.tables.slice(firstTable)) table.columns = null;
    this.sample(node, items);
  }

  private table(node: TreeNode, scope: Scope): void {
    const { catalog_name, schema_name, table_name: name = '', alias, query_location: location } = node;
    const schema = fold(schema_name ?? '');
    const visibleAs = fold(alias ?? name);
    if (!catalog_name && (schema === '' || schema === 'recurring') && hasName(scope.ctes, fold(name))) {
      this.add(scope, { name: visibleAs });
      return;
    }
    if (this.source.getToken(location)?.kind === 'string') {
      this.refuse(
        `${ONLY_PARENTS}, not files or URLs. Upload a file as a FILE node, or put a node's name in double quotes.`,
        node,
      );
    }
    if (catalog_name || (schema !== '' && schema !== 'main')) {
      const full = [catalog_name, schema_name, name].filter(Boolean).join('.');
      this.refuse(`${ONLY_PARENTS}, not ${full}. If that is the name of a node, put it in double quotes.`, node);
    }
    const table: TableUse = { name, location, aliased: Boolean(alias), columns: new Set() };
    this.usage.tables.push(table);
    this.add(scope, { name: visibleAs, table });
  }

  private add(scope: Scope, item: Item): void {
    scope.items.push(item);
    this.usage.taken.add(item.name);
  }

  private tableFunction(call: TreeNode, scope: Scope): void {
    const name = fold(call.function_name ?? '');
    if (!TABLE_FUNCTIONS.has(name)) {
      this.refuse(
        `${ONLY_PARENTS}, so it cannot call ${name}(). Bring in outside data with a FILE or DATA node.`,
        call,
      );
    }
    this.any(call, scope);
  }

  private sample(node: TreeNode, items: readonly Item[]): void {
    if (!node.sample) return;
    readAll(items);
    if (node.sample.seed < 0) this.usage.volatile = true;
  }

  /** Any part of the tree that is not in a FROM clause's own structure. */
  private any(value: unknown, scope: Scope): void {
    if (typeof value !== 'object' || value === null) return;
    const node: TreeNode = value;
    if (typeof node.type === 'string' && node.type.endsWith('_NODE')) {
      this.query(node, scope);
      return;
    }
    if (node.class) this.expression(node, scope);
    for (const part of Object.values(node)) this.any(part, scope);
  }

  private expression(node: TreeNode, scope: Scope): void {
    if (node.class === 'COLUMN_REF') this.column(node.column_names ?? [], node, scope);
    else if (node.class === 'STAR') this.star(node, scope);
    else if (node.class === 'POSITIONAL_REFERENCE') readAll(visibleItems(scope));
    else if (node.class === 'PARAMETER') this.parameter(node);
    else if (node.function_name) this.call(node, scope);
    else if (node.subquery_type === 'EXISTS') for (const star of starsOf(node.subquery?.node)) this.idleStars.add(star);
  }

  /** `a.b` is the column `b` of the table `a` or the field `b` of the column `a`; `a` alone may be a whole row. */
  private column(parts: readonly string[], node: TreeNode, scope: Scope): void {
    const items = visibleItems(scope);
    const [first = ''] = parts;
    readColumn(items, first);
    if (parts.length === 1 && VOLATILE_WORDS.has(fold(first))) this.usage.volatile = true;
    if (parts.length > 1 || items.length > scope.items.length) this.usage.taken.add(fold(first));
    for (const [part, name] of parts.entries()) {
      // A table's name can come after a catalog and a schema only.
      if (!parts.slice(0, part).every((before) => ['main', 'temp'].includes(fold(before)))) break;
      const next = parts[part + 1];
      if (next === undefined) readAll(named(items, name));
      else readColumn(this.qualify(scope, name, node.query_location, part), next);
    }
  }

  private star(node: TreeNode, scope: Scope): void {
    const items = visibleItems(scope);
    const read = this.idleStars.has(node) ? () => {} : readAll;
    if (node.relation_name) {
      readColumn(items, node.relation_name);
      read(this.qualify(scope, node.relation_name, node.query_location, 0));
      this.usage.taken.add(fold(node.relation_name));
    } else {
      read(scope.items.length > 0 ? scope.items : items);
    }
    for (const { table } of [
      ...(node.qualified_exclude_list ?? []),
      ...(node.rename_list ?? []).map(({ key }) => key),
    ]) {
      if (table) this.qualify(scope, table, undefined, 0);
    }
  }

  private qualify(scope: Scope, name: string, location: number | undefined, part: number): Item[] {
    const matches = named(visibleItems(scope), name);
    const correlated = matches.some((item) => !scope.items.includes(item));
    const tables = matches.map(({ table }) => table);
    if (matches.length > 0) this.usage.qualifiers.push({ location, part, tables, correlated });
    return matches;
  }

  private parameter(node: TreeNode): void {
    const name = node.identifier ?? '';
    if (/^\d+$/.test(name)) this.refuse('Refer to an input by its name, as in $limit, and not by ? or a number.', node);
    this.usage.inputs.add(name);
  }

  private call(node: TreeNode, scope: Scope): void {
    const name = fold(node.function_name ?? '');
    if (FORBIDDEN_FUNCTIONS.has(name)) this.refuse(`${ONLY_PARENTS}, so it cannot call ${name}().`, node);
    // `price.round()` parses as a function in the schema `price`. DuckDB itself puts `main` before some functions.
    const receiver = [node.catalog, node.schema].filter((part) => part !== undefined);
    if (receiver.length > 0) this.column(receiver, node, scope);
    const chained = receiver.length > 0 && !['main', 'system'].includes(fold(receiver[0] ?? ''));
    if (isVolatile(name, (node.children?.length ?? 0) + Number(chained))) this.usage.volatile = true;
  }

  private refuse(message: string, node: TreeNode): never {
    throw new Problem(message, this.source.getToken(node.query_location)?.start);
  }
}

/** ORDER BY ALL parses as a bare star, which there stands for the result's own columns. */
function isOrderByAll({ orders }: TreeNode): boolean {
  const expression = orders?.length === 1 ? orders[0]?.expression : undefined;
  return expression?.class === 'STAR' && hasOnly(expression, BARE_STAR);
}

/** The bare stars of a query, if its select list has no say in how many rows it gives. */
function starsOf(query: TreeNode | undefined): TreeNode[] {
  const clauses = ['type', 'cte_map', 'select_list', 'from_table', 'where_clause', 'aggregate_handling', 'modifiers'];
  if (query?.aggregate_handling !== 'STANDARD_HANDLING' || !hasOnly(query, clauses)) return [];
  if (query.modifiers?.some(({ type }) => type !== 'LIMIT_MODIFIER')) return [];
  return query.select_list?.filter((it) => it.class === 'STAR' && hasOnly(it, [...BARE_STAR, 'relation_name'])) ?? [];
}

function visibleItems(scope: Scope): Item[] {
  const items: Item[] = [];
  for (let level: Scope | null = scope; level; level = level.outer) items.push(...level.items);
  return items;
}

function named(items: readonly Item[], name: string): Item[] {
  const folded = fold(name);
  return items.filter((item) => item.name === folded);
}

function readColumn(items: readonly Item[], name: string): void {
  for (const { table } of items) table?.columns?.add(name.toLowerCase());
}

function readAll(items: readonly Item[]): void {
  for (const { table } of items) if (table) table.columns = null;
}
