import { Refusal } from '../../canvas/errors.js';
import { readLive } from '../../canvas/live.js';
import { readSites, type Site, type SlotState } from '../../kinds/data/follow/sites.js';
import { getLiveRow, type LiveRow } from '../../kinds/data/live-rows.js';
import { builder } from '../builder.js';
import { describedEnum } from './enums.js';
import { NodeRef } from './refs.js';

/** A node is behind once it has missed two polls and this much more. */
const SLACK_MS = 10_000;

const LiveModeEnum = describedEnum('LiveMode', 'How a DATA node stays current.', {
  POLL: 'Its query runs again and again, whole or from a cursor.',
  FOLLOW: "It takes in its table's changes by logical replication.",
});

const LiveStatusRef = builder.objectRef<LiveRow>('LiveStatus').implement({
  description: 'How well a live node keeps up with its source. It changes without a poke, so ask again to see it move.',
  fields: (t) => ({
    mode: t.field({
      type: LiveModeEnum,
      description: 'From its `options.live`.',
      resolve: ({ every }) => (every === null ? 'FOLLOW' : 'POLL'),
    }),
    currentAt: t.field({
      type: 'DateTime',
      nullable: true,
      description:
        'The last time at which its rows are known to have matched the source. Null before its first result.',
      resolve: ({ currentAt }) => currentAt,
    }),
    behind: t.boolean({
      description: 'It has a problem, or `currentAt` is older than two polls and ten seconds.',
      resolve: ({ problem, currentAt, every }) =>
        problem !== null || (currentAt !== null && Date.now() - currentAt.getTime() > (every ?? 0) * 2000 + SLACK_MS),
    }),
    problem: t.exposeString('problem', {
      nullable: true,
      description: 'Why the last attempt to read its source failed.',
    }),
  }),
});

builder.objectField(NodeRef, 'live', (t) =>
  t.field({
    type: LiveStatusRef,
    nullable: true,
    description: 'Set for a DATA node with `options.live`.',
    resolve: ({ canvasId, node }, _args, { services }) => readLive(node) && getLiveRow(services.db, canvasId, node.id),
  }),
);

const SlotRef = builder.objectRef<SlotState>('ReplicationSlot').implement({
  description: 'A replication slot that Millpond made in a source, as it was last seen.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'As in `pg_replication_slots`.' }),
    own: t.exposeBoolean('own', { description: 'False if it was made by the installation whose backup this one is.' }),
    active: t.exposeBoolean('active', { description: 'Whether it was being read.' }),
    lagBytes: t.expose('lagBytes', { type: 'SafeInt', description: "The source's log that has not been applied yet." }),
    retainedBytes: t.expose('retainedBytes', {
      type: 'SafeInt',
      description: "The log that it keeps on the source's disk.",
    }),
    bounded: t.exposeBoolean('bounded', { description: 'Whether the source sets `max_slot_wal_keep_size`.' }),
  }),
});

const SiteRef = builder.objectRef<Site>('ReplicationSite').implement({
  description:
    'A database that may have a slot. It is listed until none is left, even if its source was deleted or moved.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'What the names of its slots start with.' }),
    dataSourceId: t.exposeID('sourceId', { description: 'The source that leads there, or did.' }),
    dataSourceName: t.exposeString('sourceName', { description: "That source's name." }),
    slots: t.field({
      type: [SlotRef],
      description: 'Its slots.',
      resolve: ({ slots }): SlotState[] => JSON.parse(slots),
    }),
    problem: t.exposeString('problem', {
      nullable: true,
      description: 'What keeps its slots from being read or dropped.',
    }),
  }),
});

builder.queryField('replicationSites', (t) =>
  t.field({
    type: [SiteRef],
    description: 'Administrators only. The databases in which following may have left a slot.',
    async resolve(_root, _args, context) {
      await context.admin();
      return (await readSites(context.services.db)).filter(({ inUse }) => inUse);
    },
  }),
);

builder.mutationField('forgetReplicationSite', (t) =>
  t.id({
    description:
      'Administrators only. Stops trying to drop the slots of a database that has gone for good. If it has not, they ' +
      'must be dropped by hand. A site that nodes still follow comes back.',
    args: { id: t.arg.id({ required: true, description: 'The site.' }) },
    async resolve(_root, { id }, context) {
      await context.admin();
      const sites = context.services.db.prisma.replicationSite;
      const found = !id.includes('\0') && (await sites.deleteMany({ where: { id } })).count > 0;
      if (!found) throw new Refusal('NOT_FOUND', `There is no replication site ${id}.`);
      return id;
    },
  }),
);
