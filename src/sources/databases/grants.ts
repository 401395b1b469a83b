import type { Database } from '../../db/database.js';
import type { DataSource } from '../../db/generated/client.js';
import { seal, unseal } from '../../db/secrets.js';
import { trustedCertificates } from '../../db/trust.js';
import { RunFailure } from '../../frames/frames.js';
import { parseAddress } from './address.js';
import type { Address } from './driver.js';

const owner = (id: string): string => `data_source/${id}`;

export const sealSecret = (id: string, secret: string, key: Buffer): string => seal(key, owner(id), secret);

/** Checks a URL, and gives the columns that keep it. */
export function sealUrl(id: string, url: string, key: Buffer): Pick<DataSource, 'dialect' | 'sealedUrl'> {
  return { dialect: parseAddress(url).dialect, sealedUrl: sealSecret(id, url, key) };
}

/** Queries run in child processes, which have none of the server's environment and so would trust less than it does. */
function withTrust(address: Address): Address {
  return address.tls.startsWith('verify') ? { ...address, ca: address.ca ?? trustedCertificates() } : address;
}

type Sealed = Pick<DataSource, 'id' | 'name' | 'sealedUrl'>;

export function addressOf(source: Sealed, key: Buffer): Address {
  return withTrust(parseAddress(openSecret(source, key)));
}

export function openSecret(source: Sealed, key: Buffer): string {
  const secret = unseal(key, owner(source.id), source.sealedUrl);
  if (secret !== null) return secret;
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
