import { type InputValue, nameKey } from '../../canvas/node.js';
import { RunFailure } from '../../frames/frames.js';
import type { Bind, Dialect } from './dialect.js';
import type { Statement } from './driver.js';
import { scan, type Token } from './scan.js';

const READING_WORDS = ['select', 'with', 'values', 'table', 'show', 'explain', 'describe', 'desc'];

const refused = (message: string): RunFailure => new RunFailure('EXECUTION', message);
const word = (token: Token | undefined): string | undefined => token?.text.toLowerCase();

/** `inputs` is by `nameKey`. */
export function toStatement(code: string, dialect: Dialect, inputs: ReadonlyMap<string, InputValue>): Statement {
  const tokens = oneQuery(scan(code, dialect.lexis).tokens, dialect);
  const values: InputValue[] = [];
  const bind: Bind = (value) => values.push(value);

  let text = '';
  let copied = 0;
  for (const [at, token] of tokens.entries()) {
    if (token.kind !== 'input') continue;
    const value = inputs.get(nameKey(token.text.slice(1)));
    if (value === undefined) {
      throw refused(
        `It is unclear whether ${token.text} is inside a string or a comment. Remove the # or backslash before it.`,
      );
    }
    const membership = getMembership(tokens, at);
    const { start, end } = membership ?? token;
    text += code.slice(copied, start);
    copied = end;
    text += membership
      ? dialect.membership(Array.isArray(value) ? value : [value], membership.negated, bind)
      : dialect.placeholder(value, bind);
  }
  return { text: text + code.slice(copied, tokens.at(-1)?.end), values };
}

/** The tokens without a final semicolon. The databases are told to refuse the rest too; this gives clear messages. */
function oneQuery(all: readonly Token[], dialect: Dialect): Token[] {
  const tokens = all.slice(0, all.findLastIndex((token) => token.text !== ';') + 1);
  if (tokens.length === 0) throw refused('There is no query yet.');
  if (tokens.some((token) => token.text === ';')) throw refused('A DATA node is one query. Give each its own node.');
  const { liveComment } = dialect.lexis;
  if (liveComment && tokens.some((token) => token.text.startsWith('/*'))) throw refused(liveComment.refusal);
  const first = word(tokens.find((token) => token.text !== '(')) ?? '';
  if (!READING_WORDS.includes(first)) {
    throw refused(`A DATA node is read-only. Start it with one of ${READING_WORDS.join(', ').toUpperCase()}.`);
  }
  if (tokens.some((token, at) => word(token) === 'into' && !['.', 'as'].includes(word(tokens[at - 1]) ?? ''))) {
    throw refused('A DATA node is read-only, so it may not write INTO a table, a file or a variable.');
  }
  if (tokens.some(({ text }) => dialect.ownPlaceholder.test(text))) {
    throw refused('Write a parameter as $name, where name is an INPUT node.');
  }
  return tokens;
}

/** The span of `IN $name` or `NOT IN ($name)` around an input. */
function getMembership(tokens: readonly Token[], at: number): { start: number; end: number; negated: boolean } | null {
  const brackets = Number(word(tokens[at - 1]) === '(' && word(tokens[at + 1]) === ')');
  const keyword = at - 1 - brackets;
  if (word(tokens[keyword]) !== 'in' || isInPosition(tokens, keyword)) return null;
  const negated = word(tokens[keyword - 1]) === 'not';
  return { start: tokens[keyword - Number(negated)]?.start ?? 0, end: tokens[at + brackets]?.end ?? 0, negated };
}

/** `position('a' IN $name)` has an IN of its own. */
function isInPosition(tokens: readonly Token[], from: number): boolean {
  let depth = 0;
  for (let at = from; at > 0; at--) {
    if (tokens[at]?.text === ')') depth++;
    else if (tokens[at]?.text === '(' && depth-- === 0) return word(tokens[at - 1]) === 'position';
  }
  return false;
}
