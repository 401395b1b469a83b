import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Caller } from '../../auth/auth.js';
import { idSchema, mustParse } from '../../canvas/arguments.js';
import { noSuchNode, Refusal } from '../../canvas/errors.js';
import type { Webhook } from '../../db/generated/client.js';
import { armAlerts, disarmAlerts } from '../../integrations/webhooks/alerts.js';
import { isListed } from '../../integrations/webhooks/owners.js';
import { makeSecret } from '../../integrations/webhooks/secret.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { overLimit } from '../guards/limits.js';

const MOST_WEBHOOKS = 20;
const MOST_NODES = 1000;
const URL_LENGTH = 2000;

const WebhookEventEnum = builder.enumType('WebhookEvent', {
  description: 'What a webhook is told of.',
  values: {
    NODE_CHANGED: { description: "A node's result, or an input's value, is really different. Sent as `node.changed`." },
    REFRESH_FAILED: { description: 'A refresh ended in ERROR. Sent as `refresh.failed`.' },
    ALERT: {
      description:
        '`alert.fired` when a node of `nodeIds` goes from no rows to some, and `alert.resolved` on the way back. Never a default.',
    },
  },
});

const WebhookFormatEnum = builder.enumType('WebhookFormat', {
  description: "The form of a webhook's messages.",
  values: {
    STANDARD: { description: 'JSON with a `type` and `data`.' },
    SLACK: { description: "Plain text, for one of Slack's incoming webhooks." },
  },
});

const WebhookRef = builder.objectRef<Webhook>('Webhook').implement({
  description: "A URL that is sent a canvas's news, signed to the Standard Webhooks scheme.",
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Chosen by the server.' }),
    canvasId: t.exposeID('canvasId', { description: 'The canvas.' }),
    url: t.exposeString('url', { description: 'Where messages are posted.' }),
    events: t.expose('events', { type: [WebhookEventEnum], description: 'What it is told of.' }),
    nodeIds: t.exposeIDList('nodeIds', { description: 'The nodes whose changes it is told of. Empty means all.' }),
    format: t.expose('format', { type: WebhookFormatEnum, description: 'The form of its messages.' }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was made.' }),
    lastAttemptAt: t.expose('lastAttemptAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When the last attempt to deliver a message ended.',
    }),
    lastError: t.exposeString('lastError', { nullable: true, description: 'Why that attempt failed, if it did.' }),
    disabledAt: t.expose('disabledAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When the receiver answered 410 Gone. Nothing is sent from then on.',
    }),
  }),
});

const CreatedWebhookRef = builder.objectRef<{ webhook: Webhook; secret: string }>('CreatedWebhook').implement({
  description: 'A new webhook, with its secret.',
  fields: (t) => ({
    webhook: t.expose('webhook', { type: WebhookRef, description: 'The webhook as `webhooks` lists it.' }),
    secret: t.exposeString('secret', { description: 'The receiver verifies messages with it. It is shown only now.' }),
  }),
});

const CreateWebhookInput = builder.inputType('CreateWebhookInput', {
  description: 'A new webhook.',
  fields: (t) => ({
    url: t.string({ required: true, description: 'An http or https URL, with no user name or password.' }),
    events: t.field({
      type: [WebhookEventEnum],
      description: 'What it is told of. Leave it out for NODE_CHANGED and REFRESH_FAILED.',
    }),
    nodeIds: t.idList({
      description: 'The nodes that ALERT watches. It also limits NODE_CHANGED, which otherwise tells of all.',
    }),
    format: t.field({ type: WebhookFormatEnum, description: 'STANDARD if left out.' }),
  }),
});

function mustBeReceiver(text: string): string {
  const url = URL.parse(text);
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:') {
    throw new Refusal('BAD_INPUT', "A webhook's URL must start with https:// or http://.");
  }
  if (url.username || url.password) {
    throw new Refusal('BAD_INPUT', "A webhook's URL must hold no user name or password. Verify the signature instead.");
  }
  if (url.href.length > URL_LENGTH) throw overLimit(`The limit on a webhook's URL is ${URL_LENGTH} characters.`);
  return url.href;
}

/** Owners have webhooks of their own only where the operator has listed hosts for them. */
async function mustManage({ caller: getCaller, admin, services }: Context): Promise<Caller> {
  const caller = await getCaller();
  return caller.key || services.settings.webhookHosts.length === 0 ? admin() : caller;
}

