import { randomUUID } from 'node:crypto';
import { type GraphQLResolveInfo, Kind } from 'graphql';
import { Refusal } from '../../canvas/errors.js';
import type { DataSource } from '../../db/generated/client.js';
import { findReaders } from '../../sources/databases/grants.js';
import { DIALECTS } from '../../sources/dialects.js';
import { FILES } from '../../sources/remote/prefix.js';
import { sealSource } from '../../sources/remote/sealed.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import type { CanvasView } from '../views.js';
import { mustLoadCanvas } from './canvases.js';
import { mustGetSource, noSource } from './data-source-probes.js';
import { describedEnum } from './enums.js';
import { CanvasRef, NodeRef } from './refs.js';

const NAME = /^(?=.*\S)[^\p{Cc}\p{Cs}]{1,200}$/u;
const OPEN_FIELDS = ['id', 'dataSources', '__typename'];
const NON_MEMBERS = 'One who is not a member of the canvas may select only its `id` and `dataSources`.';

const DialectEnum = describedEnum(
  'Dialect',
  'The SQL that a data source speaks.',
  Object.fromEntries([
    ...Object.entries(DIALECTS).map(([name, { description }]) => [name, description]),
    [FILES, "No SQL: files under an HTTP, HTTPS or S3 prefix. A node's code is a path."],
  ]),
);

const DataSourceRef = builder.objectRef<DataSource>('DataSource').implement({
  description: 'An outside database, or a prefix of files, that DATA nodes may read. Its URL is never returned.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "A DATA node's `dataSourceId`." }),
    name: t.exposeString('name', { description: 'What people call it. No two sources share a name.' }),
    dialect: t.field({
      type: DialectEnum,
      description: 'The SQL that it speaks.',
      resolve: (source) => source.dialect,
    }),
    allowFollowing: t.exposeBoolean('allowFollowing', { description: 'Whether nodes may follow its tables.' }),
    canvasIds: t.idList({
      description: 'Administrators only. The canvases that it is granted to.',
      async resolve({ id }, _args, context) {
        await context.admin();
        return grantedTo(context, id);
      },
    }),
  }),
});

const URL_DESCRIPTION =
  '`postgres://user:password@host:port/database`, or the same with `mysql://` or `clickhouse://`. ' +
  'For files, a prefix: `https://host/folder/` or `s3://key:secret@bucket/folder/`.';

const HeaderInput = builder.inputType('DataSourceHeaderInput', {
  description: 'An HTTP header for every request under a prefix. It is kept encrypted, and never returned.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'Such as `Authorization`.' }),
    value: t.string({ required: true, description: 'One line of text.' }),
  }),
});

const FOLLOWING_DESCRIPTION = 'Lets nodes follow this source, which makes a replication slot in it.';

const CreateInput = builder.inputType('CreateDataSourceInput', {
  description: 'A new data source.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'What people will call it.' }),
    url: t.string({ required: true, description: URL_DESCRIPTION }),
    headers: t.field({ type: [HeaderInput], description: 'For an HTTP or HTTPS prefix.' }),
    allowFollowing: t.boolean({ defaultValue: false, description: FOLLOWING_DESCRIPTION }),
  }),
});

const UpdateInput = builder.inputType('UpdateDataSourceInput', {
  description: 'Changes to a data source. Fields that are left out stay as they are.',
  fields: (t) => ({
    name: t.string({ description: 'What people will call it.' }),
    url: t.string({ description: URL_DESCRIPTION }),
    headers: t.field({
      type: [HeaderInput],
      description: 'Replaces all its headers. A URL of another origin drops the old ones.',
    }),
    allowFollowing: t.boolean({ description: `${FOLLOWING_DESCRIPTION} False drops the slot.` }),
  }),
});

builder.queryField('dataSources', (t) =>
  t.field({
    type: [DataSourceRef],
    description: 'Administrators only. Every data source, by name.',
    async resolve(_root, _args, context) {
      await context.admin();
      return context.services.db.prisma.dataSource.findMany({ orderBy: { name: 'asc' } });
    },
  }),
);

builder.objectField(CanvasRef, 'dataSources', (t) =>
  t.field({
    type: [DataSourceRef],
    description: "The sources that this canvas's DATA nodes may use, by name.",
    resolve: ({ id }, _args, { services }) =>
      services.db.prisma.dataSource.findMany({
        where: { grants: { some: { canvasId: id } } },
        orderBy: { name: 'asc' },
      }),
  }),
);

builder.objectField(NodeRef, 'fileName', (t) =>
  t.string({
    nullable: true,
    description: "The name that a FILE node's file was uploaded with.",
    async resolve({ canvasId, node }, _args, { services }) {
      if (!node.fileId) return null;
      // Prisma gathers the calls of one tick into one query.
      return (await services.db.prisma.file.findUnique({ where: { canvasId_id: { canvasId, id: node.fileId } } }))
        ?.name;
    },
  }),
);

