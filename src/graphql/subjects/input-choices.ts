import type { Guest } from '../../auth/auth.js';
import { idSchema } from '../../canvas/arguments.js';
import { choicesSource } from '../../canvas/display.js';
import { noSuchNode, Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { NodeDocument } from '../../canvas/node.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { mustBeWithin } from '../guards/argument-range.js';
import { mustLoadListed } from '../links/listed.js';
import { guestReader, type Reader } from '../links/reader.js';
import { mustLoadNode } from './nodes.js';

const MOST_CHOICES = 1000;

const InputChoicesRef = builder.objectRef<{ values: readonly Json[]; more: boolean }>('InputChoices').implement({
  description: 'Values that an input offers.',
  fields: (t) => ({
    values: t.field({
      type: ['JSON'],
      description: 'Each once, least first, without NULL. Encoded as in `rows`.',
      resolve: ({ values }) => values,
    }),
    more: t.exposeBoolean('more', { description: 'Whether `limit` left some out.' }),
  }),
});

async function mustLoadInput(
  context: Context,
  guest: Guest | null,
  canvasId: string,
  id: string,
): Promise<NodeDocument> {
  if (!guest) return (await mustLoadNode(context, canvasId, id)).node;
  const view = (await mustLoadListed(context.loaders, guest)).find(({ node }) => node.id === id);
  if (!view) throw noSuchNode(id);
  return view.node;
}

/** For this one read the source counts as listed, under the locks that guard the input. */
function widen({ services }: Context, { bounds }: Guest, inputId: string, { id, kind }: NodeDocument): Reader {
  return guestReader(services.engine, {
    nodes: [...bounds.nodes.filter((node) => node.id !== id), { id, kind }],
    locks: bounds.locks.map((lock) => ({ ...lock, nodeIds: lock.nodeIds.includes(inputId) ? [id] : [] })),
  });
}

builder.queryField('inputChoices', (t) =>
  t.field({
    type: InputChoicesRef,
    description:
      "The distinct values of the column that an input's `options.choicesFrom` names. A link that lists the input " +
      'may read them under its locks, though it does not list that node.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      nodeId: t.arg.id({ required: true, description: 'The input node.' }),
      inputs: t.arg({ type: 'JSON', description: "Values by input node's name, for this answer alone." }),
      search: t.arg.string({ description: 'Plain text that each value must hold, ignoring case.' }),
      limit: t.arg.int({ defaultValue: 100, description: `How many to return, up to ${MOST_CHOICES}.` }),
    },
    async resolve(_, { canvasId, nodeId, inputs, search, ...args }, context) {
      const { services, signal, loaders } = context;
      const own = await context.reader(canvasId);
      const guest = await context.guest();
      const limit = mustBeWithin('limit', args.limit, 100, MOST_CHOICES);
      const input = await mustLoadInput(context, guest, canvasId, nodeId);
      const from = input.kind === 'INPUT' ? choicesSource(input.options) : null;
      if (!from) {
        throw new Refusal('BAD_INPUT', `"${input.name}" is not an input with options.choicesFrom = {nodeId, column}.`);
      }
      const fail = (why: string): Refusal =>
        new Refusal('CONFLICT', `The choices of "${input.name}" cannot be read. ${guest ? '' : why}`.trim());

      const { column } = from;
      const source = idSchema.safeParse(from.nodeId).success && (await loaders.node.load([canvasId, from.nodeId]));
      if (!source) throw fail(`No node has the id ${from.nodeId}. Restore it, or choose another.`);
      const { id, name } = source.node;
      const reader = guest ? widen(context, guest, input.id, source.node) : own;
      const { frame, error } = await reader.evaluate(canvasId, id, inputs, signal).catch((thrown) => {
        throw thrown instanceof Refusal && thrown.code === 'NOT_FOUND' ? fail(thrown.message) : thrown;
      });
      if (error) throw fail(`"${name}" failed. ${error.message}`);
      if (!frame?.columns.some((each) => each.name === column)) throw fail(`"${name}" has no column "${column}".`);

      // Two steps, since a search looks in every column: it would tell what the others hold.
      const distinct = await services.frames.answer(frame).select({
        where: [{ column, op: 'NOT_NULL' }],
        groupBy: [column],
      });
      const found = await distinct.select({ search, orderBy: [{ column }] });
      const rows = await services.engine.reading(canvasId, frame, () =>
        found.rows({ offset: 0, limit: limit + 1 }, signal),
      );
      return { values: rows.slice(0, limit).map((row) => row[column] ?? null), more: rows.length > limit };
    },
  }),
);
