// GeoParquet marks neither shapes with a measure nor nested ones, and Python marks none. Those are read as bytes.

import { entryOf, parseType, type TypeTree } from './exact/type-tree.js';
import { quoteName } from './quote.js';

/** The file may give either type, and only a cast to a union takes both. */
function toGeometry(value: string): string {
  const either = `(CAST(${value} AS UNION(bytes BLOB, shape GEOMETRY)))`;
  return `coalesce(${either}.shape, st_geomfromwkb(${either}.bytes))`;
}

function rebuild(value: string, type: TypeTree, depth: number): string {
  if (!type.text.includes('GEOMETRY') || type.kind === 'union') return value;
  const each = (list: string, item: TypeTree): string =>
    `list_transform(${list}, lambda item${depth}: ${rebuild(`item${depth}`, item, depth + 1)})`;
  if (type.kind === 'list') return each(value, type.item);
  if (type.kind === 'map') return `map_from_entries(${each(`map_entries(${value})`, entryOf(type))})`;
  if (type.kind !== 'struct') return type.name === 'GEOMETRY' ? toGeometry(value) : value;
  const fields = type.fields.map(
    ({ name, type }) => `${quoteName(name)} := ${rebuild(`(${value}).${quoteName(name)}`, type, depth)}`,
  );
  return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
}

/** A stored column with its shapes as geometries, at any depth, since no cast makes one of bytes. */
export function withGeometries(column: string, type: string): string {
  return type.includes('GEOMETRY') ? rebuild(column, parseType(type), 0) : column;
}
