import { randomUUID } from 'node:crypto';
import type { MutatorName } from '../../canvas/arguments.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import type { NodeView } from '../views.js';
import { NodeKindEnum } from './enums.js';
import { mustLoadNode } from './nodes.js';
import { NodeRef } from './refs.js';

type InputFields = Parameters<NonNullable<Parameters<typeof builder.inputType>[1]['fields']>>[0];

const sharedFields = (t: InputFields) => ({
  description: t.string({ description: 'For people and models.' }),
  code: t.string({ description: 'By kind: SQL, Python, a Vega-Lite specification or Markdown.' }),
  value: t.field({ type: 'JSON', description: 'For an input: a string, number, boolean, null or a list of those.' }),
  fileId: t.id({ description: 'For a FILE node: the id that an upload to this canvas answered.' }),
  dataSourceId: t.id({ description: 'For a DATA node: a source granted to this canvas.' }),
  dependsOn: t.idList({ description: 'Parents that the code does not name. Any change in one runs the node.' }),
  options: t.field({ type: 'JSON', description: 'How a FILE node reads its file, or how another is shown.' }),
  x: t.float({ description: 'Its left edge.' }),
  y: t.float({ description: 'Its top edge.' }),
  width: t.float({ description: 'Null leaves it to the page.' }),
  height: t.float({ description: 'Null leaves it to the page.' }),
});

const CreateNodeInput = builder.inputType('CreateNodeInput', {
  description: 'A new node.',
  fields: (t) => ({
    id: t.id({ description: 'Unique in the canvas. The server chooses one if none is given.' }),
    name: t.string({ required: true, description: "What other nodes' code calls it." }),
    kind: t.field({ type: NodeKindEnum, required: true, description: 'It cannot be changed later.' }),
    ...sharedFields(t),
  }),
});

const UpdateNodeInput = builder.inputType('UpdateNodeInput', {
  description: 'Fields that are left out stay as they are.',
  fields: (t) => ({
    name: t.string({ description: 'The code that refers to the node is rewritten in the same commit.' }),
    baseCode: t.string({ description: 'What `code` was edited from. Edits made since to other words are kept.' }),
    ...sharedFields(t),
  }),
});

async function mutate(context: Context, canvasId: string, name: MutatorName, args: { id: string }): Promise<void> {
  const caller = await context.member(canvasId, 'EDITOR');
  await context.services.sync.mutate(caller, canvasId, [{ name, args }]);
}

async function edit(context: Context, canvasId: string, name: MutatorName, args: { id: string }): Promise<NodeView> {
  await mutate(context, canvasId, name, args);
  return mustLoadNode(context, canvasId, args.id);
}

builder.mutationFields((t) => {
  const canvasId = t.arg.id({ required: true, description: 'The canvas.' });
  const id = t.arg.id({ required: true, description: 'The node.' });
  return {
    createNode: t.field({
      type: NodeRef,
      description: 'Adds a node. Editors only. A name or an id that is taken is a CONFLICT.',
      args: { canvasId, input: t.arg({ type: CreateNodeInput, required: true, description: 'The node.' }) },
      resolve: (_, { canvasId, input }, context) =>
        edit(context, canvasId, 'createNode', { ...input, id: input.id ?? randomUUID() }),
    }),
    updateNode: t.field({
      type: NodeRef,
      description: 'Changes a node. Editors only.',
      args: { canvasId, id, input: t.arg({ type: UpdateNodeInput, required: true, description: 'What changes.' }) },
      resolve: (_, { canvasId, id, input }, context) => edit(context, canvasId, 'updateNode', { ...input, id }),
    }),
    deleteNode: t.id({
      description: 'Deletes a node, which can be restored. Editors only.',
      args: { canvasId, id },
      async resolve(_, { canvasId, id }, context) {
        await mutate(context, canvasId, 'deleteNode', { id });
        return id;
      },
    }),
    restoreNode: t.field({
      type: NodeRef,
      description: 'Brings back a deleted node. Editors only.',
      args: { canvasId, id },
      resolve: (_, { canvasId, id }, context) => edit(context, canvasId, 'restoreNode', { id }),
    }),
  };
});
