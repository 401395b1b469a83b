/** A piece of a query. Comments and spaces are not tokens. */
export interface Token {
  readonly kind: 'word' | 'quoted' | 'string' | 'parameter' | 'symbol';
  readonly text: string;
  /** Where it is in the code, in UTF-16 units. */
  readonly start: number;
  readonly end: number;
}

/** DuckDB takes these as spaces, and shifts the positions that it reports when it meets one. */
const WIDE_SPACES = '\\u00a0\\u2000-\\u200f\\u202f\\u205f\\u2060\\u3000\\ufeff';
const LETTER = `(?:[A-Za-z_]|[^\\0-\\x7f${WIDE_SPACES}])`;
const WORD = `${LETTER}(?:${LETTER}|[0-9$])*`;
const TAG = `${LETTER}(?:${LETTER}|[0-9])*`;
const QUOTED = '"[^"]*(?:""[^"]*)*"';
const NEXT = new RegExp(
  [
    `(?<skip>[ \\t\\n\\r\\f${WIDE_SPACES}]+|--[^\\n\\r]*)`,
    '(?<comment>/\\*)',
    `(?<dollars>\\$(?:${TAG})?\\$)`,
    `(?<string>[eE]'[^'\\\\]*(?:(?:''|\\\\[^])[^'\\\\]*)*'|'[^']*(?:''[^']*)*')`,
    `(?<quoted>${QUOTED})`,
    `(?<parameter>\\$(?:${WORD}|${QUOTED}))`,
    `(?<word>${WORD})`,
    '\\d[\\d_]*(?:\\.[\\d_]*)?(?:[eE][-+]?\\d+)?|[^]',
  ].join('|'),
  'y',
);
const KINDS = ['string', 'quoted', 'parameter', 'word'] as const;

/** Splits code as DuckDB's scanner does, except that each character of an operator is a token. */
export function tokenize(code: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0, end = 0; start < code.length; start = end) {
    NEXT.lastIndex = start;
    const groups = NEXT.exec(code)?.groups ?? {};
    end = NEXT.lastIndex;
    if (groups.comment) end = endOfComment(code, end);
    if (groups.skip || groups.comment) continue;
    if (groups.dollars) {
      const closing = code.indexOf(groups.dollars, end);
      end = closing < 0 ? code.length : closing + groups.dollars.length;
    }
    const kind = groups.dollars ? 'string' : (KINDS.find((name) => groups[name]) ?? 'symbol');
    tokens.push({ kind, text: code.slice(start, end), start, end });
  }
  return tokens;
}

/** Block comments nest. */
function endOfComment(code: string, from: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = from;
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(code);
    if (!mark) return code.length;
    depth += mark[0] === '/*' ? 1 : -1;
  }
  return marks.lastIndex;
}

/** DuckDB ignores the case of ASCII letters only. */
export function fold(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** The name that a word, a quoted name or a parameter stands for. */
export function getName(token: Token | undefined): string | undefined {
  if (!token || token.kind === 'string' || token.kind === 'symbol') return undefined;
  const text = token.kind === 'parameter' ? token.text.slice(1) : token.text;
  return text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text;
}

/** The token in lower case if it can be a keyword or punctuation, and else the empty string. */
export function keyword(token: Token | undefined): string {
  return token?.kind === 'word' || token?.kind === 'symbol' ? fold(token.text) : '';
}

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export function applyEdits(code: string, edits: readonly Edit[]): string {
  let result = '';
  let done = 0;
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += code.slice(done, start) + text;
    done = end;
  }
  return result + code.slice(done);
}

/** Turns DuckDB's wide spaces between tokens into plain ones. Every position stays as it was. */
export function withPlainSpaces(code: string, tokens: readonly Token[]): string {
  const wide = new RegExp(`[${WIDE_SPACES}]`, 'g');
  if (code.search(wide) < 0) return code;
  const gaps = [...tokens, { start: code.length }].map(({ start: end }, index) => {
    const start = tokens[index - 1]?.end ?? 0;
    return { start, end, text: code.slice(start, end).replace(wide, ' ') };
  });
  return applyEdits(code, gaps);
}
