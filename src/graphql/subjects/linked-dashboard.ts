import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Guest } from '../../auth/auth.js';
import { displayOptions } from '../../canvas/display.js';
import { noSuchCanvas, Refusal } from '../../canvas/errors.js';
import type { NodeDocument } from '../../canvas/node.js';
import { builder } from '../builder.js';
import type { Context, Services } from '../context.js';
import { mustLoadListed } from '../links/listed.js';
import { createLoaders, type Loaders } from '../loaders.js';
import { NodeKindEnum } from './enums.js';

type LinkedNode = Pick<NodeDocument, 'id' | 'name' | 'kind' | 'description' | 'value' | 'options' | 'x' | 'y'>;

interface LinkedDashboard {
  readonly linkId: string;
  readonly canvasId: string;
  readonly title: string;
  readonly nodes: readonly LinkedNode[];
}

/** Most commits bring rows and leave the description as it is, so it is looked at no more often than this. */
const LOOK_EVERY_MS = 250;

const LinkedNodeRef = builder.objectRef<LinkedNode>('LinkedNode').implement({
  description: "What a link's guest may know of a node, in order to draw it.",
  fields: (t) => ({
    id: t.exposeID('id', { description: 'For `evaluate`, `watchRows` and `watchResults`.' }),
    name: t.exposeString('name', { description: 'An input is set under this name.' }),
    kind: t.expose('kind', { type: NodeKindEnum, description: 'What sort of node it is.' }),
    description: t.exposeString('description', { nullable: true, description: 'Its heading, where it has one.' }),
    value: t.expose('value', {
      type: 'JSON',
      nullable: true,
      description: "An input's value until the guest sets it.",
    }),
    options: t.expose('options', { type: 'JSON', nullable: true, description: 'Only those that say how it is drawn.' }),
    x: t.exposeFloat('x', { description: 'Its place on the canvas, which orders the tiles.' }),
    y: t.exposeFloat('y', { description: 'Its place on the canvas, which orders the tiles.' }),
  }),
});

const LinkedDashboardRef = builder.objectRef<LinkedDashboard>('LinkedDashboard').implement({
  description: 'What a link shows.',
  fields: (t) => ({
    linkId: t.exposeID('linkId', { description: 'The link.' }),
    canvasId: t.exposeID('canvasId', { description: "The link's canvas." }),
    title: t.exposeString('title', { description: "The canvas's title." }),
    nodes: t.field({
      type: [LinkedNodeRef],
      description: 'The listed nodes, without those that are deleted and the inputs that are locked.',
      resolve: ({ nodes }) => nodes,
    }),
  }),
});

async function mustBeGuest(context: Context): Promise<Guest> {
  const guest = await context.guest();
  if (!guest) throw new Refusal('FORBIDDEN', "This needs a link's secret or an embed token. A member reads `canvas`.");
  return guest;
}

async function describe(loaders: Loaders, guest: Guest): Promise<LinkedDashboard> {
  const { canvasId } = guest.link;
  const [canvas, listed] = await Promise.all([loaders.canvas.load(canvasId), mustLoadListed(loaders, guest)]);
  if (!canvas) throw noSuchCanvas();
  const nodes = listed.map(({ node: { id, name, kind, description, value, options, x, y } }) => ({
    ...{ id, name, kind, description, x, y },
    value: kind === 'INPUT' ? value : null,
    options: displayOptions(options),
  }));
  return { linkId: guest.link.id, canvasId, title: canvas.title, nodes };
}

/** By link and version. It does not depend on the locks' values, so all of a link's guests share one look. */
const looks = new LRUCache<string, Promise<{ dashboard: LinkedDashboard; text: string }>>({
  max: 1000,
  ttl: LOOK_EVERY_MS,
});

async function* descriptions(
  { db, sync }: Services,
  guest: Guest,
  signal: AbortSignal,
): AsyncIterable<LinkedDashboard> {
  let sent: string | undefined;
  for await (const version of sync.pokes.subscribe(guest.link.canvasId, signal)) {
    const key = `${guest.link.id} ${version}`;
    let look = looks.get(key);
    if (!look) {
      look = describe(createLoaders(db), guest).then((dashboard) => ({ dashboard, text: JSON.stringify(dashboard) }));
      looks.set(key, look);
    }
    const { dashboard, text } = await look;
    if (text !== sent) yield dashboard;
    sent = text;
    await sleep(LOOK_EVERY_MS - (Date.now() % LOOK_EVERY_MS));
  }
}

builder.queryField('linkedDashboard', (t) =>
  t.field({
    type: LinkedDashboardRef,
    description: "What the caller's link shows. It needs a link's secret or an embed token.",
    resolve: async (_, __, context) => describe(context.loaders, await mustBeGuest(context)),
  }),
);

builder.subscriptionField('watchLinkedDashboard', (t) =>
  t.field({
    type: LinkedDashboardRef,
    description: '`linkedDashboard` now, and again whenever it changes.',
    async subscribe(_, __, context) {
      const guest = await mustBeGuest(context);
      return context.readerStream(guest.link.canvasId, (signal) => descriptions(context.services, guest, signal));
    },
    resolve: (dashboard: LinkedDashboard) => dashboard,
  }),
);
