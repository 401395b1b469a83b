// The rows of small results, as the task that wrote them printed them, so that their readers need no task of their own.
import { LRUCache } from 'lru-cache';
import type { JsonObject } from '../canvas/json.js';
import type { Frame } from './frames.js';

const MOST_CHARACTERS = 8 * 2 ** 20;

/** By digest. Equal digests prove equal rows, so every store in the process may share this. */
const printed = new LRUCache<string, string>({
  maxSize: MOST_CHARACTERS,
  maxEntrySize: MOST_CHARACTERS / 16,
  sizeCalculation: (text) => text.length + 100,
});

export function keepPrinted({ digest }: Frame, text: string): void {
  printed.set(digest, text);
}

export function getPrintedText({ digest }: Frame): string | undefined {
  return printed.get(digest);
}

/** All the frame's rows, with these columns. */
export function getPrinted(frame: Frame, columns: Frame['columns']): JsonObject[] | undefined {
  const text = getPrintedText(frame);
  const rows: JsonObject[] | undefined = text === undefined ? undefined : JSON.parse(text);
  if (columns.length === frame.columns.length) return rows;
  return rows?.map((row) => Object.fromEntries(columns.map(({ name }) => [name, row[name] ?? null])));
}
