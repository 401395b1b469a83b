// Takes apart DuckDB's names for types, as DESCRIBE prints them.

export interface Field {
  readonly name: string;
  readonly type: TypeTree;
}

/** `text` is the whole type's name. A fixed-size array is a list, and a map's fields are `key` and `value`. */
export type TypeTree = { readonly text: string } & (
  | { readonly kind: 'leaf' }
  | { readonly kind: 'list'; readonly item: TypeTree }
  | { readonly kind: 'struct' | 'union' | 'map'; readonly fields: readonly Field[] }
);

const PUNCTUATION = /"(?:[^"]|"")*"|'(?:[^']|'')*'|[(),]/g;

function splitAtCommas(text: string): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: mark, index } of text.matchAll(PUNCTUATION)) {
    depth += Number(mark === '(') - Number(mark === ')');
    if (mark !== ',' || depth > 0) continue;
    parts.push(text.slice(start, index).trim());
    start = index + 1;
  }
  return [...parts, text.slice(start).trim()];
}

function parseField(text: string): Field {
  const [, quoted, plain = '', type = text] = /^(?:"((?:[^"]|"")*)"|(\S+)) (.*)$/s.exec(text) ?? [];
  return { name: quoted?.replaceAll('""', '"') ?? plain, type: parseType(type) };
}

export function parseType(text: string): TypeTree {
  if (text.endsWith(']')) return { text, kind: 'list', item: parseType(text.slice(0, text.lastIndexOf('['))) };
  const [, head, inside = ''] = /^(STRUCT|UNION|MAP)\((.*)\)$/s.exec(text) ?? [];
  if (!head) return { text, kind: 'leaf' };
  const parts = splitAtCommas(inside);
  if (head !== 'MAP') return { text, kind: head === 'STRUCT' ? 'struct' : 'union', fields: parts.map(parseField) };
  return { text, kind: 'map', fields: parts.map((part, i) => ({ name: i ? 'value' : 'key', type: parseType(part) })) };
}
