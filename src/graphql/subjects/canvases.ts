import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { idSchema, mustParse, titleSchema } from '../../canvas/arguments.js';
import { noSuchCanvas, Refusal } from '../../canvas/errors.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { mustBeWithin } from '../guards/argument-range.js';
import type { CanvasView } from '../views.js';
import { RefreshModeEnum } from './enums.js';
import { CanvasRef, PageInfoRef } from './refs.js';

const MOST_CANVASES = 1000;

export async function mustLoadCanvas({ loaders }: Context, id: string): Promise<CanvasView> {
  const canvas = await loaders.canvas.load(id);
  if (!canvas) throw noSuchCanvas();
  return canvas;
}

CanvasRef.implement({
  description: 'A graph of nodes that its members edit together.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Chosen by the server.' }),
    title: t.exposeString('title', { description: 'What people call it.' }),
    version: t.expose('version', { type: 'SafeInt', description: 'Rises with every commit that changes the canvas.' }),
    refreshMode: t.expose('refreshMode', { type: RefreshModeEnum, description: 'When its dirty nodes run.' }),
    updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When `version` last rose.' }),
  }),
});

PageInfoRef.implement({
  description: 'Where a page ends.',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', { description: 'Whether more follows.' }),
    endCursor: t.exposeString('endCursor', { nullable: true, description: 'Pass it as `after` for the next page.' }),
  }),
});

const cursorOf = ({ updatedAt, id }: CanvasView): string =>
  Buffer.from(JSON.stringify([updatedAt, id])).toString('base64url');

function mustReadCursor(cursor: string): [Date, string] {
  try {
    const [at, id] = z
      .tuple([z.iso.datetime(), idSchema])
      .parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
    return [new Date(at), id];
  } catch {
    throw new Refusal('BAD_INPUT', 'after must be a cursor from an earlier page.');
  }
}

const CanvasEdge = builder.objectRef<CanvasView>('CanvasEdge').implement({
  description: 'A canvas in a page.',
  fields: (t) => ({
    cursor: t.string({ description: 'Pass it as `after` for the canvases that follow.', resolve: cursorOf }),
    node: t.field({ type: CanvasRef, description: 'The canvas.', resolve: (canvas) => canvas }),
  }),
});

const CanvasConnection = builder.objectRef<{ page: CanvasView[]; more: boolean }>('CanvasConnection').implement({
  description: 'A page of canvases.',
  fields: (t) => ({
    edges: t.expose('page', { type: [CanvasEdge], description: 'Its canvases.' }),
    pageInfo: t.field({
      type: PageInfoRef,
      description: 'Where it ends.',
      resolve: ({ page, more }) => ({ hasNextPage: more, endCursor: page.slice(-1).map(cursorOf)[0] ?? null }),
    }),
  }),
});

builder.queryFields((t) => ({
  canvas: t.field({
    type: CanvasRef,
    nullable: true,
    description: 'One canvas. Null unless the caller is a member.',
    args: { id: t.arg.id({ required: true, description: 'Its id.' }) },
    async resolve(_, { id }, context) {
      const role = await context.services.auth.getRole(await context.caller(), id);
      return role && context.loaders.canvas.load(id);
    },
  }),

  canvases: t.field({
    type: CanvasConnection,
    description: 'The canvases of which the caller is a member, most recently changed first.',
    args: {
      first: t.arg.int({ defaultValue: 50, description: `How many, up to ${MOST_CANVASES}.` }),
      after: t.arg.string({ description: 'A cursor from the page before.' }),
    },
    async resolve(_, args, context) {
      const { userId, key } = await context.caller();
      const first = mustBeWithin('first', args.first, 50, MOST_CANVASES);
      const after = args.after ? mustReadCursor(args.after) : null;
      const rows = await context.services.db.prisma.canvas.findMany({
        where: {
          members: { some: { userId } },
          id: key ? { in: [...key.canvasIds] } : undefined,
          OR: after ? [{ updatedAt: { lt: after[0] } }, { updatedAt: after[0], id: { lt: after[1] } }] : undefined,
        },
        orderBy: [{ updatedAt: 'desc' }, { id: 'desc' }],
        take: first + 1,
      });
      const page = rows.slice(0, first).map((row) => ({ ...row, version: Number(row.version) }));
      return { page, more: rows.length > first };
    },
  }),
}));

const CreateCanvasInput = builder.inputType('CreateCanvasInput', {
  description: 'A new canvas.',
  fields: (t) => ({
    title: t.string({ required: true, description: 'What people call it.' }),
    refreshMode: t.field({ type: RefreshModeEnum, defaultValue: 'AUTO', description: 'When its dirty nodes run.' }),
  }),
});

const UpdateCanvasInput = builder.inputType('UpdateCanvasInput', {
  description: 'Fields that are left out stay as they are.',
  fields: (t) => ({
    title: t.string({ description: 'What people call it.' }),
    refreshMode: t.field({ type: RefreshModeEnum, description: 'When its dirty nodes run.' }),
  }),
});

builder.mutationFields((t) => ({
  createCanvas: t.field({
    type: CanvasRef,
    description: 'Makes an empty canvas, which the caller owns. An API key may not.',
    args: { input: t.arg({ type: CreateCanvasInput, required: true, description: 'Its title and mode.' }) },
    async resolve(_, { input }, context) {
      const { userId, key } = await context.caller();
      if (key) throw new Refusal('FORBIDDEN', 'An API key cannot create a canvas. Sign in as a user.');
      const row = await context.services.db.prisma.canvas.create({
        data: {
          id: randomUUID(),
          title: mustParse(titleSchema, input.title, 'title'),
          refreshMode: input.refreshMode ?? 'AUTO',
          members: { create: { userId, role: 'OWNER' } },
        },
      });
      return { ...row, version: Number(row.version) };
    },
  }),

  updateCanvas: t.field({
    type: CanvasRef,
    description: 'Changes the title or the mode. Editors only.',
    args: {
      id: t.arg.id({ required: true, description: 'The canvas.' }),
      input: t.arg({ type: UpdateCanvasInput, required: true, description: 'What changes.' }),
    },
    async resolve(_, { id, input }, context) {
      const caller = await context.member(id, 'EDITOR');
      await context.services.sync.mutate(caller, id, [{ name: 'updateCanvas', args: input }]);
      return mustLoadCanvas(context, id);
    },
  }),

  deleteCanvas: t.id({
    description: 'Deletes a canvas with all its nodes and history, for good. Owners only.',
    args: { id: t.arg.id({ required: true, description: 'The canvas.' }) },
    async resolve(_, { id }, context) {
      const { auth, sync } = context.services;
      await context.member(id, 'OWNER');
      await sync.withCanvas(id, async (tx) => tx.write('DELETE FROM canvas WHERE id = $1', [id]));
      await auth.accessChanged();
      return id;
    },
  }),
}));
