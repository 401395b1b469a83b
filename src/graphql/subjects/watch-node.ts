import { Refusal } from '../../canvas/errors.js';
import { builder } from '../builder.js';
import type { Services } from '../context.js';
import { createLoaders, type Loaders } from '../loaders.js';
import type { NodeView } from '../views.js';
import { mustLoadNode } from './nodes.js';
import { NodeRef } from './refs.js';

/** The watchers that one poke wakes read in one statement, and those of one node get the same object. */
const turns = new WeakMap<Services, Loaders>();

function loadersOfTurn(services: Services): Loaders {
  let loaders = turns.get(services);
  if (!loaders) {
    loaders = createLoaders(services.db);
    turns.set(services, loaders);
    // Before any statement can have been answered, so that no watcher is given a read older than its poke.
    process.nextTick(() => turns.delete(services));
  }
  return loaders;
}

async function* follow(
  services: Services,
  canvasId: string,
  nodeId: string,
  signal: AbortSignal,
): AsyncIterable<NodeView> {
  await services.engine.watch(canvasId, nodeId, signal);
  let seen: number | undefined;
  for await (const _version of services.sync.pokes.subscribe(canvasId, signal)) {
    const view = await loadersOfTurn(services).node.load([canvasId, nodeId]);
    if (!view) throw new Refusal('NOT_FOUND', `Node ${nodeId} was deleted.`);
    if (view.version === seen) continue;
    seen = view.version;
    yield view;
  }
}

builder.subscriptionField('watchNode', (t) =>
  t.field({
    type: NodeRef,
    description:
      'The node at once, and again when it, its result or its log changes. In LAZY mode this keeps it fresh. ' +
      'Ends with NOT_FOUND when the node is deleted.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      nodeId: t.arg.id({ required: true, description: 'The node.' }),
    },
    async subscribe(_, { canvasId, nodeId }, context) {
      await context.member(canvasId, 'VIEWER');
      await mustLoadNode(context, canvasId, nodeId);
      return context.stream(canvasId, (signal) => follow(context.services, canvasId, nodeId, signal));
    },
    resolve: (view: NodeView) => view,
  }),
);
