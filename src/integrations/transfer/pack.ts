import { type NodeDocument, type NodeKind, nameKey } from '../../canvas/node.js';
import { FileNames } from './file-names.js';
import { FIRST_FORMAT, FORMAT, MANIFEST } from './manifest.js';
import type { Entries, Opener, PortableCanvas } from './portable.js';

const EXTENSIONS: Partial<Record<NodeKind, string>> = {
  DATA: '.sql',
  SQL: '.sql',
  PYTHON: '.py',
  CHART: '.json',
  TEXT: '.md',
  TABLE: '.sql',
};

/** A UTF-8 file cannot hold half a surrogate pair, and a byte order mark is dropped on reading. */
const survivesAsFile = (code: string): boolean => !/^\uFEFF|\p{Cs}/u.test(code);

/** By code units, which no locale changes. */
function sorted<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return items.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}

function withoutNulls(fields: object): object {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
}

/** The same canvas always gives the same bytes. */
export function pack({ title, refreshMode, schedule, ...canvas }: PortableCanvas): Entries {
  const entries = new Map<string, Buffer | Opener>();
  const names = new FileNames();

  function packCode({ id, name, kind, code }: NodeDocument): object {
    const extension = EXTENSIONS[kind];
    if (code === null || !extension || !survivesAsFile(code)) return { code };
    const codeFile = names.claim('nodes', name, extension, id);
    entries.set(codeFile, Buffer.from(code));
    return { codeFile };
  }

  const tables = new Map(canvas.tables.map((rows) => [rows.nodeId, rows]));
  function packRows({ id, name }: NodeDocument): object {
    const rows = tables.get(id);
    if (!rows) return {};
    const rowsFile = names.claim('nodes', name, '.parquet', id);
    entries.set(rowsFile, rows.open);
    return { rowsFile, rowsColumns: rows.columns };
  }

  const nodes = sorted(canvas.nodes, (node) => nameKey(node.name)).map((node) => {
    const { name, kind, id, description, value, fileId, options, x, y, width, height } = node;
    const dependsOn = node.dependsOn.length > 0 ? node.dependsOn : null;
    const content = {
      ...packCode(node),
      ...packRows(node),
      value,
      fileId,
      dataSource: node.dataSourceId,
      dependsOn,
      options,
    };
    return withoutNulls({ name, kind, id, description, ...content, x, y, width, height });
  });

  const files = sorted(canvas.uploads, ({ name, id }) => `${name}\0${id}`).map(({ id, name, open }) => {
    const extension = /\.[a-z\d]{1,10}$/i.exec(name)?.[0] ?? '';
    const path = names.claim('files', name.slice(0, name.length - extension.length), extension, id);
    entries.set(path, open);
    return { id, name, path };
  });

  const format = canvas.nodes.some(({ kind }) => kind === 'TABLE') ? FORMAT : FIRST_FORMAT;
  const manifest = withoutNulls({ format, title, refreshMode, schedule, nodes, files });
  // Last, so that whoever writes the entries in order names no file before it is there.
  return entries.set(MANIFEST, Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
}
