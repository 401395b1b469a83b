import { CHEAP_FUNCTIONS, ORDER_FREE_AGGREGATES } from './functions.js';
import { fold } from './tokens.js';
import { nodesOf, type TreeNode } from './tree.js';

function mayBeDear(node: TreeNode): boolean {
  if (node.class === 'SUBQUERY' || node.class === 'WINDOW') return true;
  const name = fold(node.function_name ?? '');
  return node.class === 'FUNCTION' && !CHEAP_FUNCTIONS.has(name) && !ORDER_FREE_AGGREGATES.has(name);
}

/** The query goes through one table once and does little with each row, so the table's size tells its cost. */
export function scansOnce(query: TreeNode): boolean {
  return query.from_table?.type === 'BASE_TABLE' && !query.cte_map?.map && ![...nodesOf(query)].some(mayBeDear);
}
