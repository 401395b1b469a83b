// What polling needs to know of a query, and the query for a cursor's new rows. The same for every dialect.
import { type InputValue, nameKey } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import type { Dialect } from './dialect.js';
import type { Statement } from './driver.js';
import { scan, type Token } from './scan.js';
import { toStatement } from './statement.js';

const LIMITS = ['limit', 'offset', 'fetch'];
const DIRECTIONS = /( (asc|desc))?( nulls (first|last))?$/;

/** The tokens outside all brackets, in lower case. Of a bracket, only its two ends are left. */
export function outermost(tokens: readonly Token[]): Token[] {
  let depth = 0;
  return tokens.flatMap((token) => {
    if (token.text === ')') depth--;
    const isOuter = depth === 0;
    if (token.text === '(') depth++;
    return isOuter ? { ...token, text: token.text.toLowerCase() } : [];
  });
}

function outerWords(code: string, { lexis }: Dialect): string[] {
  let { tokens } = scan(code, lexis);
  tokens = tokens.filter(({ text }) => text !== ';');
  while (tokens[0]?.text === '(' && outermost(tokens).length === 2) tokens = tokens.slice(1, -1);
  return outermost(tokens).map(({ text }) => text);
}

/** The items of the query's ORDER BY, without their directions. */
export function orderingOf(code: string, dialect: Dialect): string[] {
  const words = outerWords(code, dialect);
  const start = words.findLastIndex((word, at) => word === 'by' && words[at - 1] === 'order');
  if (start < 0) return [];
  const end = words.findIndex((word, at) => at > start && LIMITS.includes(word));
  const items = words.slice(start + 1, end < 0 ? undefined : end).join(' ');
  return items.split(' , ').map((item) => item.replace(DIRECTIONS, ''));
}

/** Whether equal rows in another order are news. They are if the query sorts by something that it does not show. */
export function orderCounts(code: string, dialect: Dialect, columns: readonly Column[]): boolean {
  const names = new Set(columns.map(({ name }) => name.toLowerCase()));
  const isShown = (item: string): boolean => /^\d+$/.test(item) || names.has(item.replace(/^["`](.*)["`]$/, '$1'));
  return orderingOf(code, dialect).some((item) => !isShown(item) && !/^rand(om)? \( \)$/.test(item));
}

export function hasLimit(code: string, dialect: Dialect): boolean {
  return outerWords(code, dialect).some((word, at, words) => LIMITS.includes(word) && words[at - 1] !== '.');
}

function quoted(name: string, { lexis }: Dialect): string {
  const mark = scan('`a`', lexis).wellFormed ? '`' : '"';
  return mark + name.replaceAll(mark, mark + mark) + mark;
}

/** Rows that tie with the last value are fetched again, since more may have come. So are those that have none. */
export function fromCursor(
  { code, dialect, inputs }: { code: string; dialect: Dialect; inputs: ReadonlyMap<string, InputValue> },
  column: string,
  last: InputValue,
): Statement {
  const end = scan(code, dialect.lexis).tokens.findLast(({ text }) => text !== ';')?.end;
  let input = 'cursor';
  while (inputs.has(nameKey(input))) input += '_';
  const cursor = quoted(column, dialect);
  // The query stays on its first line, so that an error's line number holds.
  const narrowed = `SELECT * FROM (${code.slice(0, end)}\n) AS polled WHERE ${cursor} >= $${input} OR ${cursor} IS NULL`;
  return toStatement(narrowed, dialect, new Map([...inputs, [nameKey(input), last]]));
}
