// Finds the columns whose statistics or bloom filters DuckDB may believe. Runs in child processes only.
//
// DuckDB skips rows, drops filters and answers `min` and `max` on a footer's word, and has no setting to stop it.
import { statSync } from 'node:fs';
import { LRUCache } from 'lru-cache';
import { type Chunk, DETAILS, ELEMENT, FILE, getAnyFooter, PHYSICAL, STATISTICS, type StoredColumn } from './footer.js';
import { getBytes, getNumber, getStruct, type Struct } from './thrift.js';

/** Parquet's converted types from UINT_8 to UINT_64. */
const UNSIGNED: readonly unknown[] = [11, 12, 13, 14];
const INTEGRAL: readonly unknown[] = [PHYSICAL.boolean, PHYSICAL.int32, PHYSICAL.int64];

/** Older releases left NaN out of their statistics, as other writers do. */
function isOwnWriter(createdBy: string): boolean {
  const [, major = 0, minor = 0] = /^DuckDB version v(\d+)\.(\d+)/.exec(createdBy)?.map(Number) ?? [];
  return major > 1 || (major === 1 && minor >= 5);
}

/** DuckDB probes a bloom filter with the bits of one of the two zeros or of the many NaNs, and with a blob's text. */
function trustsOwn({ bloom }: Chunk, leaf: Struct): boolean {
  const type = getNumber(leaf, ELEMENT.type);
  const isBlob = type === PHYSICAL.bytes && !leaf.has(ELEMENT.convertedType);
  return !bloom || !(isBlob || type === PHYSICAL.float || type === PHYSICAL.double);
}

/** Writers agree only on the order of signed integers. They leave out NaN, compare bytes with a sign, and cut text. */
function trustsForeign({ bloom, details }: Chunk, leaf: Struct): boolean {
  if (bloom) return false;
  const statistics = getStruct(details, DETAILS.statistics);
  const { oldLeast, oldMost, least, most } = STATISTICS;
  if (![oldLeast, oldMost, least, most].some((id) => statistics?.has(id))) return true;
  return INTEGRAL.includes(getNumber(leaf, ELEMENT.type)) && !UNSIGNED.includes(getNumber(leaf, ELEMENT.convertedType));
}

function isTrusted({ elements, chunks }: StoredColumn, ownFile: boolean): boolean {
  const leaves = elements.filter((element) => !getNumber(element, ELEMENT.children));
  return chunks.every((group) =>
    group.every((chunk, index) => {
      // A Python node's file can hold pyarrow's columns under DuckDB's name. Only pyarrow counts its encodings.
      const trusts = ownFile && !chunk.details.has(DETAILS.encodingCounts) ? trustsOwn : trustsForeign;
      return trusts(chunk, leaves[index] as Struct);
    }),
  );
}

const known = new LRUCache<string, ReadonlySet<string>>({ maxSize: 200_000, sizeCalculation: ({ size }) => size + 10 });

/** Their names. There is none if the footer is of an unusual form. */
export function trustedColumns(path: string): ReadonlySet<string> {
  // One file goes by many paths, and one path by many files.
  const { dev, ino, size, mtimeNs } = statSync(path, { bigint: true });
  const key = [dev, ino, size, mtimeNs].join();
  let names = known.get(key);
  if (!names) {
    const footer = getAnyFooter(path);
    const ownFile = isOwnWriter((footer && getBytes(footer.metadata, FILE.createdBy)?.toString()) ?? '');
    names = new Set(
      [...(footer?.columns ?? [])].flatMap(([name, column]) => (isTrusted(column, ownFile) ? [name] : [])),
    );
    known.set(key, names);
  }
  return names;
}
