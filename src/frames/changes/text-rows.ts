// Rows as text, the form in which they wait for a frame: JSON arrays, with commas between them. Each holds a string or
// null for every column, and then a mark if the row stands for the deletion of its key.
import type { Column } from '../../canvas/result.js';
import type { Exact } from '../exact/read-exact.js';
import { parseType, type TypeTree } from '../exact/type-tree.js';
import { quoteName } from '../quote.js';

const isFlat = (value: Exact): boolean => value === null || typeof value === 'string';

/** The text of a nested value is its JSON. */
export function toCells(values: readonly Exact[], deleted = false): readonly Exact[] {
  const cells = values.every(isFlat) ? values : values.map((value) => (isFlat(value) ? value : JSON.stringify(value)));
  return deleted ? [...cells, 'deleted'] : cells;
}

export function printRow(values: readonly Exact[], deleted = false): string {
  return JSON.stringify(toCells(values, deleted));
}

/** The value whose Exact is the JSON `json`. An array is a list here, since CASE cannot give one. */
function fromJson(json: string, type: TypeTree, depth: number): string {
  const item = `item${depth}`;
  const each = (body: string): string => `list_transform(from_json(${json}, '["JSON"]'), lambda ${item}: ${body})`;
  const at = (array: string, index: number, inner: TypeTree): string =>
    fromJson(`json_extract(${array}, ${index})`, inner, depth + 1);
  const named = (name: string, value: string): string => `${quoteName(name)} := ${value}`;
  let value = `CAST(json_extract_string(${json}, '$') AS ${type.text})`;
  if (type.kind === 'list') value = each(fromJson(item, type.item, depth + 1));
  else if (type.kind === 'map') value = `map(${each(at(item, 0, type.key))}, ${each(at(item, 1, type.value))})`;
  else if (type.kind === 'struct') {
    value = `struct_pack(${type.fields.map((field, index) => named(field.name, at(json, index, field.type))).join(', ')})`;
  }
  return `CASE WHEN json_type(${json}) <> 'NULL' THEN ${value} END`;
}

/** The value of the column with this index, in a query over `unnestRows`. */
export function readCell({ type }: Column, index: number): string {
  const tree = parseType(type);
  const text = `cells[${index + 1}]`;
  const isNested = 'item' in tree || 'key' in tree || 'fields' in tree;
  return `CAST(${isNested ? fromJson(text, tree, 0) : text} AS ${type})`;
}

/** For a FROM clause. `parameter` holds the rows' text. */
export function unnestRows(parameter: string): string {
  return `(SELECT unnest(from_json('[' || ${parameter}::VARCHAR || ']', '[["VARCHAR"]]')) AS cells)`;
}
