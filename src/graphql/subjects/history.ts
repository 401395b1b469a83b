import { idSchema, mustParse } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import type { Collision } from '../../canvas/merge.js';
import { findLosers } from '../../sync/collisions.js';
import { MOST_REVISIONS_IN_PAGE, parseRevision, planRestore, type Revision, readHistory } from '../../sync/history.js';
import { builder } from '../builder.js';
import { describedEnum } from './enums.js';
import { personField } from './people.js';
import { CanvasRef, NodeRef, PageInfoRef } from './refs.js';

const RevisionActionEnum = describedEnum('RevisionAction', 'What a revision did to its node.', {
  CREATED: 'Made it.',
  UPDATED: 'Changed the fields listed.',
  DELETED: 'Deleted it.',
  RESTORED: 'Brought it back after it was deleted.',
});

const CollisionRef = builder.objectRef<Revision & Collision & { baseCode: string }>('Collision').implement({
  description: 'Words that an edit overwrote, because another edit of the same `baseCode` had changed them first.',
  fields: (t) => ({
    userIds: t.idList({
      description: 'Who had written them.',
      resolve: (collision, _, { services }) => findLosers(services.db, collision),
    }),
    lost: t.exposeStringList('lost', { description: 'The overwritten stretches. An undone deletion is empty.' }),
    code: t.exposeString('code', {
      description: 'The code with them in place. Give it to `updateNode` to get them back.',
    }),
    baseCode: t.exposeString('baseCode', { description: 'The `baseCode` to give with it, which keeps later edits.' }),
  }),
});

const RevisionRef = builder.objectRef<Revision>('Revision').implement({
  description: 'One change to one node. Moving or resizing a node makes none.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `restoreRevision`.' }),
    nodeId: t.exposeID('nodeId', { description: 'The node, which may since have been deleted.' }),
    userId: t.exposeID('userId', { description: 'Who made the change.' }),
    person: t.field(personField),
    at: t.expose('at', { type: 'DateTime', description: 'When the server applied it.' }),
    action: t.expose('action', { type: RevisionActionEnum, description: 'What it did.' }),
    fields: t.exposeStringList('fields', { description: 'The fields that an update changed.' }),
    document: t.field({
      type: 'JSON',
      description: 'The value at `node/{id}` after the change, or just before a deletion.',
      resolve: (revision) => parseRevision(revision.document).node,
    }),
    collision: t.field({
      type: CollisionRef,
      nullable: true,
      description: 'What the change overwrote of an edit that its author had not seen.',
      resolve(revision) {
        const { node, collision } = parseRevision(revision.document);
        return collision && { ...revision, ...collision, baseCode: node.code ?? '' };
      },
    }),
  }),
});

const RevisionEdgeRef = builder.objectRef<Revision>('RevisionEdge').implement({
  description: 'A revision and its place in the history.',
  fields: (t) => ({
    cursor: t.exposeString('id', { description: 'As `after`, asks for the revisions older than this one.' }),
    node: t.field({ type: RevisionRef, description: 'The revision.', resolve: (revision) => revision }),
  }),
});

const RevisionConnectionRef = builder
  .objectRef<Awaited<ReturnType<typeof readHistory>>>('RevisionConnection')
  .implement({
    description: 'A page of history, newest first.',
    fields: (t) => ({
      edges: t.expose('revisions', { type: [RevisionEdgeRef], description: 'The revisions.' }),
      pageInfo: t.field({
        type: PageInfoRef,
        description: 'How to go on.',
        resolve: ({ revisions, hasNextPage }) => ({ hasNextPage, endCursor: revisions.at(-1)?.id ?? null }),
      }),
    }),
  });

const PAGE_SIZE = 50;
const pageArgs = builder.args((t) => ({
  first: t.int({ defaultValue: PAGE_SIZE, description: `How many revisions, up to ${MOST_REVISIONS_IN_PAGE}.` }),
  after: t.string({ description: 'The `endCursor` of the page before.' }),
}));

builder.objectField(CanvasRef, 'history', (t) =>
  t.field({
    type: RevisionConnectionRef,
    description: 'Who changed which node, and when. Deleted nodes are found here.',
    args: {
      nodeId: t.arg.id({ description: "Only this node's revisions." }),
      action: t.arg({ type: RevisionActionEnum, description: 'Only revisions that did this.' }),
      ...pageArgs,
    },
    resolve: (canvas, { nodeId, action, first, after }, { services }) =>
      readHistory(services.db, {
        canvasId: canvas.id,
        nodeId: mustParse(idSchema.nullish(), nodeId, 'nodeId'),
        action,
        first: first ?? PAGE_SIZE,
        after,
      }),
  }),
);

builder.objectField(NodeRef, 'history', (t) =>
  t.field({
    type: RevisionConnectionRef,
    description: 'Who changed this node, and when.',
    args: pageArgs,
    resolve: ({ canvasId, node }, { first, after }, { services }) =>
      readHistory(services.db, { canvasId, nodeId: node.id, first: first ?? PAGE_SIZE, after }),
  }),
);

builder.mutationField('restoreRevision', (t) =>
  t.field({
    type: NodeRef,
    description: "Gives a node a revision's name and content, as a new revision. A deleted node comes back.",
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      id: t.arg.id({ required: true, description: 'The revision.' }),
    },
    async resolve(_, { canvasId, id }, context) {
      const caller = await context.member(canvasId, 'EDITOR');
      const { nodeId, mutations } = await planRestore(context.services.db, canvasId, id);
      await context.services.sync.mutate(caller, canvasId, mutations);
      const view = await context.loaders.node.load([canvasId, nodeId]);
      if (!view) throw new Refusal('NOT_FOUND', `Node ${nodeId} was restored, and then deleted again.`);
      return view;
    },
  }),
);
