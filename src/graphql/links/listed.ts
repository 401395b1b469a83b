import type { Guest } from '../../auth/auth.js';
import { lockIsGone } from '../../canvas/bounds.js';
import type { Loaders } from '../loaders.js';
import type { NodeView } from '../views.js';

/**
 * The nodes that a guest may know of. A locked input is not among them even if it is listed: its value and its choices
 * may be other tenants'. Their `result`s are the shared ones, which are never the guest's to see.
 */
export async function mustLoadListed(loaders: Loaders, { link, bounds }: Guest): Promise<NodeView[]> {
  const load = (nodes: readonly { id: string }[]): Promise<(NodeView | null)[]> =>
    Promise.all(nodes.map(({ id }) => loaders.node.load([link.canvasId, id])));
  const [locked, listed] = await Promise.all([load(bounds.locks), load(bounds.nodes)]);
  if (locked.some((view) => view?.node.kind !== 'INPUT')) throw lockIsGone();
  return listed.flatMap((view, index) =>
    view && view.node.kind === bounds.nodes[index]?.kind && !locked.includes(view) ? [view] : [],
  );
}
