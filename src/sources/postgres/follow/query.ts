// Takes apart the query of a node that follows a table, and refuses any other kind.
import { RunFailure } from '../../../frames/frames.js';
import { outermost } from '../../databases/polling.js';
import { scan, type Token } from '../../databases/scan.js';
import { toStatement } from '../../databases/statement.js';
import { postgres } from '../index.js';

/** Each is as the node's code spells it. */
export interface TableQuery {
  readonly list: string;
  /** The table, with any alias. */
  readonly from: string;
  readonly table: string;
  /** What the filter calls the table. */
  readonly alias: string;
  readonly filter: string | null;
  /** The filter's names, as the catalog has them. */
  readonly names: readonly { readonly name: string; readonly before: string; readonly after: string }[];
}

const CLAUSES: Readonly<Record<string, string>> = {
  distinct: 'DISTINCT',
  group: 'a GROUP BY',
  having: 'a HAVING',
  window: 'a WINDOW',
  order: 'an ORDER BY',
  limit: 'a LIMIT',
  offset: 'an OFFSET',
  fetch: 'a FETCH',
  for: 'a locking clause',
  union: 'a UNION',
  intersect: 'an INTERSECT',
  except: 'an EXCEPT',
  join: 'a join',
  tablesample: 'a TABLESAMPLE',
};

/** These have another value tomorrow, or for another session, though no row changes. */
const SHIFTING =
  /^(current_(date|time|timestamp|user|role|schema|catalog)|localtime(stamp)?|(session_|system_)?user|e?'\s*(now|today|tomorrow|yesterday)[\d\s:.]*')$/i;

export function unfollowable(what: string): RunFailure {
  return new RunFailure(
    'EXECUTION',
    `A node that follows a table lists columns of that one table, perhaps with a WHERE. This query has ${what}. ` +
      'Do that in a SQL node below it, or poll.',
  );
}

const isName = ({ kind, text }: Token): boolean => kind === 'word' || text.startsWith('"');
const word = (token: Token | undefined): string => token?.text.toLowerCase() ?? '';

const nameOf = ({ text }: Token): string =>
  text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text.replace(/[A-Z]/g, (it) => it.toLowerCase());

/** The scanner ends a quoted name at a doubled quote. */
function joinQuoted(tokens: readonly Token[]): Token[] {
  const joined: Token[] = [];
  for (const token of tokens) {
    const last = joined.at(-1);
    if (last?.end !== token.start || last.text[0] !== '"' || token.text[0] !== '"') joined.push(token);
    else joined.splice(-1, 1, { ...last, text: last.text + token.text, end: token.end });
  }
  return joined;
}

function mustBePlain(tokens: readonly Token[]): void {
  if (word(tokens[0]) !== 'select') throw unfollowable(`${tokens[0]?.text.toUpperCase()} in place of SELECT`);
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    depth += Number(token.text === '(') - Number(token.text === ')');
    if (depth < 0) break;
    if (at > 0 && tokens[at - 1]?.text !== '.' && ['select', 'table'].includes(word(token)) && depth > 0) {
      throw unfollowable('a subquery');
    }
  }
  if (depth !== 0) throw unfollowable('a bracket with no partner');
  const outer = outermost(tokens);
  for (const [at, { text }] of outer.entries()) {
    const before = word(outer[at - 1]);
    if (Object.hasOwn(CLAUSES, text) && !['.', 'as', 'is', 'not'].includes(before))
      throw unfollowable(`${CLAUSES[text]}`);
  }
}

/** Whether each item of the list is a column is left for the database to say. */
export function readTableQuery(given: string): TableQuery {
  const input = scan(given, postgres.lexis).tokens.find(({ kind }) => kind === 'input');
  if (input) throw unfollowable(`the input ${input.text}`);
  const code = toStatement(given, postgres, new Map()).text.replace(/^\s*table\b/i, 'SELECT * FROM');
  const tokens = joinQuoted(scan(code, postgres.lexis).tokens);
  mustBePlain(tokens);

  const find = (keyword: string): number =>
    tokens.findIndex((token, at) => word(token) === keyword && !['.', 'as'].includes(word(tokens[at - 1])));
  const [from, where] = [find('from'), find('where')];
  if (from < 0) throw unfollowable('no table');
  const list = tokens.slice(1, from);
  if (list.length === 0) throw unfollowable('no column');
  if (list.some(({ text }) => text === '(')) throw unfollowable('a function or an expression among its columns');

  const source = tokens.slice(from + 1, where < 0 ? undefined : where);
  const length = source[1]?.text === '.' ? 3 : 1;
  const [table, rest] = [source.slice(0, length), source.slice(length + Number(word(source[length]) === 'as'))];
  const alias = rest[0] ?? table.at(-1);
  if (outermost(source).some(({ text }) => text === ',')) throw unfollowable('a join');
  if (!alias || rest.length > 1 || word(source[0]) === 'only' || !source.every((it) => isName(it) || it.text === '.')) {
    throw unfollowable("more in its FROM than a table's name");
  }

  const filter = where < 0 ? [] : tokens.slice(where + 1);
  if (where >= 0 && filter.length === 0) throw unfollowable('a WHERE with no condition');
  const shifting = filter.find(({ text }, at) => SHIFTING.test(text) && filter[at - 1]?.text !== '.');
  if (shifting) throw unfollowable(`${shifting.text} in its filter, whose value moves while the rows stand still`);
  const textOf = (some: readonly Token[]): string => code.slice(some[0]?.start, some.at(-1)?.end);
  return {
    list: textOf(list),
    from: textOf(source),
    table: table.map(({ text }) => text).join(''),
    alias: nameOf(alias),
    filter: where < 0 ? null : textOf(filter),
    names: filter.flatMap((token, at) =>
      isName(token) ? { name: nameOf(token), before: word(filter[at - 1]), after: word(filter[at + 1]) } : [],
    ),
  };
}
