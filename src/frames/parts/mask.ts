// The rows of a frame's parts that are no longer in the frame. Positions count stored rows, through all the parts.
import { readFileSync, statSync, writeFileSync } from 'node:fs';

/** From a position up to, but not including, another. */
export type Span = readonly [from: number, to: number];

/** In order, and no two touch. */
export type Mask = readonly Span[];

/** The file holds two unsigned 32-bit numbers for each span, little-endian. */
export const MOST_POSITIONS = 2 ** 32 - 1;
/** No file takes less of a disk. */
const LEAST_KEPT_BYTES = 4096;

function readSpans(path: string): Mask {
  const bytes = readFileSync(path);
  return Array.from({ length: bytes.length / 8 }, (_, at) => [
    bytes.readUInt32LE(at * 8),
    bytes.readUInt32LE(at * 8 + 4),
  ]);
}

export function readMask(paths: readonly string[] | null): Mask {
  const layers = paths?.map(readSpans) ?? [];
  return layers.length > 1 ? unite(layers.flat()) : (layers[0] ?? []);
}

/** What a new file must hold to add `gone` to the mask in `paths`, of which it replaces all but the first `kept`. */
export function layOver(paths: readonly string[], gone: Mask): { kept: number; layer: Mask } {
  let [kept, bytes] = [paths.length, gone.length * 8];
  for (const size of paths.map((path) => statSync(path).size).toReversed()) {
    if (size > Math.max(2 * bytes, LEAST_KEPT_BYTES)) break;
    [kept, bytes] = [kept - 1, bytes + size];
  }
  return { kept, layer: unite([...readMask(paths.slice(kept)), ...gone]) };
}

/** Returns the size of the file. */
export function writeMask(path: string, mask: Mask): number {
  const bytes = Buffer.allocUnsafe(mask.length * 8);
  for (const [at, [from, to]] of mask.entries()) {
    bytes.writeUInt32LE(from, at * 8);
    bytes.writeUInt32LE(to, at * 8 + 4);
  }
  writeFileSync(path, bytes);
  return bytes.length;
}

export function unite(spans: readonly Span[]): Mask {
  const united: [number, number][] = [];
  for (const [from, to] of spans.toSorted(([one], [other]) => one - other)) {
    const last = united.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else if (from < to) united.push([from, to]);
  }
  return united;
}

/** What lies within `[start, end)`, counted from `origin`. */
export function clip(mask: Mask, [start, end]: Span, origin = 0): Mask {
  return mask
    .filter(([from, to]) => from < end && to > start)
    .map(([from, to]) => [Math.max(from, start) - origin, Math.min(to, end) - origin]);
}

/** What is in `mask` and not in `other`. */
export function subtract(mask: Mask, other: Mask): Mask {
  const rest: Span[] = [];
  let next = 0;
  for (const [start, end] of mask) {
    let from = start;
    for (let cut = other[next]; cut && cut[0] < end; cut = other[++next]) {
      if (cut[0] > from) rest.push([from, cut[0]]);
      from = Math.max(from, cut[1]);
      if (cut[1] > end) break;
    }
    if (from < end) rest.push([from, end]);
  }
  return rest;
}

export function countMasked(mask: Mask): number {
  return mask.reduce((sum, [from, to]) => sum + to - from, 0);
}

/** The position of the frame's row with this number. */
export function positionOf(mask: Mask, row: number): number {
  let position = row;
  for (const [from, to] of mask) {
    if (from > position) break;
    position += to - from;
  }
  return position;
}
