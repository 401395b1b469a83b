import type { Json, JsonObject } from '../../canvas/json.js';
import { nameKey } from '../../canvas/node.js';

export const MAX_ROWS = 10_000;
const MAX_DEPTH = 64;

/** A fault in a specification, in words for its author. */
export class BadSpec extends Error {}

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function asList(value: Json | undefined): readonly Json[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

export interface Property {
  readonly key: string;
  readonly value: Json;
  readonly owner: JsonObject;
  /** The keys above this one, without positions in lists. */
  readonly path: readonly string[];
}

/** Every property at any depth, but for the contents of data that is written into the specification. */
export function* properties(json: Json | undefined, path: readonly string[] = [], depth = 0): Generator<Property> {
  if (depth > MAX_DEPTH) throw new BadSpec(`A specification may be nested ${MAX_DEPTH} levels deep.`);
  if (Array.isArray(json)) for (const item of json) yield* properties(item, path, depth + 1);
  if (!isObject(json)) return;
  for (const [key, value] of Object.entries(json)) {
    yield { key, value, owner: json, path };
    const isInlineData = path.length === 0 ? key === 'datasets' : key === 'values' && path.at(-1) === 'data';
    if (!isInlineData) yield* properties(value, [...path, key], depth + 1);
  }
}

export function parseSpec(code: string): JsonObject {
  if (code.trim() === '') throw new BadSpec('The chart is empty. Write a Vega-Lite specification in JSON.');
  let spec: Json;
  try {
    spec = JSON.parse(code);
  } catch (error) {
    const where = (_: string, position: string): string => `on line ${code.slice(0, +position).split('\n').length}`;
    throw new BadSpec(`The chart is not valid JSON: ${(error as Error).message.replace(/at position (\d+).*/, where)}`);
  }
  if (!isObject(spec)) throw new BadSpec('A Vega-Lite specification is a JSON object.');
  return spec;
}

/** The name of the node that a `data` property stands for, if it stands for one. */
export function sourceName(spec: JsonObject, data: Json | undefined): string | undefined {
  if (!isObject(data) || typeof data.name !== 'string') return undefined;
  if (['values', 'url', 'sequence', 'sphere', 'graticule'].some((key) => key in data)) return undefined;
  return isObject(spec.datasets) && Object.hasOwn(spec.datasets, data.name) ? undefined : data.name;
}

export function findSources(spec: JsonObject): { data: JsonObject; name: string; isLookup: boolean }[] {
  return [...properties(spec)].flatMap(({ key, value, path }) => {
    const name = key === 'data' && path[0] !== 'usermeta' ? sourceName(spec, value) : undefined;
    return name === undefined ? [] : { data: value as JsonObject, name, isLookup: path.at(-1) === 'from' };
  });
}

/** Refuses what would make a viewer's browser fetch something, or generate rows without end. */
export function mustBeSelfContained(spec: JsonObject): void {
  for (const { key, value, path } of properties(spec)) {
    const where = [...path, key].join('.');
    const isColumnName = path.includes('params') || path.at(-1) === 'parse';
    const loads =
      (key === 'url' && !isColumnName) ||
      where === 'usermeta.embedOptions' ||
      (key !== 'field' && asList(value).some((each) => typeof each === 'string' && /(?:^|['"])\s*url\(/i.test(each)));
    if (loads) {
      throw new BadSpec(`A chart can load no URL or file (${where}). Name a node instead: "data": {"name": "sales"}.`);
    }
    if (key === 'sequence' && isObject(value)) {
      const length = (Number(value.stop) - Number(value.start ?? 0)) / Number(value.step ?? 1);
      if (length > MAX_ROWS) throw new BadSpec(`A sequence may have ${MAX_ROWS.toLocaleString('en')} rows.`);
    }
  }
}

/** A JSON string, and the colon after it if it is a key. */
const STRING = /("(?:[^"\\]|\\.)*")(\s*:)?/g;

/** Changes the text in place, so that its layout stays. */
export function renameSource(code: string, from: string, to: string): string {
  const spec = parseSpec(code);
  const isOwnDataset = (name: string): boolean => sourceName(spec, { name }) === undefined;
  if (isOwnDataset(to)) return code;

  const replace = (replacement: (offset: number) => string | undefined): string =>
    code.replace(STRING, (whole, token: string, colon: string | undefined, offset: number) => {
      const text: string = JSON.parse(token);
      if (colon || nameKey(text) !== nameKey(from) || isOwnDataset(text)) return whole;
      return replacement(offset) ?? whole;
    });
  // Each string that spells the name is swapped for its offset, and parsing then tells which of them name a source.
  const marked = parseSpec(replace((offset) => JSON.stringify(`\0${offset}`)));
  const marks = new Set(findSources(marked).map(({ name }) => name));
  return replace((offset) => (marks.has(`\0${offset}`) ? JSON.stringify(to) : undefined));
}
