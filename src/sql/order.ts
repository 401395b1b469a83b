// Says whether a query's rows come in no order of their own, and whether the order of what it reads can show.
import { CHEAP_FUNCTIONS, ORDER_FREE_AGGREGATES } from './functions.js';
import { fold } from './tokens.js';
import { nodesOf, type TreeNode } from './tree.js';

const hasModifier = (query: TreeNode, type: string): boolean =>
  query.modifiers?.some((it) => it.type === type) ?? false;

/** The outermost query groups or de-duplicates, which leaves its rows in the order of a hash table. */
export function groupsRows(query: TreeNode): boolean {
  const from = query.from_table;
  return (
    query.group_expressions !== undefined ||
    query.aggregate_handling === 'FORCE_AGGREGATES' ||
    (from?.type === 'PIVOT' && from.aggregates !== undefined) ||
    hasModifier(query, 'DISTINCT_MODIFIER') ||
    query.setop_all === false
  );
}

/** Such a result is sorted, so that equal rows make an equal result. */
export function needsSorting(query: TreeNode): boolean {
  return groupsRows(query) && !hasModifier(query, 'ORDER_MODIFIER');
}

const nameOf = (node: TreeNode): string => fold(node.function_name ?? '');

function givesOneRow({ select_list: items }: TreeNode): boolean {
  const nodes = [...nodesOf(items)];
  return nodes.some((node) => ORDER_FREE_AGGREGATES.has(nameOf(node))) && !nodes.some((it) => it.class === 'SUBQUERY');
}

function mayShowOrder(node: TreeNode): boolean {
  if (node.class === 'WINDOW' || node.sample || node.distinct_on_targets) return true;
  if (node.ref_type === 'POSITIONAL' || node.ref_type === 'ASOF' || node.type === 'SHOW_REF') return true;
  if (node.type === 'LIMIT_MODIFIER' || node.type === 'LIMIT_PERCENT_MODIFIER') return true;
  return node.class === 'FUNCTION' && !CHEAP_FUNCTIONS.has(nameOf(node)) && !ORDER_FREE_AGGREGATES.has(nameOf(node));
}

/** The result is as good for the same rows in any other order. False when in doubt. */
export function ignoresOrder(query: TreeNode): boolean {
  if (!groupsRows(query) && !givesOneRow(query)) return false;
  // The outermost LIMIT takes groups, whose order does not follow from that of the rows.
  const outermost: readonly TreeNode[] = query.modifiers?.filter(({ type }) => type === 'LIMIT_MODIFIER') ?? [];
  return ![...nodesOf(query)].some((node) => mayShowOrder(node) && !outermost.includes(node));
}
