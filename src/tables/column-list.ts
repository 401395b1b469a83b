// Reads a TABLE node's code: `id BIGINT PRIMARY KEY, seen TIMESTAMPTZ NOT NULL`, or `a INT, b INT, PRIMARY KEY (a, b)`.
import { fold, getName, keyword, type Token, tokenize } from '../sql/tokens.js';
import { Problem } from '../sql/tree.js';

const MOST_COLUMNS = 1000;
const EXAMPLE = 'id BIGINT PRIMARY KEY, seen TIMESTAMPTZ, amount DECIMAL(12,2)';
/** Ignoring one of these would break its promise in silence. */
const UNKEPT = ['default', 'unique', 'check', 'references', 'foreign', 'constraint', 'collate', 'generated', 'as'];

export interface ColumnList {
  /** Each type is as written. Its brackets match, and it holds no comment and no semicolon. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly key: readonly string[];
  readonly notNull: readonly string[];
}

function splitItems(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    const mark = token.kind === 'symbol' ? token.text : '';
    if (mark === '(' || mark === '[') depth++;
    if (mark === ')' || mark === ']') depth--;
    if (depth < 0 || token.kind === 'parameter' || /^[^\d()[\],]/.test(mark)) {
      throw new Problem(`A list of columns cannot hold ${token.text} here. Write it like: ${EXAMPLE}`);
    }
    if (mark === ',' && depth === 0) items.push([]);
    else items.at(-1)?.push(token);
  }
  if (depth > 0) throw new Problem('A bracket in the list of columns is not closed.');
  return items.filter((item) => item.length > 0);
}

/** Takes these words off the end, if they are there. */
function popWords(tokens: Token[], ...words: string[]): boolean {
  const found = words.every((word, at) => keyword(tokens.at(at - words.length)) === word);
  if (found) tokens.length -= words.length;
  return found;
}

function mustHaveNoRules(tokens: readonly Token[]): void {
  const rule = tokens.find((token) => UNKEPT.includes(keyword(token)));
  if (!rule) return;
  const advice = 'Only PRIMARY KEY and NOT NULL are kept. If that is a name, put it in double quotes.';
  throw new Problem(`A TABLE node has no ${rule.text.toUpperCase()}. ${advice}`);
}

/** Throws Problem. */
export function readColumnList(code: string): ColumnList {
  const all = tokenize(code);
  mustHaveNoRules(all);
  const columns: { name: string; type: string }[] = [];
  const keys: string[][] = [];
  const notNull: string[] = [];
  for (const item of splitItems(all)) {
    const [first, ...rest] = item;
    if (keyword(first) === 'primary' && keyword(rest[0]) === 'key') {
      keys.push(rest.slice(1).flatMap((token) => getName(token) ?? []));
      continue;
    }
    const name = getName(first);
    if (!name) throw new Problem(`${first?.text} is no name for a column. Put it in double quotes.`);
    for (;;) {
      if (popWords(rest, 'primary', 'key')) keys.push([name]);
      else if (popWords(rest, 'not', 'null')) notNull.push(name);
      else if (!popWords(rest, 'null')) break;
    }
    if (rest.length === 0) throw new Problem(`The column "${name}" has no type. Write the list like: ${EXAMPLE}`);
    columns.push({ name, type: rest.map(({ text }) => text).join(' ') });
  }

  if (columns.length === 0) throw new Problem(`The table has no columns yet. List them like: ${EXAMPLE}`);
  if (columns.length > MOST_COLUMNS) throw new Problem(`A TABLE node has at most ${MOST_COLUMNS} columns.`);
  const spellings = new Map<string, string>();
  for (const { name } of columns) {
    if (spellings.has(fold(name))) throw new Problem(`Two columns are named "${name}". Rename one.`);
    if (fold(name) === 'file_row_number' || /[\0\p{Cs}]/u.test(name)) {
      throw new Problem(`A column cannot be named ${JSON.stringify(name)}. Choose another name.`);
    }
    spellings.set(fold(name), name);
  }
  if (keys.length > 1 || keys[0]?.length === 0) {
    throw new Problem('A table has one key. For a key of several columns, end the list with PRIMARY KEY (a, b).');
  }
  const key = (keys[0] ?? []).map((name) => {
    const spelling = spellings.get(fold(name));
    if (!spelling) throw new Problem(`The key names "${name}", which is not a column.`);
    return spelling;
  });
  return { columns, key: [...new Set(key)], notNull };
}
