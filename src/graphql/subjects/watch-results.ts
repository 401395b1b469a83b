import { Refusal } from '../../canvas/errors.js';
import type { Result, Settlement } from '../../engine/engine.js';
import { builder } from '../builder.js';
import { Differences } from '../differences.js';
import { resultFields } from './evaluate.js';

const MOST_NODES = 1000;

type NodeResult = Result & { readonly canvasId: string; readonly nodeId: string };

const DELETED: Result = {
  frame: null,
  outputId: null,
  error: { code: 'MISSING_INPUT', message: 'This node was deleted. Restore it, or stop watching it.' },
};

const NodeResultRef = builder.objectRef<NodeResult>('NodeResult').implement({
  description: "A node's value under a viewer's inputs, or its error.",
  fields: (t) => ({
    nodeId: t.exposeID('nodeId', { description: 'The node.' }),
    ...resultFields(t),
  }),
});

const messages = new Differences<Settlement, readonly NodeResult[]>();

async function* changedResults(
  canvasId: string,
  nodeIds: readonly string[],
  settlements: AsyncIterable<Settlement>,
): AsyncIterable<readonly NodeResult[]> {
  const order = JSON.stringify(nodeIds);
  let held: Settlement | undefined;
  for await (const settlement of settlements) {
    const { results } = settlement;
    const changed = messages.between(held, settlement, order, () =>
      nodeIds
        .filter((nodeId) => !held || held.results.get(nodeId) !== results.get(nodeId))
        .map((nodeId) => ({ canvasId, nodeId, ...(results.get(nodeId) ?? DELETED) })),
    );
    const isNews = !held || changed.length > 0;
    held = settlement;
    if (isNews) yield changed;
  }
}

builder.subscriptionField('watchResults', (t) =>
  t.field({
    type: [NodeResultRef],
    description:
      "A dashboard: every node's result first, then those that changed. What the reader holds always comes from one " +
      'state of the data. In LAZY mode this keeps the nodes fresh.',
    extensions: { sameForAll: true, cumulative: true },
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      nodeIds: t.arg.idList({ required: true, description: `The nodes, up to ${MOST_NODES}.` }),
      inputs: t.arg({ type: 'JSON', description: "Values by input node's name, for this subscription alone." }),
    },
    async subscribe(_, { canvasId, inputs, ...args }, context) {
      const reader = await context.reader(canvasId);
      const nodeIds = [...new Set(args.nodeIds)];
      if (nodeIds.length > MOST_NODES) {
        throw new Refusal('LIMIT_EXCEEDED', `nodeIds is over the limit of ${MOST_NODES}. Watch fewer nodes.`);
      }
      const settlements = await reader.follow(canvasId, { nodeIds, inputs }, context.signal);
      return context.readerStream(canvasId, () => changedResults(canvasId, nodeIds, settlements));
    },
    resolve: (results: readonly NodeResult[]) => results,
  }),
);
