// Chooses the bins of a histogram. Runs in child processes only.
import { DuckDBDateValue, DuckDBDecimalValue, type DuckDBValue } from '@duckdb/node-api';
import { isNumber, type TypeTree } from '../exact/type-tree.js';

export const hasBins = (type: TypeTree): boolean =>
  isNumber(type) || /^(DATE|TIME|TIME_NS|TIMESTAMP.*)$/.test(type.name);

/** A value as a count of its type's least step, and the way back from such a count. */
function stepsOf(value: DuckDBValue): [count: bigint, valueAt: (count: bigint) => DuckDBValue] {
  if (typeof value === 'number' || typeof value === 'bigint') return [BigInt(value), (count) => count];
  if (value instanceof DuckDBDateValue) return [BigInt(value.days), (count) => new DuckDBDateValue(Number(count))];
  if (value instanceof DuckDBDecimalValue) {
    return [value.value, (count) => new DuckDBDecimalValue(count, value.width, value.scale)];
  }
  // Every class of time holds its ticks and nothing else.
  const Time = (value as object).constructor as new (ticks: bigint) => DuckDBValue;
  return [Object.values(value as object)[0], (count) => new Time(count)];
}

/** Where each of at most `bins` bins of equal width starts, as DuckDB's text. The first starts at `least`. */
export function binStarts(least: DuckDBValue, most: DuckDBValue, bins: number, type: TypeTree): string[] {
  if (type.name === 'FLOAT' || type.name === 'DOUBLE') {
    const [low, high] = [Number(least), Number(most)];
    // Halves, because the whole distance may be more than a double holds.
    const halfWidth = (high / 2 - low / 2) / bins;
    const starts = Array.from({ length: bins }, (_, index) => low + halfWidth * index + halfWidth * index);
    // 2.22, and not the 2.2199999999999998 that the arithmetic gives.
    const rounded = starts.map((start) => (type.name === 'FLOAT' ? Math.fround(start) : Number(start.toPrecision(15))));
    return [...new Set([low, ...rounded.slice(1).filter((start) => start > low && start <= high)])]
      .sort((a, b) => a - b)
      .map(String);
  }
  const [low, valueAt] = stepsOf(least);
  const span = stepsOf(most)[0] - low;
  const width = span / BigInt(bins) + 1n;
  return Array.from({ length: Number(span / width) + 1 }, (_, index) => String(valueAt(low + BigInt(index) * width)));
}
