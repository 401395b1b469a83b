// The fields that connect to a data source.
import { Refusal } from '../../canvas/errors.js';
import type { DataSource } from '../../db/generated/client.js';
import { RunFailure } from '../../frames/frames.js';
import { type CatalogColumn, type CatalogTable, readCatalog, readVersion } from '../../sources/databases/catalog.js';
import { addressOf, getGrantedSource } from '../../sources/databases/grants.js';
import { transportOf } from '../../sources/remote/download.js';
import { FILES } from '../../sources/remote/prefix.js';
import { prefixOf } from '../../sources/remote/sealed.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';

export function noSource(id: string): Refusal {
  return new Refusal('NOT_FOUND', `There is no data source ${id}.`);
}

/** With `canvasId`, a source that is not granted to that canvas does not exist. */
export async function mustGetSource({ services: { db } }: Context, id: string, canvasId?: string): Promise<DataSource> {
  if (id.includes('\0')) throw noSource(id);
  const source = await (canvasId
    ? getGrantedSource(db, canvasId, id)
    : db.prisma.dataSource.findUnique({ where: { id } }));
  if (!source) throw noSource(id);
  return source;
}

const ColumnRef = builder.objectRef<CatalogColumn>('DataSourceColumn').implement({
  description: 'A column of a table in a data source.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'Its name, without quotes.' }),
    type: t.exposeString('type', { description: "The database's own name for its type." }),
    nullable: t.exposeBoolean('nullable', { description: 'Whether it may hold NULL.' }),
  }),
});

const TableRef = builder.objectRef<CatalogTable>('DataSourceTable').implement({
  description: 'A table or view in a data source, or an object under its S3 prefix.',
  fields: (t) => ({
    schema: t.exposeString('schema', { description: 'Its schema, or in MySQL its database.' }),
    name: t.exposeString('name', { description: 'Its name, without quotes.' }),
    columns: t.expose('columns', { type: [ColumnRef], description: "Its columns, in the table's order." }),
  }),
});

const TestRef = builder.objectRef<{ ok: boolean; message: string }>('DataSourceTest').implement({
  description: 'What came of connecting to a data source.',
  fields: (t) => ({
    ok: t.exposeBoolean('ok', { description: 'Whether the database let us in and answered a query.' }),
    message: t.exposeString('message', { description: "The database's version, or why it failed." }),
  }),
});

async function listTables(source: DataSource, key: Buffer): Promise<CatalogTable[]> {
  if (source.dialect !== FILES) return readCatalog(addressOf(source, key));
  const prefix = prefixOf(source, key);
  return (await transportOf(prefix)).list(prefix);
}

async function probe(source: DataSource, key: Buffer): Promise<string> {
  if (source.dialect !== FILES) return readVersion(addressOf(source, key));
  const prefix = prefixOf(source, key);
  return (await transportOf(prefix)).test(prefix);
}

/** By sealed URL. Calls that overlap share one connection, so that aliases cannot use up the database's. */
const browsing = new Map<string, Promise<CatalogTable[]>>();

async function browse(source: DataSource, key: Buffer): Promise<CatalogTable[]> {
  const { sealedUrl } = source;
  const tables = browsing.get(sealedUrl) ?? listTables(source, key).finally(() => browsing.delete(sealedUrl));
  browsing.set(sealedUrl, tables);
  return tables;
}

builder.queryField('dataSourceTables', (t) =>
  t.field({
    type: [TableRef],
    description: 'The tables and views that a source can read. A database that cannot be reached gives CONFLICT.',
    args: {
      id: t.arg.id({ required: true, description: 'The data source.' }),
      canvasId: t.arg.id({
        description: 'A canvas that you may edit and that the source is granted to. Administrators may leave it out.',
      }),
    },
    async resolve(_root, { id, canvasId }, context) {
      await (canvasId ? context.member(canvasId, 'EDITOR') : context.admin());
      const source = await mustGetSource(context, id, canvasId ?? undefined);
      return browse(source, context.services.settings.encryptionKey).catch((error) => {
        if (!(error instanceof RunFailure)) throw error;
        throw new Refusal(error.code === 'LIMIT_EXCEEDED' ? error.code : 'CONFLICT', error.message);
      });
    },
  }),
);

builder.mutationField('testDataSource', (t) =>
  t.field({
    type: TestRef,
    description: 'Administrators only. Connects to the source and asks a database for its version.',
    args: { id: t.arg.id({ required: true, description: 'The data source.' }) },
    async resolve(_root, { id }, context) {
      await context.admin();
      const source = await mustGetSource(context, id);
      try {
        return { ok: true, message: await probe(source, context.services.settings.encryptionKey) };
      } catch (error) {
        if (!(error instanceof RunFailure)) throw error;
        return { ok: false, message: error.message };
      }
    },
  }),
);
