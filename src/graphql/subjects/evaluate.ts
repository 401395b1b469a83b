import type { Evaluation, Result } from '../../engine/engine.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { DataframeRef } from './dataframes.js';
import { NodeErrorRef } from './nodes.js';

export function loadOutput(
  { canvasId, outputId, outputJson }: Result & { canvasId: string },
  context: Pick<Context, 'loaders'>,
): unknown {
  if (outputJson !== undefined) return JSON.parse(outputJson);
  return outputId && context.loaders.output.load([canvasId, outputId]);
}

/** The fields of every type that holds a node's value. */
export const resultFields = <Shape extends Result & { readonly canvasId: string }>(
  t: PothosSchemaTypes.ObjectFieldBuilder<typeof builder.$inferSchemaTypes, Shape>,
) => ({
  dataframe: t.field({
    type: DataframeRef,
    nullable: true,
    description: 'Its table.',
    resolve: ({ canvasId, frame }) => frame && { canvasId, frame },
  }),
  output: t.field({
    type: 'JSON',
    nullable: true,
    description: "A chart's specification with its data, or a text's Markdown with its values.",
    resolve: (result, _, context) => loadOutput(result, context),
  }),
  error: t.field({
    type: NodeErrorRef,
    nullable: true,
    description: 'Why it has no value.',
    resolve: ({ error }) => error,
  }),
});

const EvaluationRef = builder.objectRef<Evaluation & { canvasId: string }>('Evaluation').implement({
  description: 'The up-to-date value of a node, or its error.',
  fields: (t) => ({
    ...resultFields(t),
    executed: t.idList({
      description: 'The nodes that ran for this answer. Empty for a link.',
      resolve: ({ executed }) => executed,
    }),
  }),
});

builder.queryField('evaluate', (t) =>
  t.field({
    type: EvaluationRef,
    description: 'Brings a node up to date, running only what it needs, and returns its value. Open to viewers.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      nodeId: t.arg.id({ required: true, description: 'The node.' }),
      inputs: t.arg({
        type: 'JSON',
        description: "Values by input node's name. They hold for this answer alone; the shared canvas stays as it is.",
      }),
    },
    async resolve(_, { canvasId, nodeId, inputs }, context) {
      const reader = await context.reader(canvasId);
      return { canvasId, ...(await reader.evaluate(canvasId, nodeId, inputs, context.signal)) };
    },
  }),
);
