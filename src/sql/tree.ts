/** A node of the tree that `json_serialize_sql` gives, with the fields that matter here. Empty fields are left out. */
export interface TreeNode {
  readonly class?: string;
  readonly type?: unknown;
  readonly alias?: string;
  /** An offset in bytes. */
  readonly query_location?: number;
  readonly sample?: { readonly seed: number };

  // Queries
  readonly cte_map?: { readonly map?: readonly { readonly key: string; readonly value: TreeNode }[] };
  readonly cte_name?: string;
  readonly select_list?: readonly TreeNode[];
  readonly from_table?: TreeNode;
  readonly where_clause?: TreeNode;
  readonly modifiers?: readonly TreeNode[];
  readonly orders?: readonly { readonly expression: TreeNode }[];
  readonly group_expressions?: unknown;
  readonly aggregate_handling?: string;
  readonly distinct_on_targets?: unknown;
  readonly setop_type?: string;
  readonly setop_all?: boolean;
  readonly left?: TreeNode;
  readonly right?: TreeNode;

  // What a FROM clause holds
  readonly catalog_name?: string;
  readonly schema_name?: string;
  readonly table_name?: string;
  readonly column_name_alias?: readonly string[];
  readonly join_type?: string;
  readonly delim_flipped?: boolean;
  readonly is_implicit?: boolean;
  readonly ref_type?: string;
  readonly using_columns?: readonly string[];
  readonly source?: TreeNode;
  readonly aggregates?: unknown;
  readonly function?: TreeNode;
  readonly query?: TreeNode;

  // Expressions
  readonly column_names?: readonly string[];
  readonly relation_name?: string;
  readonly columns?: unknown;
  readonly exclude_list?: readonly string[];
  readonly replace_list?: readonly { readonly key: string }[];
  readonly qualified_exclude_list?: readonly { readonly table?: string }[];
  readonly rename_list?: readonly { readonly key: { readonly table?: string } }[];
  readonly function_name?: string;
  readonly catalog?: string;
  readonly schema?: string;
  readonly children?: readonly TreeNode[];
  readonly identifier?: string;
  readonly subquery_type?: string;
  readonly subquery?: { readonly node: TreeNode };
}

/** Every node in some part of a tree, outermost first. */
export function* nodesOf(part: unknown): Generator<TreeNode> {
  const queue = [part];
  for (const next of queue) {
    if (typeof next !== 'object' || next === null) continue;
    if (!Array.isArray(next)) yield next;
    for (const inner of Object.values(next)) queue.push(inner);
  }
}

/** A list of what is allowed, so that a clause that a new DuckDB brings is not overlooked. */
export function hasOnly(node: TreeNode, fields: readonly string[]): boolean {
  return Object.keys(node).every((field) => fields.includes(field));
}

/** Why a query cannot run, and where in its code. */
export class Problem extends Error {
  constructor(
    message: string,
    readonly at?: number,
  ) {
    super(message);
  }
}