builder.mutationFields((t) => {
  const id = t.arg.id({ required: true, description: 'The data source.' });
  const grant = { canvasId: t.arg.id({ required: true, description: 'The canvas.' }), dataSourceId: id };
  return {
    createDataSource: t.field({
      type: DataSourceRef,
      description: 'Administrators only. Adds a source without connecting to it. Its URL is kept encrypted.',
      args: { input: t.arg({ type: CreateInput, required: true, description: 'Its name and URL.' }) },
      async resolve(_root, { input }, context) {
        await context.admin();
        const { db, settings } = context.services;
        const id = randomUUID();
        const data = { id, name: checkName(input.name), ...sealSource(id, input, settings.encryptionKey) };
        return db.prisma.dataSource
          .create({ data: { ...data, allowFollowing: input.allowFollowing === true } })
          .catch(refuseClash);
      },
    }),

    updateDataSource: t.field({
      type: DataSourceRef,
      description:
        'Administrators only. A new URL, `headers` or `allowFollowing` makes the nodes that use the source dirty.',
      args: { id, input: t.arg({ type: UpdateInput, required: true, description: 'What to change.' }) },
      async resolve(_root, { id, input: { name, url, headers, allowFollowing } }, context) {
        await context.admin();
        const before = await mustGetSource(context, id);
        const { db, settings } = context.services;
        const reseals = typeof url === 'string' || Boolean(headers && (headers.length > 0 || before.dialect === FILES));
        const data = {
          ...(typeof name === 'string' && { name: checkName(name) }),
          ...(reseals && sealSource(id, { url, headers }, settings.encryptionKey, before)),
          ...(typeof allowFollowing === 'boolean' && { allowFollowing }),
        };
        const source = await db.prisma.dataSource.update({ where: { id }, data }).catch(refuseClash);
        if (reseals || source.allowFollowing !== before.allowFollowing) {
          await expireReaders(context, id, await grantedTo(context, id));
        }
        return source;
      },
    }),

    deleteDataSource: t.id({
      description: 'Administrators only. Nodes that use the source fail from then on, and keep their last result.',
      args: { id },
      async resolve(_root, { id }, context) {
        await context.admin();
        await mustGetSource(context, id);
        const canvasIds = await grantedTo(context, id);
        const { count } = await context.services.db.prisma.dataSource.deleteMany({ where: { id } });
        if (count === 0) throw noSource(id);
        await expireReaders(context, id, canvasIds);
        return id;
      },
    }),

    grantDataSource: t.field({
      type: CanvasRef,
      description: `Administrators only. Lets the canvas's DATA nodes use the source. ${NON_MEMBERS}`,
      args: grant,
      resolve: (_root, args, context, info) => setGrant(context, info, args, true),
    }),

    revokeDataSource: t.field({
      type: CanvasRef,
      description: `Administrators only. Takes a grant back; nodes keep their last result. ${NON_MEMBERS}`,
      args: grant,
      resolve: (_root, args, context, info) => setGrant(context, info, args, false),
    }),
  };
});

async function setGrant(
  context: Context,
  info: GraphQLResolveInfo,
  grant: { canvasId: string; dataSourceId: string },
  granted: boolean,
): Promise<CanvasView> {
  const { canvasId, dataSourceId } = grant;
  await context.admin();
  // An administrator looks after every canvas's grants, which must not become a way to read every canvas.
  const asked = info.fieldNodes.flatMap((node) => node.selectionSet?.selections ?? []);
  const harmless = asked.every((field) => field.kind === Kind.FIELD && OPEN_FIELDS.includes(field.name.value));
  if (!harmless || canvasId.includes('\0')) await context.member(canvasId, 'VIEWER');
  await mustLoadCanvas(context, canvasId);
  await mustGetSource(context, dataSourceId);

  const grants = context.services.db.prisma.grant;
  const { count } = granted
    ? await grants.createMany({ data: { canvasId, dataSourceId }, skipDuplicates: true }).catch(refuseClash)
    : await grants.deleteMany({ where: { canvasId, dataSourceId } });
  if (count > 0) await expireReaders(context, dataSourceId, [canvasId]);
  context.forget();
  return mustLoadCanvas(context, canvasId);
}

async function grantedTo({ services }: Context, dataSourceId: string): Promise<string[]> {
  const grants = await services.db.prisma.grant.findMany({ where: { dataSourceId }, orderBy: { canvasId: 'asc' } });
  return grants.map((grant) => grant.canvasId);
}

async function expireReaders({ services }: Context, id: string, canvasIds: readonly string[]): Promise<void> {
  for (const canvasId of canvasIds) {
    const nodeIds = await findReaders(services.db, canvasId, id);
    if (nodeIds.length > 0) await services.engine.expire(canvasId, nodeIds);
  }
}

function checkName(name: string): string {
  if (NAME.test(name)) return name;
  throw new Refusal('BAD_INPUT', "A data source's name must be one line of 1 to 200 characters.");
}

function refuseClash(error: { code?: string }): never {
  if (error.code === 'P2002') throw new Refusal('CONFLICT', 'Another data source has that name.');
  if (error.code === 'P2003' || error.code === 'P2025') {
    throw new Refusal('NOT_FOUND', 'The data source or the canvas has just been deleted.');
  }
  throw error;
}
