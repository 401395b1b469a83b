import { parser } from '@lezer/python';

export type Syntax = ReturnType<typeof parser.parse>['topNode'];

/** Valid Python that the grammar lacks, and stand-ins of the same length that read and bind the same names. */
const STAND_INS: readonly (readonly [RegExp, (match: string) => string])[] = [
  [/(?<![\p{L}\p{N}_.])\d[\d_]*\.(?![\d.])/gu, (number) => `${number.slice(0, -1)}0`],
  [/\byield(?=[ \t]*(?:[)}#;\r\n]|$))/g, () => 'None '],
  [/\bwith \((?=(?:[^()]|\([^()]{0,200}\)){0,200}\)[ \t]*[^:\s])/g, () => 'with+('],
  // The walk tells this `in` from a real one by the code's own text.
  [/(?<=[\s)])as(?= ?[([]| \w+[.[])/g, () => 'in'],
  [/^[ \t]+case\b.*$/gm, (line) => line.replace(/(?<=\w)(?<!case)\(\)/g, '._').replace(/\(\)|\[\]|\{\}/g, '0 ')],
];

export function parse(code: string): Syntax {
  return parser.parse(STAND_INS.reduce((text, [pattern, standIn]) => text.replace(pattern, standIn), code)).topNode;
}

export function children(node: Syntax): Syntax[] {
  const found: Syntax[] = [];
  for (let child = node.firstChild; child; child = child.nextSibling) if (child.name !== 'Comment') found.push(child);
  return found;
}

export function* descendants(root: Syntax): Generator<Syntax> {
  const cursor = root.cursor();
  while (cursor.next()) yield cursor.node;
}

/** Cuts a list of siblings at each separator, which is left out. */
export function split(nodes: readonly Syntax[], ...separators: string[]): Syntax[][] {
  const parts: Syntax[][] = [[]];
  for (const node of nodes) {
    if (separators.includes(node.name)) parts.push([]);
    else parts.at(-1)?.push(node);
  }
  return parts;
}

/** Cuts a list of siblings before each keyword, which begins a clause. */
export function clauses(nodes: readonly Syntax[], ...keywords: string[]): Syntax[][] {
  const parts: Syntax[][] = [[]];
  for (const node of nodes) {
    if (keywords.includes(node.name)) parts.push([]);
    parts.at(-1)?.push(node);
  }
  return parts;
}
