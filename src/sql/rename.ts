import { nameKey } from '../canvas/node.js';
import { quoteName } from '../frames/quote.js';
import type { Source } from './parse.js';
import { applyEdits, type Edit, fold, getName, keyword, type Token } from './tokens.js';
import type { TreeNode } from './tree.js';
import { findUsage, type TableUse } from './usage.js';

export interface Renaming {
  readonly from: string;
  readonly to: string;
}

/** A table that follows one of these stands alone, and can take no alias. */
const TAKES_NO_ALIAS = new Set(['table', 'describe', 'desc', 'show', 'summarize']);

/**
 * Replaces the tokens that refer to a node. Where the new name could mean something else in this query, the table
 * keeps its old name as an alias, or is written `main.name` to pass a CTE. Throws Problem.
 */
export function rename(source: Source, tree: TreeNode, { from, to }: Renaming, keywords: ReadonlySet<string>): string {
  const { tokens } = source;
  const usage = findUsage(source, tree);
  const isOldName = (token: Token | undefined): token is Token => nameKey(getName(token) ?? '') === nameKey(from);
  const plain = /^[A-Za-z_]\w*$/.test(to);
  const spell = (old: Token): string =>
    plain && !old.text.endsWith('"') && !keywords.has(fold(to)) ? to : quoteName(to);

  const edits: Edit[] = tokens
    .filter((token) => token.kind === 'parameter' && isOldName(token))
    .map((token) => ({ ...token, text: `$${spell(token)}` }));

  const tables = usage.tables.filter(({ name }) => nameKey(name) === nameKey(from));
  const unaliased = new Set<TableUse | undefined>(tables.filter(({ aliased }) => !aliased));
  const qualifiers = usage.qualifiers.filter((qualifier) => qualifier.tables.some((table) => unaliased.has(table)));
  const qualifierTokens = qualifiers.map(({ location, part, tables: meanings, correlated }) => {
    const token = tokens[(source.getTokenIndex(location) ?? Number.NaN) + 2 * part];
    return isOldName(token) && !correlated && meanings.every((table) => unaliased.has(table)) ? token : undefined;
  });
  const clashes = nameKey(to) !== nameKey(from) && usage.taken.has(fold(to));
  const keepAsAlias = clashes || qualifierTokens.includes(undefined);
  if (!keepAsAlias) for (const token of qualifierTokens) if (token) edits.push({ ...token, text: spell(token) });

  for (const table of tables) {
    const start = source.getTokenIndex(table.location) ?? tokens.length;
    // The name may come after `alias:`, ONLY or `main.`.
    const isName = (index: number): boolean =>
      isOldName(tokens[index]) && !['.', ':'].includes(keyword(tokens[index + 1]));
    const index = [0, 1, 2, 3, 4, 5].map((step) => start + step).find(isName) ?? -1;
    const token = tokens[index];
    if (!token) continue;
    const qualified = keyword(tokens[index - 1]) === '.';
    const schema = !qualified && usage.ctes.has(fold(to)) ? 'main.' : '';
    const aliased = keepAsAlias && !table.aliased && !TAKES_NO_ALIAS.has(keyword(tokens[index - (qualified ? 3 : 1)]));
    edits.push({ ...token, text: `${schema}${spell(token)}${aliased ? ` AS ${token.text}` : ''}` });
  }
  // DuckDB copies some expressions in the tree, so one token can be met twice.
  return applyEdits(source.code, [...new Map(edits.map((edit) => [edit.start, edit])).values()]);
}
