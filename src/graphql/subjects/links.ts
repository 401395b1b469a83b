import { randomUUID } from 'node:crypto';
import { makeLinkSecrets, termsOf } from '../../auth/links.js';
import { idSchema, mustParse, titleSchema } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import type { Link } from '../../db/generated/client.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { overLimit } from '../guards/limits.js';
import { MOST_LISTED, mustMakeTerms, mustReadOrigins } from '../links/terms.js';

const MOST_LINKS = 1000;

async function findProblem(link: Link, { loaders, services }: Context): Promise<string | null> {
  const { canvasId, userId, expiresAt } = link;
  if (expiresAt && expiresAt <= new Date()) return 'It has expired.';
  const { locks, embedLocks } = termsOf(link);
  const all = [...locks, ...embedLocks];
  const [maker, views] = await Promise.all([
    services.db.prisma.member.findUnique({ where: { canvasId_userId: { canvasId, userId } } }),
    Promise.all(all.map(({ id }) => loaders.node.load([canvasId, id]))),
  ]);
  if (!maker) return `${userId}, who made it, is no longer a member. Add them again, or make a new link.`;
  const gone = all.find((_, index) => views[index]?.node.kind !== 'INPUT');
  return gone ? `The input "${gone.name}", which it locks, was deleted. Restore it, or make a new link.` : null;
}

const LinkRef = builder.objectRef<Link>('Link').implement({
  description: 'Shows some nodes of a canvas to whoever holds it, with no account.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Names the link for revoking, and in embed tokens. It is not a secret.' }),
    name: t.exposeString('name', { description: 'What the link is for. Its guests do not see this.' }),
    userId: t.exposeID('userId', { description: 'Who made it. It works only while they are a member.' }),
    nodeIds: t.idList({
      description: 'The results that the holder may read, and the inputs that the holder may set.',
      resolve: (link) => termsOf(link).nodes.map(({ id }) => id),
    }),
    lockedInputs: t.field({
      type: 'JSON',
      description: 'Values by the names that the inputs had when the link was made.',
      resolve: (link) => Object.fromEntries(termsOf(link).locks.map(({ name, value }) => [name, value])),
    }),
    embedInputs: t.stringList({
      description: 'The names under which each embed token must lock inputs. A rename does not change them.',
      resolve: (link) => termsOf(link).embedLocks.map(({ name }) => name),
    }),
    origins: t.exposeStringList('origins', { description: 'The only sites that may show it in a frame.' }),
    rateLimit: t.exposeInt('rateLimit', { nullable: true, description: "Requests a second; null for the server's." }),
    maxSubscriptions: t.exposeInt('maxSubscriptions', {
      nullable: true,
      description: "Open subscriptions; null for the server's limit.",
    }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was made.' }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: 'When it stops working.' }),
    problem: t.string({
      nullable: true,
      description: 'Why it opens for nobody now, if that is so.',
      resolve: (link, _, context) => findProblem(link, context),
    }),
  }),
});

const CreatedLinkRef = builder
  .objectRef<{ link: Link; secret: string; embedSecret: string; url: string }>('CreatedLink')
  .implement({
    description: 'A new link, with its secrets. They are never shown again.',
    fields: (t) => ({
      secret: t.exposeString('secret', {
        description: 'A bearer token for `evaluate`, `watchRows` and `watchResults`, unless there are `embedInputs`.',
      }),
      url: t.exposeString('url', {
        description: "The guest's page. It holds `secret`, unless there are `embedInputs`.",
      }),
      embedSecret: t.exposeString('embedSecret', {
        description: "Signs this link's embed tokens, with HS256, and does nothing else. Keep it on the host's server.",
      }),
      link: t.expose('link', { type: LinkRef, description: 'The link as `links` lists it.' }),
    }),
  });

