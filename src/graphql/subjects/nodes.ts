import { idSchema } from '../../canvas/arguments.js';
import { noSuchNode } from '../../canvas/errors.js';
import type { NodeError } from '../../canvas/result.js';
import { parentsFirst } from '../../engine/graph/order.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import type { NodeView } from '../views.js';
import { DataframeRef } from './dataframes.js';
import { describedEnum, NodeKindEnum } from './enums.js';
import { CanvasRef, NodeRef } from './refs.js';

const NodeStatusEnum = describedEnum('NodeStatus', 'Where a node is in its life.', {
  PENDING: 'Dirty, and not running.',
  STREAMING: 'Its code is running.',
  SUCCESS: 'Its result is up to date.',
  ERROR: 'It has no up-to-date result; `error` says why.',
});

const FreshnessEnum = describedEnum('Freshness', 'Whether a result or an error can still be trusted.', {
  CLEAN: 'It is what a run from scratch would give.',
  SOFT_DIRTY: 'An ancestor may have changed.',
  HARD_DIRTY: 'The node itself was edited, or named by a refresh.',
});

export const NodeErrorRef = builder.objectRef<NodeError>('NodeError').implement({
  description: 'Why a node has no up-to-date result.',
  fields: (t) => ({
    code: t.exposeString('code', {
      description: 'One of EXECUTION, CYCLE, MISSING_INPUT, UPSTREAM_FAILED, CANCELLED, TIMEOUT and LIMIT_EXCEEDED.',
    }),
    message: t.exposeString('message', { description: 'For a person.' }),
  }),
});

/** What could not be an id is no node's, and must not reach the database. */
function loadNode({ loaders }: Context, canvasId: string, id: string): Promise<NodeView | null> | null {
  return idSchema.safeParse(id).success ? loaders.node.load([canvasId, id]) : null;
}

export async function mustLoadNode(context: Context, canvasId: string, id: string): Promise<NodeView> {
  const view = await loadNode(context, canvasId, id);
  if (!view) throw noSuchNode(id);
  return view;
}

NodeRef.implement({
  description: 'One step of a canvas: what people wrote, and what it gave.',
  fields: (t) => ({
    id: t.id({ description: 'Unique in the canvas.', resolve: ({ node }) => node.id }),
    canvasId: t.exposeID('canvasId', {
      description: "Its canvas. A duplicate's nodes keep their ids, so a cache needs both to tell nodes apart.",
    }),
    name: t.string({
      description: "What other nodes' code calls it. No two in a canvas differ only by case.",
      resolve: ({ node }) => node.name,
    }),
    kind: t.field({ type: NodeKindEnum, description: 'It never changes.', resolve: ({ node }) => node.kind }),
    description: t.string({
      nullable: true,
      description: 'For people and models.',
      resolve: ({ node }) => node.description,
    }),
    code: t.string({
      nullable: true,
      description: 'By kind: SQL, Python, a Vega-Lite specification or Markdown.',
      resolve: ({ node }) => node.code,
    }),
    value: t.field({
      type: 'JSON',
      nullable: true,
      description: "An input's value.",
      resolve: ({ node }) => node.value,
    }),
    fileId: t.id({
      nullable: true,
      description: 'The upload that a FILE node reads.',
      resolve: ({ node }) => node.fileId,
    }),
    dataSourceId: t.id({
      nullable: true,
      description: 'The database that a DATA node reads.',
      resolve: ({ node }) => node.dataSourceId,
    }),
    dependsOn: t.idList({ description: 'Parents that the code does not name.', resolve: ({ node }) => node.dependsOn }),
    options: t.field({
      type: 'JSON',
      nullable: true,
      description:
        'How a FILE node reads its file, or a DATA node stays current. On other kinds, how the node is shown.',
      resolve: ({ node }) => node.options,
    }),
    x: t.float({ description: 'Its left edge.', resolve: ({ node }) => node.x }),
    y: t.float({ description: 'Its top edge.', resolve: ({ node }) => node.y }),
    width: t.float({ nullable: true, description: 'Null until it is resized.', resolve: ({ node }) => node.width }),
    height: t.float({ nullable: true, description: 'Null until it is resized.', resolve: ({ node }) => node.height }),

    parents: t.field({
      type: [NodeRef],
      description: 'The nodes that its code names, then those in `dependsOn`.',
      async resolve({ canvasId, result }, _, { loaders }) {
        const parents = await Promise.all(result.parents.map((id) => loaders.node.load([canvasId, id])));
        return parents.filter((parent) => parent !== null);
      },
    }),
    children: t.field({
      type: [NodeRef],
      description: 'The nodes that have it as a parent.',
      resolve: ({ canvasId, node }, _, { loaders }) => loaders.children.load([canvasId, node.id]),
    }),
    status: t.field({ type: NodeStatusEnum, description: 'Where it is.', resolve: ({ result }) => result.status }),
    freshness: t.field({
      type: FreshnessEnum,
      description: 'Whether its result is up to date.',
      resolve: ({ result }) => result.freshness,
    }),
    error: t.field({
      type: NodeErrorRef,
      nullable: true,
      description: 'Set while the status is ERROR.',
      resolve: ({ result }) => result.error,
    }),
    dataframe: t.field({
      type: DataframeRef,
      nullable: true,
      description: 'Its last good table, which can be read while the node is dirty, running or failed.',
      async resolve({ canvasId, result }, _, { loaders }) {
        const frame = result.dataframe && (await loaders.frame.load(result.dataframe.id));
        return frame && { canvasId, frame };
      },
    }),
    output: t.field({
      type: 'JSON',
      nullable: true,
      description: "A chart's specification with its data, or a text's Markdown with its values.",
      resolve: ({ canvasId, result }, _, { loaders }) =>
        result.outputId && loaders.output.load([canvasId, result.outputId]),
    }),
    outputId: t.id({
      nullable: true,
      description: 'Changes when `output` does.',
      resolve: ({ result }) => result.outputId,
    }),
    notices: t.stringList({
      description: 'What a reader of the result should know, such as an ambiguity in a file.',
      resolve: ({ result }) => result.notices,
    }),
    log: t.string({
      nullable: true,
      description: 'What its latest run has printed so far.',
      resolve: ({ canvasId, node }, _, { loaders }) => loaders.log.load([canvasId, node.id]),
    }),
    runCount: t.field({
      type: 'SafeInt',
      description: 'How often its code has been started, private evaluations apart.',
      resolve: ({ result }) => result.runCount,
    }),
  }),
});

builder.objectFields(CanvasRef, (t) => ({
  node: t.field({
    type: NodeRef,
    nullable: true,
    description: 'One node.',
    args: { id: t.arg.id({ required: true, description: 'Its id.' }) },
    resolve: (canvas, { id }, context) => loadNode(context, canvas.id, id),
  }),
  nodes: t.field({
    type: [NodeRef],
    description: 'Every node, each after its parents.',
    async resolve(canvas, _, { loaders }) {
      const views = new Map((await loaders.nodes.load(canvas.id)).map((view) => [view.node.id, view]));
      const order = parentsFirst(new Map([...views].map(([id, view]) => [id, view.result.parents])));
      return order.flatMap((id) => views.get(id) ?? []);
    },
  }),
}));
