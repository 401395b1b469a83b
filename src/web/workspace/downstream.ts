import type { CanvasState } from '../../client/index.js';

/** These nodes, and all that read them at any remove. */
export function withDescendants(results: CanvasState['results'], ids: Iterable<string>): Set<string> {
  const found = new Set(ids);
  if (found.size === 0) return found;
  const children = new Map<string, string[]>();
  for (const [id, { parents }] of results) {
    for (const parent of parents) children.set(parent, [...(children.get(parent) ?? []), id]);
  }
  for (const id of found) for (const child of children.get(id) ?? []) found.add(child);
  return found;
}

/** The nodes whose code, value or file is not what it was. */
export function editedBetween(before: CanvasState, after: CanvasState): string[] {
  if (before.nodes === after.nodes) return [];
  return [...after.nodes.values()].flatMap(({ id, code, value, fileId }) => {
    const was = before.nodes.get(id);
    return was && code === was.code && fileId === was.fileId && JSON.stringify(value) === JSON.stringify(was.value)
      ? []
      : id;
  });
}
