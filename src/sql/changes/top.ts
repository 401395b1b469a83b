// `… ORDER BY amount DESC LIMIT 10` is an order of the result's own columns, by which two results can be merged.
import type { Column } from '../../canvas/result.js';
import { Declined } from '../pieces/syntax.js';
import { fold } from '../tokens.js';
import type { TreeNode } from '../tree.js';

export interface Top {
  /** Each is a column's index, and the words that follow it in an ORDER BY. */
  readonly order: readonly { readonly column: number; readonly direction: string }[];
  /** A number, or an input as `$name`. */
  readonly limit: string;
}

interface Term {
  readonly type?: string;
  readonly null_order?: string;
  readonly expression: TreeNode;
}

const WORDS: Readonly<Record<string, string>> = {
  ASCENDING: 'ASC',
  DESCENDING: 'DESC',
  'NULLS FIRST': 'NULLS FIRST',
  'NULLS LAST': 'NULLS LAST',
};

function wholeNumber(node: TreeNode | undefined): number | undefined {
  const { type, value } = (node as { value?: { type?: { id: string }; value?: unknown } } | undefined)?.value ?? {};
  return node?.class === 'CONSTANT' && type?.id === 'INTEGER' ? Number(value) : undefined;
}

/** Equal for expressions that are written alike. One with a number that the tree may have rounded has none. */
function outline(node: TreeNode): string | undefined {
  const text = JSON.stringify(node, (field, value) =>
    field === 'query_location' || field === 'alias' ? undefined : value,
  );
  return /\d{16}/.test(text) ? undefined : text;
}

function findColumns(
  { select_list: items = [] }: TreeNode,
  expression: TreeNode,
  columns: readonly Column[],
): number[] {
  const names = columns.map(({ name }) => fold(name));
  const number = wholeNumber(expression);
  if (number !== undefined) return [number - 1];
  // This is ORDER BY ALL.
  if (JSON.stringify(Object.keys(expression).sort()) === '["class","columns","type"]') return [...columns.keys()];

  const path = expression.column_names?.map(fold) ?? [];
  const name = path.at(-1) ?? '';
  // The header gives a repeated name a suffix.
  const isRepeated =
    names.some((other) => other.replace(/_\d+$/, '') === name && other !== name) ||
    (/_\d+$/.test(name) && names.includes(name.replace(/_\d+$/, '')));
  if (path.length === 1 && names.includes(name) && !isRepeated) return [names.indexOf(name)];

  const written = outline(expression);
  const at = items.findIndex((item) => written !== undefined && outline(item) === written);
  const isOneEach = items.length === columns.length && !JSON.stringify(items).includes('"class":"STAR"');
  // An alias may give a name in the list another meaning than it has in ORDER BY.
  const hasAlias = items.some(
    ({ alias }, index) => alias && index !== at && written?.toLowerCase().includes(JSON.stringify([fold(alias)])),
  );
  if (at >= 0 && isOneEach && !hasAlias) return [at];
  throw new Declined('it is ordered by something that is not one of its columns');
}

/** Null if the query does not end so. `columns` are the result's. Throws Declined. */
export function getTop(tree: TreeNode, columns: readonly Column[]): Top | null {
  const [sorting, limiting, ...others] = tree.modifiers ?? [];
  if (sorting?.type !== 'ORDER_MODIFIER' || limiting?.type !== 'LIMIT_MODIFIER' || others.length > 0) return null;
  const { limit, offset } = limiting as { limit?: TreeNode; offset?: TreeNode };
  if (offset) throw new Declined('it has an OFFSET');
  const count = limit?.class === 'PARAMETER' ? `$"${limit.identifier?.replaceAll('"', '""')}"` : wholeNumber(limit);
  if (count === undefined) return null;
  const order = ((sorting.orders ?? []) as readonly Term[]).flatMap(
    ({ type = '', null_order: nulls = '', expression }) => {
      const direction = [WORDS[type], WORDS[nulls]].filter(Boolean).join(' ');
      return findColumns(tree, expression, columns).map((column) => ({ column, direction }));
    },
  );
  return { order, limit: String(count) };
}
