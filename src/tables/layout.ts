import { LRUCache } from 'lru-cache';
import type { Column } from '../canvas/result.js';
import type { Frames } from '../frames/frames.js';
import { quoteName } from '../frames/quote.js';
import { Problem } from '../sql/tree.js';
import { readColumnList } from './column-list.js';
import type { spellTypes } from './layout-task.js';

/** What a TABLE node's code says. It is stored as JSON, and two are the same if their JSON is. */
export interface Layout {
  readonly columns: readonly Column[];
  /** Empty where rows are only appended. */
  readonly key: readonly string[];
  /** The columns that cannot be NULL, which include the key's. */
  readonly required: readonly string[];
}

export type Reading = { readonly layout: Layout } | { readonly problem: string };

const readings = new LRUCache<string, Reading>({
  maxSize: 8 * 2 ** 20,
  sizeCalculation: (_, code) => code.length + 200,
});

async function read(frames: Frames, code: string): Promise<Reading> {
  try {
    const { columns, key, notNull } = readColumnList(code);
    const spelt = await frames.parseTask<typeof spellTypes>('tables/layout-task.js#spellTypes', columns);
    if ('problem' in spelt) return spelt;
    const required = columns.map(({ name }) => name).filter((name) => key.includes(name) || notNull.includes(name));
    return { layout: { columns: spelt.columns, key, required } };
  } catch (error) {
    if (error instanceof Problem) return { problem: error.message };
    throw error;
  }
}

export async function readLayout(frames: Frames, code: string | null): Promise<Reading> {
  const reading = readings.get(code ?? '') ?? (await read(frames, code ?? ''));
  readings.set(code ?? '', reading);
  return reading;
}

export function isSameLayout(one: Layout, other: Layout): boolean {
  return one === other || JSON.stringify(one) === JSON.stringify(other);
}

/** Code that reads as this layout. */
export function printLayout({ columns, key, required }: Layout): string {
  const items = columns.map(
    ({ name, type }) => `${quoteName(name)} ${type}${required.includes(name) ? ' NOT NULL' : ''}`,
  );
  return [...items, ...(key.length > 0 ? [`PRIMARY KEY (${key.map(quoteName).join(', ')})`] : [])].join(', ');
}
