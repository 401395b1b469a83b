import { buffer } from 'node:stream/consumers';
import { Refusal } from '../../canvas/errors.js';
import { LIMITS } from '../../canvas/limits.js';
import { newNode } from '../../canvas/mutators.js';
import { type NodeDocument, nameKey } from '../../canvas/node.js';
import { MANIFEST, MANIFEST_BYTES, type Manifest, mustParseManifest } from './manifest.js';
import type { Bundle, Opener, PortableCanvas, TableRows, Upload } from './portable.js';

const ALL_CODE_BYTES = 128 * 2 ** 20;
/** A code unit takes at most three bytes, and so does a byte order mark. */
const CODE_FILE_BYTES = 3 * (LIMITS.codeLength + 1);

async function mustFind(bundle: Bundle, path: string, mostBytes: number): Promise<{ bytes: number; open: Opener }> {
  const found = await bundle.find(path);
  if (!found) throw new Refusal('BAD_INPUT', `The export has no file ${path}.`);
  if (found.bytes > mostBytes) throw new Refusal('LIMIT_EXCEEDED', `${path} is over the limit of ${mostBytes} bytes.`);
  return found;
}

async function readText(bundle: Bundle, path: string, mostBytes: number): Promise<string> {
  const bytes = await buffer(await (await mustFind(bundle, path, mostBytes)).open());
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new Refusal('BAD_INPUT', `${path} is not UTF-8 text. Save it as UTF-8.`);
  }
}

export async function readManifest(bundle: Bundle): Promise<Manifest> {
  return mustParseManifest(await readText(bundle, MANIFEST, MANIFEST_BYTES));
}

function mustBeDistinct(what: string, keys: readonly string[]): void {
  const seen = new Set<string>();
  for (const key of keys) {
    if (seen.has(key)) throw new Refusal('BAD_INPUT', `${MANIFEST} has two ${what} ${key}.`);
    seen.add(key);
  }
}

async function unpackNodes(bundle: Bundle, manifest: Manifest): Promise<NodeDocument[]> {
  const nodes: NodeDocument[] = [];
  let codeBytes = 0;
  for (const { id, codeFile, dataSource, rowsFile: _file, rowsColumns: _columns, ...fields } of manifest.nodes) {
    const code = codeFile ? await readText(bundle, codeFile, CODE_FILE_BYTES) : fields.code;
    if (code && code.length > LIMITS.codeLength) {
      throw new Refusal('LIMIT_EXCEEDED', `${codeFile} is over the limit of ${LIMITS.codeLength} characters.`);
    }
    codeBytes += Buffer.byteLength(code ?? '');
    if (codeBytes > ALL_CODE_BYTES) {
      throw new Refusal('LIMIT_EXCEEDED', `The code of all nodes is over the limit of ${ALL_CODE_BYTES} bytes.`);
    }
    nodes.push(newNode({ ...fields, id: id ?? fields.name, code, dataSourceId: dataSource }));
  }
  return nodes;
}

async function unpackData(
  bundle: Bundle,
  manifest: Manifest,
  mostBytes: number,
): Promise<Pick<PortableCanvas, 'uploads' | 'tables'>> {
  let total = 0;
  async function find(path: string): Promise<Opener> {
    const { bytes, open } = await mustFind(bundle, path, mostBytes);
    total += bytes;
    if (total > mostBytes) {
      throw new Refusal('LIMIT_EXCEEDED', `The uploads together are over the limit of ${mostBytes} bytes.`);
    }
    return open;
  }
  const uploads: Upload[] = [];
  for (const { id, name, path } of manifest.files ?? []) uploads.push({ id, name, open: await find(path) });
  const tables: TableRows[] = [];
  for (const { id, name, rowsFile, rowsColumns = null } of manifest.nodes) {
    if (rowsFile) tables.push({ nodeId: id ?? name, columns: rowsColumns, open: await find(rowsFile) });
  }
  return { uploads, tables };
}

/** Reads only the files that the manifest names. The uploads can be opened until the bundle is closed. */
export async function unpack(bundle: Bundle, mostUploadBytes = Number.POSITIVE_INFINITY): Promise<PortableCanvas> {
  const manifest = await readManifest(bundle);
  const { title, refreshMode = 'AUTO', schedule, nodes, files = [] } = manifest;
  mustBeDistinct(
    'nodes with the name',
    nodes.map(({ name }) => nameKey(name)),
  );
  mustBeDistinct(
    'nodes with the id',
    nodes.map(({ id, name }) => id ?? name),
  );
  mustBeDistinct(
    'files with the id',
    files.map(({ id }) => id),
  );
  return {
    title,
    refreshMode,
    schedule: schedule ? { cron: schedule.cron, timeZone: schedule.timeZone ?? 'UTC' } : null,
    ...(await unpackData(bundle, manifest, mostUploadBytes)),
    nodes: await unpackNodes(bundle, manifest),
  };
}