const CreateLinkInput = builder.inputType('CreateLinkInput', {
  description: 'What a new link shows, and to whom.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'What the link is for.' }),
    nodeIds: t.idList({
      required: true,
      description: `The results that the holder may read, and the inputs that the holder may set. Up to ${MOST_LISTED}.`,
    }),
    lockedInputs: t.field({
      type: 'JSON',
      description: 'Values by input name, which hold for every read and cannot be overridden.',
    }),
    expiresAt: t.field({ type: 'DateTime', description: 'When it stops working. Leave it out for never.' }),
    embedInputs: t.stringList({
      description: 'Names of inputs that each embed token must lock. With any, the link opens only with such a token.',
    }),
    origins: t.stringList({ description: 'The sites that may show it in a frame, such as `https://app.example.com`.' }),
    rateLimit: t.int({ description: "Requests a second, for all its guests together, if fewer than the server's." }),
    maxSubscriptions: t.int({ description: "Open subscriptions, for all its guests, if fewer than the server's." }),
  }),
});

builder.queryField('links', (t) =>
  t.field({
    type: [LinkRef],
    description: "A canvas's links that have not been revoked, newest first. Owners only.",
    args: { canvasId: t.arg.id({ required: true, description: 'The canvas.' }) },
    async resolve(_, { canvasId }, context) {
      await context.member(canvasId, 'OWNER');
      return context.services.db.prisma.link.findMany({ where: { canvasId }, orderBy: { createdAt: 'desc' } });
    },
  }),
);

builder.mutationField('createLink', (t) =>
  t.field({
    type: CreatedLinkRef,
    description: 'Makes a link, and shows its secrets this once. Owners only.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      input: t.arg({ type: CreateLinkInput, required: true, description: 'What the link shows.' }),
    },
    async resolve(_, { canvasId, input }, context) {
      const { userId, key } = await context.member(canvasId, 'OWNER');
      // Its links would outlive its own revocation.
      if (key) throw new Refusal('FORBIDDEN', 'An API key cannot make links. Sign in with a JWT.');
      const { db, settings } = context.services;
      const { expiresAt, rateLimit, maxSubscriptions } = input;
      const name = mustParse(titleSchema, input.name, 'name');
      if (expiresAt && expiresAt <= new Date()) throw new Refusal('BAD_INPUT', 'expiresAt must be in the future.');
      for (const [limit, value] of Object.entries({ rateLimit, maxSubscriptions })) {
        if ((value ?? 1) < 1) throw new Refusal('BAD_INPUT', `${limit} must be at least 1, or left out.`);
      }
      const origins = mustReadOrigins(input.origins ?? []);
      const terms = mustMakeTerms(await context.loaders.nodes.load(canvasId), input);
      if ((await db.prisma.link.count({ where: { canvasId } })) >= MOST_LINKS) {
        throw overLimit(`This canvas is at the limit of ${MOST_LINKS} links. Revoke one, or use embed tokens.`);
      }

      const id = randomUUID();
      const { secret, embedSecret, stored } = makeLinkSecrets(settings.encryptionKey, id);
      const limits = { expiresAt, rateLimit, maxSubscriptions };
      const link = await db.prisma.link.create({
        data: { id, canvasId, userId, name, origins, terms: JSON.stringify(terms), ...stored, ...limits },
      });
      // A fragment reaches no server, and so no log.
      const url = `${context.origin}/links/${id}${terms.embedLocks.length > 0 ? '' : `#token=${secret}`}`;
      return { link, secret, embedSecret, url };
    },
  }),
);

builder.mutationField('revokeLink', (t) =>
  t.id({
    description: 'Ends a link, its embed tokens and their subscriptions, and returns its id. Owners only.',
    args: { id: t.arg.id({ required: true, description: "The link's id." }) },
    async resolve(_, { id }, context) {
      const { db, auth } = context.services;
      const caller = await context.caller();
      const link = idSchema.safeParse(id).success ? await db.prisma.link.findUnique({ where: { id } }) : null;
      if (!link || !(await auth.getRole(caller, link.canvasId)))
        throw new Refusal('NOT_FOUND', 'There is no such link.');
      await context.member(link.canvasId, 'OWNER');
      await db.prisma.link.deleteMany({ where: { id } });
      await auth.accessChanged();
      return id;
    },
  }),
);
