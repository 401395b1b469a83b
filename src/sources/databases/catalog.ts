import { RunFailure } from '../../frames/frames.js';
import { dialectOf } from '../dialects.js';
import type { Address } from './driver.js';

const MAX_CATALOG_COLUMNS = 50_000;
const ANSWER_TIMEOUT_MS = 30_000;

export interface CatalogColumn {
  readonly name: string;
  readonly type: string;
  readonly nullable: boolean;
}

export interface CatalogTable {
  readonly schema: string;
  readonly name: string;
  readonly columns: CatalogColumn[];
}

/** Runs a query of our own, whose answer is small enough for the API's process. Throws RunFailure. */
async function ask(address: Address, text: string): Promise<string[][]> {
  const driver = await dialectOf(address).driver();
  const session = await driver.open(address);
  const rows: string[][] = [];
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(reject, ANSWER_TIMEOUT_MS, new RunFailure('TIMEOUT', 'The database did not answer in time.'));
      session
        .read({ text, values: [] }, { columns() {}, row: (row) => rows.push(row.map(String)) })
        .then(resolve, reject);
    });
    return rows;
  } finally {
    clearTimeout(timer);
    await session.close();
  }
}

/** The server's version, which shows that the source works. */
export async function readVersion(address: Address): Promise<string> {
  return (await ask(address, 'SELECT version()'))[0]?.[0] ?? '';
}

/** The tables and views that the source's user may read. */
export async function readCatalog(address: Address): Promise<CatalogTable[]> {
  const rows = await ask(
    address,
    `${(await dialectOf(address).driver()).catalogQuery} LIMIT ${MAX_CATALOG_COLUMNS + 1}`,
  );
  if (rows.length > MAX_CATALOG_COLUMNS) {
    const message = `The source has over ${MAX_CATALOG_COLUMNS} columns. Query information_schema in a DATA node.`;
    throw new RunFailure('LIMIT_EXCEEDED', message);
  }
  const tables: CatalogTable[] = [];
  for (const [schema = '', table = '', name = '', type = '', nullable] of rows) {
    if (tables.at(-1)?.schema !== schema || tables.at(-1)?.name !== table)
      tables.push({ schema, name: table, columns: [] });
    tables.at(-1)?.columns.push({ name, type, nullable: nullable === 'YES' });
  }
  return tables;
}
