import type { Json, JsonObject } from '../../canvas/json.js';
import { asList, isObject, type Property, properties } from './spec.js';

const FIELD_KEYS = new Set(['field', 'fields', 'groupby', 'argmax', 'argmin', 'repeat']);
const WHOLE_ROW_AGGREGATES = new Set<Json>(['argmax', 'argmin', 'values']);
const DATUM_MEMBER = /\bdatum\s*(?:\.\s*([\p{L}\p{N}_$]+)|\[\s*(?:'([^'\\]*)'|"([^"\\]*)")\s*\])/gu;

export function strings(value: Json | undefined): string[] {
  return asList(value).filter((each) => typeof each === 'string');
}

/** The column that a field starts from: `a` for `a.b` and `a[0]`, and `a.b` for `a\.b` and `['a.b']`. */
export function columnOf(field: string): string {
  const [, , bracketed, plain] = /^(?:\[(['"]?)(.*?)\1\]|((?:[^.[\\]|\\.)*))/.exec(field) ?? [];
  return (bracketed ?? plain ?? field).replace(/\\(.)/g, '$1');
}

/** The fields that an expression names as `datum.a` or `datum['a']`. */
export function expressionFields(expression: string): string[] {
  return [...expression.matchAll(DATUM_MEMBER)].map(([, a, b, c]) => a ?? b ?? c ?? '');
}

function readsWholeRows({ key, value, owner, path }: Property): boolean {
  if (key === 'content' && value === 'data') return true;
  if ((key === 'mark' || key === 'type') && (value === 'geoshape' || value === 'geojson')) return true;
  if ((key === 'op' || key === 'aggregate') && WHOLE_ROW_AGGREGATES.has(value)) return true;
  if (key === 'from' && 'lookup' in owner && isObject(value) && !value.fields) return true;
  if (key === 'format' && path.at(-1) === 'data') return true;
  // A mark's datum may hold the row as its own `datum`.
  if (strings(value).flatMap(expressionFields).includes('datum')) return true;
  return strings(value).some((text) => /\bdatum\b|\b(?:in)?data\s*\(|\\u/.test(text.replace(DATUM_MEMBER, '')));
}

/** Names in lower case that cover every column that the specification reads, or null for all. */
export function fieldsRead(spec: JsonObject): string[] | null {
  const names = new Set<string>();
  for (const property of properties(spec)) {
    if (readsWholeRows(property)) return null;
    const { key, value, path } = property;
    // Transforms and selections name fields under many keys, so whatever they spell counts.
    const inTransform = path.includes('transform') && key !== 'as' && key !== 'op';
    const inSelection = path.includes('params');
    if (inSelection) names.add(key).add(columnOf(key));
    for (const text of strings(value)) {
      for (const field of expressionFields(text)) names.add(field);
      if (inTransform || inSelection || FIELD_KEYS.has(key) || path.at(-1) === 'repeat') {
        names.add(text).add(columnOf(text));
      }
    }
  }
  return [...new Set([...names].map((name) => name.toLowerCase()))].sort();
}
