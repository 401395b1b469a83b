// Changes a JSON text to hold another value, and leaves the text of every unchanged part as its author wrote it.
import { jsonLanguage } from '@codemirror/lang-json';
import type { Json, JsonObject } from '../../client/index.js';

type Syntax = ReturnType<typeof jsonLanguage.parser.parse>['topNode'];

export const isObject = (value: Json | undefined): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const isSame = (a: Json | undefined, b: Json | undefined): boolean => JSON.stringify(a) === JSON.stringify(b);

/** The top and its encoding have a line for each member. */
export function printJson(value: Json, indent: string | null = ''): string {
  if (!isObject(value)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const members = Object.entries(value).map(
    ([key, member]) =>
      `${JSON.stringify(key)}: ${printJson(member, indent === '' && key === 'encoding' ? inner : null)}`,
  );
  if (indent === null || members.length === 0) return `{${members.join(', ')}}`;
  return `{\n${inner}${members.join(`,\n${inner}`)}\n${indent}}`;
}

/** `text` must be valid JSON. */
export function rewriteJson(text: string, wanted: Json): string {
  const source = ({ from, to }: Syntax) => text.slice(from, to);

  function rewrite(node: Syntax, value: Json): string {
    if (isSame(JSON.parse(source(node)), value)) return source(node);
    const properties = node.getChildren('Property');
    const [first, last] = [properties[0], properties.at(-1)];
    if (!isObject(value) || !first || !last || Object.keys(value).length === 0) return printJson(value, null);

    const gapBefore = ({ from }: Syntax) => /\s*$/.exec(text.slice(node.from, from))?.[0] ?? '';
    const usualGap = gapBefore(last) || (properties.length > 1 ? '' : ' ');
    const added = new Map(Object.entries(value));
    const members = properties.flatMap((property) => {
      const [key, old] = [JSON.parse(source(property.firstChild as Syntax)), property.lastChild as Syntax];
      if (!Object.hasOwn(value, key)) return [];
      added.delete(key);
      const gap = property === first ? usualGap : gapBefore(property);
      return gap + text.slice(property.from, old.from) + rewrite(old, value[key] ?? null);
    });
    for (const [key, member] of added) members.push(`${usualGap}${JSON.stringify(key)}: ${printJson(member, null)}`);
    return `{${gapBefore(first)}${members.join(',').trimStart()}${text.slice(last.to, node.to)}`;
  }

  const top = jsonLanguage.parser.parse(text).topNode.firstChild as Syntax;
  return text.slice(0, top.from) + rewrite(top, wanted) + text.slice(top.to);
}
