import type { Caller } from '../../auth/auth.js';
import { idSchema, mustParse } from '../../canvas/arguments.js';
import type { Role } from '../../canvas/canvas.js';
import { Refusal } from '../../canvas/errors.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import { builder } from '../builder.js';
import { mustLoadCanvas } from './canvases.js';
import { RoleEnum } from './enums.js';
import { personField } from './people.js';
import { CanvasRef } from './refs.js';

const MemberRef = builder.objectRef<{ userId: string; role: Role }>('Member').implement({
  description: 'Someone with a role on a canvas.',
  fields: (t) => ({
    userId: t.exposeID('userId', { description: 'The `sub` of their token.' }),
    person: t.field(personField),
    role: t.expose('role', { type: RoleEnum, description: 'What they may do.' }),
  }),
});

const UserRef = builder.objectRef<Caller>('User').implement({
  description: 'Someone who is signed in.',
  fields: (t) => ({
    userId: t.exposeID('userId', { description: 'The `sub` of their token.' }),
    person: t.field(personField),
    admin: t.exposeBoolean('admin', { description: 'Whether they may manage data sources and webhooks.' }),
  }),
});

builder.queryField('me', (t) =>
  t.field({ type: UserRef, description: 'The caller.', resolve: (_, __, context) => context.caller() }),
);

builder.objectFields(CanvasRef, (t) => ({
  role: t.field({
    type: RoleEnum,
    nullable: true,
    description: "The caller's role. Null only when they have just left the canvas.",
    resolve: async ({ id }, _, context) => context.services.auth.getRole(await context.caller(), id),
  }),
  members: t.field({
    type: [MemberRef],
    description: 'Everyone with a role, owners first.',
    resolve: ({ id }, _, { services }) =>
      services.db.prisma.member.findMany({ where: { canvasId: id }, orderBy: [{ role: 'asc' }, { userId: 'asc' }] }),
  }),
}));

/** Under the canvas's lock, so that two owners cannot each remove the other. */
async function setMember(tx: CanvasTransaction, userId: string, role: Role | null): Promise<void> {
  const key = [tx.canvas.id, userId];
  if (role) {
    tx.write(
      `INSERT INTO member (canvas_id, user_id, role) VALUES ($1, $2, $3)
       ON CONFLICT (canvas_id, user_id) DO UPDATE SET role = $3`,
      [...key, role],
    );
  } else tx.write('DELETE FROM member WHERE canvas_id = $1 AND user_id = $2', key);
  const owners = await tx.query("SELECT FROM member WHERE canvas_id = $1 AND role = 'OWNER' LIMIT 1", [tx.canvas.id]);
  if (owners.length === 0) {
    throw new Refusal('CONFLICT', `${userId} is the last owner. Make someone else an owner first.`);
  }
}

builder.mutationField('setMember', (t) =>
  t.field({
    type: CanvasRef,
    description: 'Gives someone a role, or takes it away. Owners only. A canvas always keeps an owner.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      userId: t.arg.id({ required: true, description: 'The `sub` of their token.' }),
      role: t.arg({ type: RoleEnum, description: 'Null removes them.' }),
    },
    async resolve(_, { canvasId, userId, role }, context) {
      const { auth, sync } = context.services;
      await context.member(canvasId, 'OWNER');
      mustParse(idSchema, userId, 'userId');
      await sync.withCanvas(canvasId, (tx) => setMember(tx, userId, role ?? null));
      await auth.accessChanged();
      return mustLoadCanvas(context, canvasId);
    },
  }),
);
