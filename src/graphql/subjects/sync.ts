import type { PullResult } from '../../sync/pull.js';
import { builder } from '../builder.js';

const CANVAS_ID = 'The canvas.';
const GROUP_ID = "Replicache's client group. It belongs to the first user and canvas that name it.";
const COOKIE =
  'The cookie of the last pull result applied. Without one, or with one that cannot be served, all is sent.';
const SCHEMA_VERSION = 'The version of the keys and mutators. The only one so far is the empty string.';

const PokeRef = builder.objectRef<number>('Poke').implement({
  description: 'Word that a canvas has reached a version.',
  fields: (t) => ({
    version: t.field({ type: 'SafeInt', description: "The canvas's version.", resolve: (version) => version }),
  }),
});

const PullResultRef = builder.objectRef<PullResult>('PullResult').implement({
  description: "Replicache's pull response: what takes a client from one cookie to the next.",
  fields: (t) => ({
    cookie: t.expose('cookie', { type: 'JSON', nullable: true, description: 'Names the new state. It is opaque.' }),
    lastMutationIDChanges: t.expose('lastMutationIDChanges', {
      type: 'JSON',
      description: "The last mutation id of each of the group's clients for which it has changed.",
    }),
    patch: t.expose('patch', { type: ['JSON'], description: 'The `clear`, `put` and `del` operations, in order.' }),
  }),
});

builder.queryField('pull', (t) =>
  t.field({
    type: PullResultRef,
    description: "Replicache's pull. Its two protocol errors arrive as `extensions.code`.",
    args: {
      canvasId: t.arg.id({ required: true, description: CANVAS_ID }),
      clientGroupID: t.arg.id({ required: true, description: GROUP_ID }),
      cookie: t.arg({ type: 'JSON', description: COOKIE }),
      schemaVersion: t.arg.string({ defaultValue: '', description: SCHEMA_VERSION }),
    },
    resolve: async (_, args, { services, member }) =>
      services.sync.pull(await member(args.canvasId, 'VIEWER'), args.canvasId, args),
  }),
);

builder.mutationField('push', (t) =>
  t.field({
    type: PokeRef,
    description: "Replicache's push, answered once durable. A mutation that is refused leaves a rejection to pull.",
    args: {
      canvasId: t.arg.id({ required: true, description: CANVAS_ID }),
      clientGroupID: t.arg.id({ required: true, description: GROUP_ID }),
      mutations: t.arg({
        type: ['JSON'],
        required: true,
        description: 'Each is `{clientID, id, name, args, timestamp}`.',
      }),
      schemaVersion: t.arg.string({ defaultValue: '', description: SCHEMA_VERSION }),
    },
    resolve: async (_, args, { services, caller }) => services.sync.push(await caller(), args.canvasId, args),
  }),
);

builder.subscriptionField('poke', (t) =>
  t.field({
    type: PokeRef,
    description: 'Fires on subscribing and after commits. A slow reader gets only the newest.',
    extensions: { sameForAll: true },
    args: { canvasId: t.arg.id({ required: true, description: CANVAS_ID }) },
    subscribe: (_, { canvasId }, { services, stream }) =>
      stream(canvasId, (signal) => services.sync.pokes.subscribe(canvasId, signal)),
    resolve: (version) => version,
  }),
);

builder.subscriptionField('changes', (t) =>
  t.field({
    type: PullResultRef,
    description:
      'A pull result at once and after commits, each following on from the last. A slow reader gets several commits in one.',
    extensions: { sameForAll: true },
    args: {
      canvasId: t.arg.id({ required: true, description: CANVAS_ID }),
      clientGroupID: t.arg.id({ description: 'The client group whose mutation ids and rejections to include.' }),
      cookie: t.arg({ type: 'JSON', description: COOKIE }),
    },
    async subscribe(_, { canvasId, clientGroupID, cookie }, { services, member, stream }) {
      const caller = await member(canvasId, 'VIEWER');
      return stream(canvasId, await services.sync.changes(caller, canvasId, clientGroupID ?? null, cookie));
    },
    resolve: (result) => result,
  }),
);
