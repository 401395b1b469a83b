import { quoteName } from '../quote.js';
import type { Exact } from './read-exact.js';
import type { TypeTree } from './type-tree.js';

/** Takes a piece of text, and gives the SQL of a VARCHAR parameter that holds it. */
export type Bind = (text: string) => string;

/** An expression of exactly this type. All that came from a user is bound. */
export function exactSql(value: Exact, type: TypeTree, bind: Bind): string {
  return `CAST(${uncast(value, type, bind)} AS ${type.text})`;
}

function uncast(value: Exact, type: TypeTree, bind: Bind): string {
  if (value === null) return 'NULL';
  if (typeof value === 'string') {
    if (type.name === 'GEOMETRY') return `st_geomfromwkb(CAST(${bind(value)} AS BLOB))`;
    return type.name === 'VARIANT' ? `CAST(${bind(value)} AS JSON)` : bind(value);
  }
  const list = (items: readonly Exact[], itemType: TypeTree): string =>
    `[${items.map((item) => exactSql(item, itemType, bind)).join(', ')}]`;
  if (type.kind === 'list') return list(value, type.item);
  if (type.kind === 'map') {
    const side = (index: number): Exact[] => value.map((pair) => pair?.[index] ?? null);
    return `map(${list(side(0), type.key)}, ${list(side(1), type.value)})`;
  }
  const fields = 'fields' in type ? type.fields : [];
  const named = fields.flatMap((field, index) => {
    if (type.kind === 'union' && field.name !== value[0]) return [];
    const held = value[type.kind === 'union' ? 1 : index] ?? null;
    return [`${quoteName(field.name)} := ${exactSql(held, field.type, bind)}`];
  });
  return `${type.kind === 'union' ? 'union_value' : 'struct_pack'}(${named.join(', ')})`;
}
