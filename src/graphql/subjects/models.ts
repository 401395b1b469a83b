import { Refusal } from '../../canvas/errors.js';
import { complete } from '../../integrations/drafting/completion.js';
import { isDraftable, type ParentContext, writePrompt } from '../../integrations/drafting/prompt.js';
import { unfence } from '../../integrations/drafting/unfence.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { mustBeWithin } from '../guards/argument-range.js';
import type { NodeView } from '../views.js';
import { NodeKindEnum } from './enums.js';
import { ColumnRef, NodeRef } from './refs.js';

const SAMPLE_ROWS = 5;
const MOST_SAMPLE_ROWS = 100;
const MOST_PARENTS = 50;
const MOST_PROMPT_CHARACTERS = 20_000;
const MOST_SENT_CHARACTERS = 400_000;

/** The sample is read only if it is asked for. */
type Parent = Omit<ParentContext, 'sample'> & { readSample(): Promise<ParentContext['sample']> };

/** Nothing for a node that has failed or not yet run, or that gives nothing to read. */
function describe({ canvasId, node, result }: NodeView, limit: number, { loaders, services }: Context): Parent[] {
  const { id, name, kind, description } = node;
  if (kind === 'INPUT') return [{ id, name, kind, description, columns: [], readSample: async () => [node.value] }];
  const { status, dataframe } = result;
  if (status !== 'SUCCESS' || !dataframe) return [];
  const readSample = async (): Promise<ParentContext['sample']> => {
    const frame = await loaders.frame.load(dataframe.id);
    if (!frame) return [];
    return services.engine.reading(canvasId, frame, () => services.frames.rows(frame, { offset: 0, limit }));
  };
  return [{ id, name, kind, description, columns: dataframe.columns, readSample }];
}

const ParentContextRef = builder.objectRef<Parent>('ParentContext').implement({
  description: 'What a model, or a person, needs to know of a parent to write code that reads it.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The parent's id." }),
    name: t.exposeString('name', { description: 'How code refers to it.' }),
    kind: t.expose('kind', { type: NodeKindEnum, description: 'INPUT for a value; any other kind is a table.' }),
    description: t.exposeString('description', { nullable: true, description: 'What its author says that it is.' }),
    columns: t.field({ type: [ColumnRef], description: 'None for an input.', resolve: (parent) => parent.columns }),
    sample: t.field({
      type: ['JSON'],
      description: "Its first rows. For an input, one item: the input's value.",
      resolve: (parent) => parent.readSample(),
    }),
  }),
});

builder.objectField(NodeRef, 'parentContext', (t) =>
  t.field({
    type: [ParentContextRef],
    description: 'The parents that are inputs or have succeeded with a table, in the order of `parents`.',
    args: {
      sampleRows: t.arg.int({
        defaultValue: SAMPLE_ROWS,
        description: `How many rows to read from each, up to ${MOST_SAMPLE_ROWS}.`,
      }),
    },
    async resolve({ canvasId, result }, args, context) {
      const limit = mustBeWithin('sampleRows', args.sampleRows, SAMPLE_ROWS, MOST_SAMPLE_ROWS);
      const parents = await Promise.all(result.parents.map((id) => context.loaders.node.load([canvasId, id])));
      return parents.flatMap((parent) => (parent ? describe(parent, limit, context) : []));
    },
  }),
);

async function mustDescribe(canvasId: string, id: string, context: Context): Promise<ParentContext> {
  const view = await context.loaders.node.load([canvasId, id]);
  if (!view) throw new Refusal('NOT_FOUND', `The canvas has no node with the id ${JSON.stringify(id)}.`);
  const [parent] = describe(view, SAMPLE_ROWS, context);
  if (!parent) {
    throw new Refusal('BAD_INPUT', `"${view.node.name}" has no table to show a model. Refresh it, or leave it out.`);
  }
  return { ...parent, sample: await parent.readSample() };
}

builder.queryField('draftingAvailable', (t) =>
  t.boolean({
    description: 'Whether the operator has set a model for `draftNode`.',
    async resolve(_root, _args, context) {
      await context.caller();
      return context.services.settings.model !== undefined;
    },
  }),
);

builder.subscriptionField('draftNode', (t) =>
  t.string({
    description:
      "Asks the operator's model for a node's code, and sends it the parents' columns and first rows. Each event is the next piece of the code. Nothing is saved. For editors.",
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas that the parents are on.' }),
      kind: t.arg({ type: NodeKindEnum, required: true, description: 'SQL, PYTHON, CHART or TEXT.' }),
      parents: t.arg.idList({
        required: true,
        description: `The nodes that the code may read, up to ${MOST_PARENTS}.`,
      }),
      prompt: t.arg.string({ required: true, description: 'What the node should do.' }),
    },
    async subscribe(_root, { canvasId, kind, parents, prompt }, context) {
      await context.member(canvasId, 'EDITOR');
      const { settings, log } = context.services;
      const { model } = settings;
      if (!model) {
        throw new Refusal('FORBIDDEN', 'Drafting is off. The operator can set MILLPOND_MODEL_URL and MILLPOND_MODEL.');
      }
      if (!isDraftable(kind)) throw new Refusal('BAD_INPUT', 'Only SQL, PYTHON, CHART and TEXT nodes can be drafted.');
      if (prompt.trim() === '') throw new Refusal('BAD_INPUT', 'The prompt is empty. Say what the node should do.');
      mustBeWithin("The prompt's length", prompt.length, 0, MOST_PROMPT_CHARACTERS);
      mustBeWithin('The number of parents', parents.length, 0, MOST_PARENTS);

      const described = await Promise.all([...new Set(parents)].map((id) => mustDescribe(canvasId, id, context)));
      const messages = writePrompt(kind, described, prompt);
      mustBeWithin("The length of the parents' description", JSON.stringify(messages).length, 0, MOST_SENT_CHARACTERS);
      return context.stream(canvasId, (signal) => unfence(complete(model, messages, signal, log), kind === 'TEXT'));
    },
    resolve: (piece) => piece,
  }),
);
