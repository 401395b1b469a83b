import { randomUUID } from 'node:crypto';
import { addressOf, NAME_LENGTH, nameOf } from '../../auth/entry.js';
import { claimAddress, INVITATION_DAYS, makeSecret, STANDS } from '../../auth/invitations.js';
import { findOwnerOf } from '../../auth/people.js';
import type { SignInSettings } from '../../auth/sign-in-settings.js';
import { idSchema, mustParse } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import type { Invitation } from '../../db/generated/client.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { overLimit } from '../guards/limits.js';
import { mustLoadCanvas } from './canvases.js';
import { RoleEnum } from './enums.js';
import { CanvasRef } from './refs.js';

const MOST_INVITATIONS = 1000;
const DAY_MS = 86_400_000;

type Listed = Pick<Invitation, 'id' | 'role' | 'email' | 'note' | 'expiresAt'>;

const InvitationRef = builder.objectRef<Listed>('Invitation').implement({
  description: 'A role that waits for the owner of an address, or for whoever opens an invitation link.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `revokeInvitation`.' }),
    role: t.expose('role', { type: RoleEnum, description: 'The role that it gives.' }),
    email: t.exposeString('email', { nullable: true, description: 'The address. Null for a link.' }),
    note: t.exposeString('note', { nullable: true, description: 'Whom a link was meant for.' }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: 'When a link stops working.' }),
  }),
});

const CreatedInvitationRef = builder.objectRef<{ invitation: Listed; url: string }>('CreatedInvitation').implement({
  description: 'A new invitation link.',
  fields: (t) => ({
    invitation: t.expose('invitation', { type: InvitationRef, description: 'As `invitations` lists it.' }),
    url: t.exposeString('url', { description: 'Works once, for whoever opens it. It is shown only now.' }),
  }),
});

export function mustTakeInvitations({ invitations }: SignInSettings): void {
  if (invitations) return;
  throw new Refusal(
    'FORBIDDEN',
    'Invitation links are off: this server has an identity provider, or MILLPOND_INVITATIONS is 0. Share with an address or a user id.',
  );
}

/** A second invitation to one address replaces the first. */
async function store(
  context: Context,
  canvasId: string,
  userId: string,
  made: Listed,
  hash: string | null,
): Promise<void> {
  await context.services.sync.withCanvas(canvasId, async (tx) => {
    tx.write(`DELETE FROM invitation i WHERE canvas_id = $1 AND (email = $2 OR NOT ${STANDS})`, [canvasId, made.email]);
    const waiting = await tx.query('SELECT FROM invitation WHERE canvas_id = $1', [canvasId]);
    if (waiting.length >= MOST_INVITATIONS) {
      throw overLimit(`The limit on waiting invitations for a canvas is ${MOST_INVITATIONS}. Revoke one first.`);
    }
    tx.write(
      `INSERT INTO invitation (id, canvas_id, user_id, role, email, note, hash, expires_at)
       VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
      [made.id, canvasId, userId, made.role, made.email, made.note, hash, made.expiresAt],
    );
  });
}

builder.queryField('invitations', (t) =>
  t.field({
    type: [InvitationRef],
    description: 'The invitations to a canvas that are still waiting, oldest first. Owners only.',
    args: { canvasId: t.arg.id({ required: true, description: 'The canvas.' }) },
    async resolve(_, { canvasId }, { member, services }) {
      await member(canvasId, 'OWNER');
      return services.db.query<Listed>(
        `SELECT id, role, email, note, expires_at AS "expiresAt" FROM invitation i
         WHERE canvas_id = $1 AND ${STANDS} ORDER BY created_at, id`,
        [canvasId],
      );
    },
  }),
);

builder.mutationFields((t) => ({
  shareWithEmail: t.field({
    type: CanvasRef,
    description: 'Gives a role to the verified owner of an address, when they sign in. It lowers no role. Owners only.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      email: t.arg.string({ required: true, description: 'The address. No message is sent to it.' }),
      role: t.arg({ type: RoleEnum, required: true, description: 'The role to give.' }),
    },
    async resolve(_, { canvasId, role, ...given }, context) {
      const { db, auth } = context.services;
      const { userId } = await context.member(canvasId, 'OWNER');
      const email = addressOf(given.email.trim());
      if (!email) throw new Refusal('BAD_INPUT', 'email must be one address, such as ann@example.com.');
      await store(context, canvasId, userId, { id: randomUUID(), role, email, note: null, expiresAt: null }, null);
      const owner = await findOwnerOf(db, email);
      if (owner !== undefined) await claimAddress(db, email, owner).then(auth.accessChanged);
      return mustLoadCanvas(context, canvasId);
    },
  }),

  createInvitation: t.field({
    type: CreatedInvitationRef,
    description: `Makes a link that gives a role to one person, within ${INVITATION_DAYS} days. For owners, on a server with no identity provider.`,
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      role: t.arg({ type: RoleEnum, required: true, description: 'The role to give.' }),
      note: t.arg.string({ description: 'Whom it is meant for. Only owners see it, and it proves nothing.' }),
    },
    async resolve(_, { canvasId, role, note }, context) {
      const { userId, key } = await context.member(canvasId, 'OWNER');
      // The account that it makes would outlive the key.
      if (key) throw new Refusal('FORBIDDEN', 'An API key cannot make invitation links. Sign in with a JWT.');
      mustTakeInvitations(context.services.settings.signIn);
      if (note && note.length > NAME_LENGTH) throw overLimit(`The limit on a note is ${NAME_LENGTH} characters.`);
      const { secret, hash } = makeSecret('mpi_');
      const expiresAt = new Date(Date.now() + INVITATION_DAYS * DAY_MS);
      const invitation = { id: randomUUID(), role, email: null, note: nameOf(note), expiresAt };
      await store(context, canvasId, userId, invitation, hash);
      return { invitation, url: `${context.origin}/#invitation=${secret}` };
    },
  }),

  revokeInvitation: t.id({
    description: 'Withdraws an invitation that is still waiting, and returns its id. Owners only.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      id: t.arg.id({ required: true, description: 'The invitation.' }),
    },
    async resolve(_, { canvasId, id }, { member, services }) {
      await member(canvasId, 'OWNER');
      const where = { canvasId, id: mustParse(idSchema, id, 'id') };
      if ((await services.db.prisma.invitation.deleteMany({ where })).count > 0) return id;
      throw new Refusal('NOT_FOUND', 'There is no such invitation. If it has been used, remove the member instead.');
    },
  }),
}));
