// Proves small results different without opening the older one. Runs in child processes only.
import { createHash } from 'node:crypto';
import { DETAILS, ELEMENT, type Footer, PHYSICAL, STATISTICS, type StoredColumn } from '../parquet/footer.js';
import { getBytes, getNumber, getStruct } from '../parquet/thrift.js';

const NUMERIC: readonly unknown[] = [PHYSICAL.int32, PHYSICAL.int64, PHYSICAL.double];

function extremesOf({ elements: [element], chunks }: StoredColumn): unknown[] {
  const type = getNumber(element, ELEMENT.type);
  const details = chunks[0]?.[0]?.details;
  const statistics = details && getStruct(details, DETAILS.statistics);
  if (!statistics || !NUMERIC.includes(type)) return [];
  // Whether the least of 0.0 and -0.0 has a sign depends on which came first. As text, neither has.
  const print = (bytes: Buffer | undefined): string | undefined =>
    type === PHYSICAL.double && bytes?.length === 8 ? String(bytes.readDoubleLE()) : bytes?.toString('hex');
  const [least, most] = [getBytes(statistics, STATISTICS.least), getBytes(statistics, STATISTICS.most)];
  return [getNumber(statistics, STATISTICS.nulls), print(least), print(most)];
}

/**
 * A hash of each numeric column's least and greatest value and its count of NULLs, none of which depends on the order
 * of rows. Only for a file of one row group, whose footer has them ready.
 */
export function getExtremes(footer: Footer): string | undefined {
  if (footer.groups.length !== 1) return undefined;
  const extremes = JSON.stringify([...footer.columns.values()].map(extremesOf));
  return createHash('sha256').update(extremes).digest('base64url').slice(0, 16);
}
