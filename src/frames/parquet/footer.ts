// Where each column lies in a Parquet file. Runs in child processes only.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { decode, getBytes, getNumber, getStruct, listStructs, MalformedThrift, type Struct } from './thrift.js';

// The ids of fields in Parquet's Thrift definition.
export const FILE = { schema: 2, rowGroups: 4, keyValues: 5, createdBy: 6, columnOrders: 7 } as const;
export const ELEMENT = { type: 1, name: 4, children: 5, convertedType: 6, fieldId: 9 } as const;
export const GROUP = { chunks: 1, plainBytes: 2, rows: 3, sorting: 4, start: 5, bytes: 6 } as const;
export const CHUNK = { path: 1, start: 2, details: 3 } as const;
export const DETAILS = {
  path: 3,
  codec: 4,
  values: 5,
  plainBytes: 6,
  bytes: 7,
  dataStart: 9,
  dictionaryStart: 11,
  statistics: 12,
  encodingCounts: 13,
  bloomStart: 14,
  bloomBytes: 15,
} as const;
export const STATISTICS = { oldMost: 1, oldLeast: 2, nulls: 3, most: 5, least: 6 } as const;
export const PHYSICAL = { boolean: 0, int32: 1, int64: 2, float: 4, double: 5, bytes: 6 } as const;

export const MAGIC = Buffer.from('PAR1');
/** A footer takes some fifty times its size in memory. */
const MOST_FOOTER_BYTES = 2 ** 21;

export interface Range {
  readonly start: number;
  readonly length: number;
}

/** One leaf of a column in one row group. */
export interface Chunk extends Range {
  readonly entry: Struct;
  readonly details: Struct;
  readonly bloom: Range | null;
}

export interface StoredColumn {
  /** Its part of the schema: itself, then whatever is nested in it. */
  readonly elements: readonly [Struct, ...Struct[]];
  /** For each row group, a chunk for each leaf. */
  readonly chunks: readonly (readonly Chunk[])[];
}

export interface Footer {
  readonly path: string;
  /** Where it lies in the file. */
  readonly start: number;
  readonly metadata: Struct;
  /** The number of rows in each row group. */
  readonly groups: readonly number[];
  readonly columns: ReadonlyMap<string, StoredColumn>;
}

/** Fills `buffer` from `position`. */
function readExactly(file: number, buffer: Buffer, position: number): Buffer {
  for (let done = 0; done < buffer.length; ) {
    const read = readSync(file, buffer, done, buffer.length - done, position + done);
    if (read === 0) throw new Error('A Parquet file is cut short.');
    done += read;
  }
  return buffer;
}

const block = Buffer.allocUnsafe(2 ** 18);

/** The bytes of a range, in blocks. Each is overwritten by the next. */
export function* readBlocks(file: number, { start, length }: Range): Generator<Buffer> {
  for (let done = 0; done < length; done += block.length) {
    yield readExactly(file, block.subarray(0, Math.min(block.length, length - done)), start + done);
  }
}

/**
 * Null unless `writer` wrote the file and each column stands by itself: writers differ in how they note offsets, and a
 * footer's key-value pairs can change what a column means. Callers then leave the file to DuckDB.
 */
export function getFooter(path: string, writer: 'DuckDB' | 'parquet-cpp-arrow' = 'DuckDB'): Footer | null {
  return readFooter(
    path,
    (metadata) => !metadata.has(FILE.keyValues) && !!getBytes(metadata, FILE.createdBy)?.toString().startsWith(writer),
  );
}

/** Whoever wrote it, so its ranges are not to be relied on. Null if it is very large or of an unusual form. */
export function getAnyFooter(path: string): Footer | null {
  return readFooter(path, () => true);
}

function readFooter(path: string, isWanted: (metadata: Struct) => boolean): Footer | null {
  const file = openSync(path, 'r');
  try {
    const end = fstatSync(file).size - 8;
    if (end < MAGIC.length) return null;
    const tail = readExactly(file, Buffer.allocUnsafe(8), end);
    const length = tail.readUInt32LE();
    if (!tail.subarray(4).equals(MAGIC) || length > Math.min(end, MOST_FOOTER_BYTES)) return null;
    const metadata = decode(readExactly(file, Buffer.allocUnsafe(length), end - length));
    return isWanted(metadata) ? layOut(path, metadata, end - length) : null;
  } catch (error) {
    if (error instanceof MalformedThrift) return null;
    throw error;
  } finally {
    closeSync(file);
  }
}

function need<T>(value: T | undefined | false): T {
  if (value === undefined || value === false) throw new MalformedThrift('It is not a footer of the usual form.');
  return value;
}

function layOut(path: string, metadata: Struct, dataEnd: number): Footer {
  // Ranges that overlap could make a small file take any time to hash or copy.
  let unclaimed = dataEnd;
  function range(start: number | undefined, length: number | undefined): Range {
    unclaimed -= need(length);
    need(unclaimed >= 0 && need(start) >= MAGIC.length && need(length) >= 0 && need(start) + need(length) <= dataEnd);
    return { start, length } as Range;
  }

  function locate(entry: Struct): Chunk {
    const details = need(!entry.has(CHUNK.path) && getStruct(entry, CHUNK.details));
    const number = (id: number): number | undefined => getNumber(details, id);
    const pages = range(number(DETAILS.dictionaryStart) ?? number(DETAILS.dataStart), number(DETAILS.bytes));
    const bloom = details.has(DETAILS.bloomStart)
      ? range(number(DETAILS.bloomStart), number(DETAILS.bloomBytes))
      : null;
    return { ...pages, entry, details, bloom };
  }

  const rowGroups = listStructs(metadata, FILE.rowGroups);
  const chunks = rowGroups.map((group) => listStructs(group, GROUP.chunks).map(locate));
  const schema = listStructs(metadata, FILE.schema);
  const columns = new Map<string, StoredColumn>();
  let leaves = 0;
  // The schema is a tree, written depth first after its root.
  for (let at = 1; at < schema.length; ) {
    const [first, firstLeaf] = [at, leaves];
    for (let open = 1; open > 0; at++) {
      const children = getNumber(need(schema[at]), ELEMENT.children) ?? 0;
      if (children === 0) leaves++;
      open += children - 1;
    }
    const elements = schema.slice(first, at) as [Struct, ...Struct[]];
    const name = need(getBytes(elements[0], ELEMENT.name)).toString();
    need(!columns.has(name));
    columns.set(name, { elements, chunks: chunks.map((group) => group.slice(firstLeaf, leaves)) });
  }
  need(chunks.every((group) => group.length === leaves));
  return {
    path,
    start: dataEnd,
    metadata,
    groups: rowGroups.map((group) => need(getNumber(group, GROUP.rows))),
    columns,
  };
}
