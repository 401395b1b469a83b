// Takes apart DuckDB's names for types, as DESCRIBE prints them.
import { INTEGER_RANGES } from './numbers.js';

export interface Field {
  readonly name: string;
  readonly type: TypeTree;
}

type Shape =
  | { readonly kind: 'simple' }
  | { readonly kind: 'decimal'; readonly width: number; readonly scale: number }
  | { readonly kind: 'enum'; readonly labels: readonly string[] }
  | { readonly kind: 'list'; readonly item: TypeTree; readonly length: number | null }
  | { readonly kind: 'map'; readonly key: TypeTree; readonly value: TypeTree }
  | { readonly kind: 'struct' | 'union'; readonly fields: readonly Field[] };

/** `text` is the whole type, and `name` what stands before any parenthesis. */
export type TypeTree = Shape & { readonly text: string; readonly name: string };

const QUOTED_OR_MARK = /"(?:[^"]|"")*"|'(?:[^']|'')*'|[(),]/g;

/** Splits at the commas that are outside all quotes and parentheses. */
function splitArguments(text: string): string[] {
  const parts: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: mark, index } of text.matchAll(QUOTED_OR_MARK)) {
    if (mark === '(') depth++;
    else if (mark === ')') depth--;
    else if (mark === ',' && depth === 0) {
      parts.push(text.slice(start, index).trim());
      start = index + 1;
    }
  }
  return [...parts, text.slice(start).trim()];
}

function unquote(text: string): string {
  const [mark] = text;
  return mark === '"' || mark === "'" ? text.slice(1, -1).replaceAll(mark + mark, mark) : text;
}

function parseField(text: string): Field {
  const [, name = '', type = ''] = /^("(?:[^"]|"")*"|\S+) (.*)$/s.exec(text) ?? [];
  return { name: unquote(name), type: parseType(type) };
}

export function parseType(text: string): TypeTree {
  const list = /\[(\d*)\]$/.exec(text);
  if (list) {
    const item = parseType(text.slice(0, list.index));
    return { kind: 'list', text, name: 'LIST', item, length: list[1] ? Number(list[1]) : null };
  }
  const open = text.indexOf('(');
  if (open < 0) return { kind: 'simple', text, name: text };
  const name = text.slice(0, open);
  const parts = splitArguments(text.slice(open + 1, -1));
  const [first = '', second = ''] = parts;
  switch (name) {
    case 'DECIMAL':
      return { kind: 'decimal', text, name, width: Number(first), scale: Number(second) };
    case 'ENUM':
      return { kind: 'enum', text, name, labels: parts.map(unquote) };
    case 'MAP':
      return { kind: 'map', text, name, key: parseType(first), value: parseType(second) };
    case 'STRUCT':
    case 'UNION':
      return { kind: name === 'STRUCT' ? 'struct' : 'union', text, name, fields: parts.map(parseField) };
    default:
      return { kind: 'simple', text, name };
  }
}

/** The struct of one of a map's entries. */
export const entryOf = ({ key, value }: TypeTree & { kind: 'map' }): TypeTree =>
  parseType(`STRUCT("key" ${key.text}, "value" ${value.text})`);

export const isNumber = ({ name }: TypeTree): boolean =>
  INTEGER_RANGES.has(name) || ['DECIMAL', 'FLOAT', 'DOUBLE', 'BIGNUM'].includes(name);

export const isText = ({ name }: TypeTree): boolean => ['VARCHAR', 'ENUM', 'JSON', 'UUID'].includes(name);
