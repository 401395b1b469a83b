import type { Database } from '../../db/database.js';
import type { DataSource } from '../../db/generated/client.js';
import { seal, unseal } from '../../db/secrets.js';
import { RunFailure } from '../../frames/frames.js';
import { type Address, parseAddress } from './address.js';

const owner = (id: string): string => `data_source/${id}`;

/** Checks a URL, and gives the columns that keep it. */
export function sealUrl(id: string, url: string, key: Buffer): Pick<DataSource, 'dialect' | 'sealedUrl'> {
  return { dialect: parseAddress(url).dialect, sealedUrl: seal(key, owner(id), url) };
}

export function addressOf(source: DataSource, key: Buffer): Address {
  const url = unseal(key, owner(source.id), source.sealedUrl);
  if (url !== null) return parseAddress(url);
  throw new RunFailure(
    'EXECUTION',
    `The URL of ${source.name} was encrypted with another key than this server's. ` +
      'Restore that key, or have an administrator set the URL again.',
    true,
  );
}

export function getGrantedSource(db: Database, canvasId: string, id: string): Promise<DataSource | null> {
  return db.prisma.dataSource.findFirst({ where: { id, grants: { some: { canvasId } } } });
}

/** The ids of the canvas's nodes that read from the source. */
export async function findReaders(db: Database, canvasId: string, id: string): Promise<string[]> {
  const rows = await db.prisma.node.findMany({ where: { canvasId, deleted: false, document: { contains: id } } });
  return rows.filter((row) => JSON.parse(row.document).dataSourceId === id).map((row) => row.id);
}