/** A URL is often a secret, so an owner sees none that somebody else set. */
const visibleTo = ({ admin, userId }: Caller): { ownerId?: string } => (admin ? {} : { ownerId: userId });

builder.queryField('webhooks', (t) =>
  t.field({
    type: [WebhookRef],
    description: 'Oldest first: every webhook for an administrator, and for an owner those that they made.',
    args: { canvasId: t.arg.id({ description: 'Lists only those of this canvas.' }) },
    async resolve(_, { canvasId }, context) {
      const mine = visibleTo(await mustManage(context));
      const where = { ...mine, canvasId: mustParse(idSchema.nullish(), canvasId, 'canvasId') ?? undefined };
      return context.services.db.prisma.webhook.findMany({ where, orderBy: [{ createdAt: 'asc' }, { id: 'asc' }] });
    },
  }),
);

builder.mutationFields((t) => ({
  createWebhook: t.field({
    type: CreatedWebhookRef,
    description:
      'Makes a webhook, and shows its secret this once. For administrators who are members of the canvas, and for its owners if the operator has listed the host.',
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      input: t.arg({ type: CreateWebhookInput, required: true, description: 'Where to send what.' }),
    },
    async resolve(_, { canvasId, input }, context) {
      const { db, sync, settings } = context.services;
      await context.member(canvasId, 'VIEWER');
      const caller = await mustManage(context);
      if (!caller.admin) await context.member(canvasId, 'OWNER');
      const url = mustBeReceiver(input.url);
      if (!caller.admin && !isListed(settings.webhookHosts, url)) {
        const hosts = settings.webhookHosts.join(', ');
        throw new Refusal(
          'FORBIDDEN',
          `An owner's webhook may go only to ${hosts}. Ask an administrator for another host.`,
        );
      }
      const events = [...new Set(input.events ?? ['NODE_CHANGED', 'REFRESH_FAILED'])];
      if (events.length === 0) throw new Refusal('BAD_INPUT', 'A webhook needs at least one of the events.');
      const given = [...new Set(input.nodeIds)];
      if (given.length > MOST_NODES) throw overLimit(`The limit on nodes for one webhook is ${MOST_NODES}.`);
      const nodeIds = mustParse(z.array(idSchema), given, 'nodeIds');
      const alerts = events.includes('ALERT');
      if (alerts && nodeIds.length === 0) throw new Refusal('BAD_INPUT', 'ALERT needs nodeIds: the nodes to watch.');

      const id = randomUUID();
      const { secret, sealedSecret } = makeSecret(settings.encryptionKey, id);
      await sync.withCanvas(canvasId, async (tx) => {
        const [others, [unknown]] = await Promise.all([
          tx.query('SELECT FROM webhook WHERE canvas_id = $1', [canvasId]),
          tx.query<{ id: string }>(
            'SELECT unnest($2::text[]) AS id EXCEPT SELECT id FROM node WHERE canvas_id = $1 AND NOT deleted',
            [canvasId, nodeIds],
          ),
        ]);
        if (unknown) throw noSuchNode(unknown.id);
        if (others.length >= MOST_WEBHOOKS) throw overLimit(`The limit on webhooks for a canvas is ${MOST_WEBHOOKS}.`);
        tx.write(
          `INSERT INTO webhook (id, canvas_id, url, sealed_secret, events, node_ids, format, owner_id)
           VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
          [id, canvasId, url, sealedSecret, events, nodeIds, input.format ?? 'STANDARD', visibleTo(caller).ownerId],
        );
        if (alerts) await armAlerts(tx, id, nodeIds);
      });
      return { secret, webhook: await db.prisma.webhook.findUniqueOrThrow({ where: { id } }) };
    },
  }),

  deleteWebhook: t.id({
    description:
      'Deletes a webhook with its undelivered messages, and returns its id. For administrators, and the owner who made it.',
    args: { id: t.arg.id({ required: true, description: 'The webhook.' }) },
    async resolve(_, { id }, context) {
      const { db } = context.services;
      const where = { ...visibleTo(await mustManage(context)), id: mustParse(idSchema, id, 'id') };
      const webhook = await db.prisma.webhook.findFirst({ where });
      if (!webhook) throw new Refusal('NOT_FOUND', `There is no webhook ${id}.`);
      await db.prisma.webhook.deleteMany({ where });
      await disarmAlerts(db, webhook.canvasId, id);
      return id;
    },
  }),
}));
