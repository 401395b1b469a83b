import { randomUUID } from 'node:crypto';
import { makeApiKey } from '../../auth/api-keys.js';
import type { Caller } from '../../auth/auth.js';
import { Refusal } from '../../canvas/errors.js';
import type { ApiKey } from '../../db/generated/client.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { overLimit } from '../guards/limits.js';
import { RoleEnum } from './enums.js';

const MAX_CANVASES = 100;
const MAX_TABLES = 100;
const MAX_KEYS = 1000;
const NAME = /^[^\p{Cc}\p{Cs}]{1,200}$/u;

const ApiKeyRef = builder.objectRef<ApiKey>('ApiKey').implement({
  description: 'Lets a program act for the user who made the key, on some canvases and with at most one role.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Names the key for revoking. It is not the secret.' }),
    name: t.exposeString('name', { description: 'What the key is for.' }),
    userId: t.exposeID('userId', { description: 'Who made the key. It never has more access than they have now.' }),
    canvasIds: t.exposeIDList('canvasIds', { description: 'The only canvases that exist for the key.' }),
    role: t.expose('role', { type: RoleEnum, description: 'The most that the key may do on them.' }),
    onlyWrites: t.idList({
      nullable: true,
      description: 'The TABLE nodes that the key may write rows to, if it may do nothing else.',
      resolve: ({ onlyWrites }) => (onlyWrites.length > 0 ? onlyWrites : null),
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When the key was made.' }),
    expiresAt: t.expose('expiresAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When the key stops working; null for never.',
    }),
  }),
});

const CreatedApiKeyRef = builder.objectRef<{ apiKey: ApiKey; secret: string }>('CreatedApiKey').implement({
  description: 'A new API key, with its secret.',
  fields: (t) => ({
    apiKey: t.expose('apiKey', { type: ApiKeyRef, description: 'The key as `apiKeys` lists it.' }),
    secret: t.exposeString('secret', {
      description: 'Sent as `Authorization: Bearer SECRET`. Only its hash is kept, so it is never shown again.',
    }),
  }),
});

const CreateApiKeyInput = builder.inputType('CreateApiKeyInput', {
  description: 'What a new API key may reach.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'What the key is for.' }),
    canvasIds: t.idList({ required: true, description: 'The canvases that it reaches. You need `role` on each.' }),
    role: t.field({ type: RoleEnum, required: true, description: 'The most that it may do on them.' }),
    expiresAt: t.field({ type: 'DateTime', description: 'When it stops working. Leave it out for never.' }),
    onlyWrites: t.idList({ description: 'The key may write rows to these TABLE nodes, and do nothing else.' }),
  }),
});

/** A key that could make keys would outlive its own revocation. */
async function person(context: Context): Promise<Caller> {
  const caller = await context.caller();
  if (caller.key) throw new Refusal('FORBIDDEN', 'An API key cannot manage API keys. Sign in with a JWT.');
  return caller;
}

async function mustBeTables(context: Context, canvasIds: readonly string[], nodeIds: readonly string[]): Promise<void> {
  if (nodeIds.length === 0)
    throw new Refusal('BAD_INPUT', 'onlyWrites needs at least one TABLE node, or leave it out.');
  if (nodeIds.length > MAX_TABLES) throw overLimit(`The limit on tables for one API key is ${MAX_TABLES}.`);
  for (const id of nodeIds) {
    const views = id.includes('\0')
      ? []
      : await Promise.all(canvasIds.map((canvasId) => context.loaders.node.load([canvasId, id])));
    if (views.some((view) => view?.node.kind === 'TABLE')) continue;
    throw new Refusal(
      'BAD_INPUT',
      `onlyWrites names ${id}, which is not the id of a TABLE node in the key's canvases.`,
    );
  }
}

builder.queryField('apiKeys', (t) =>
  t.field({
    type: [ApiKeyRef],
    description: 'The API keys that you made and have not revoked, newest first.',
    args: { userId: t.arg.id({ description: "Administrators only: list this user's keys instead." }) },
    async resolve(_root, args, context) {
      const caller = await person(context);
      const userId = args.userId ?? caller.userId;
      if (userId !== caller.userId) await context.admin();
      if (userId.includes('\0')) return [];
      return context.services.db.prisma.apiKey.findMany({ where: { userId }, orderBy: { createdAt: 'desc' } });
    },
  }),
);

builder.mutationField('createApiKey', (t) =>
  t.field({
    type: CreatedApiKeyRef,
    description: 'Makes an API key, and shows its secret this once.',
    args: { input: t.arg({ type: CreateApiKeyInput, required: true, description: 'What the key may reach.' }) },
    async resolve(_root, { input: { name, role, expiresAt, ...input } }, context) {
      const { userId } = await person(context);
      const keys = context.services.db.prisma.apiKey;
      const canvasIds = [...new Set(input.canvasIds)];
      if (!NAME.test(name)) throw new Refusal('BAD_INPUT', "A key's name must be one line of 1 to 200 characters.");
      if (expiresAt && expiresAt <= new Date()) throw new Refusal('BAD_INPUT', 'expiresAt must be in the future.');
      if (canvasIds.length === 0) throw new Refusal('BAD_INPUT', 'A key needs at least one canvas in canvasIds.');
      if (canvasIds.length > MAX_CANVASES) throw overLimit(`The limit on canvases for one API key is ${MAX_CANVASES}.`);
      for (const canvasId of canvasIds) await context.member(canvasId, role);
      const onlyWrites = [...new Set(input.onlyWrites)];
      if (input.onlyWrites) {
        if (role === 'VIEWER') throw new Refusal('BAD_INPUT', 'A key with onlyWrites needs the role EDITOR to write.');
        await mustBeTables(context, canvasIds, onlyWrites);
      }
      if ((await keys.count({ where: { userId } })) >= MAX_KEYS) {
        throw overLimit(`You are at the limit of ${MAX_KEYS} API keys. Revoke one first.`);
      }
      const { secret, hash } = makeApiKey();
      return {
        secret,
        apiKey: await keys.create({
          data: { id: randomUUID(), userId, name, hash, canvasIds, role, expiresAt, onlyWrites },
        }),
      };
    },
  }),
);

builder.mutationField('revokeApiKey', (t) =>
  t.id({
    description:
      "Ends one of your API keys and its subscriptions, and returns its id. An administrator may end anyone's.",
    args: { id: t.arg.id({ required: true, description: "The key's id." }) },
    async resolve(_root, { id }, context) {
      const { userId, admin } = await person(context);
      const { db, auth } = context.services;
      const where = admin ? { id } : { id, userId };
      if (id.includes('\0') || (await db.prisma.apiKey.deleteMany({ where })).count === 0) {
        throw new Refusal('NOT_FOUND', 'You have no such API key.');
      }
      await auth.accessChanged();
      return id;
    },
  }),
);
