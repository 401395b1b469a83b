/** A piece of code that is neither space nor a comment. */
export interface Token {
  readonly kind: 'input' | 'word' | 'quoted' | 'symbol';
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** How a dialect writes strings and comments. The patterns are sticky. */
export interface Lexis {
  /** Space, and comments that end with their line. */
  readonly space: RegExp;
  /** A string or a quoted name. */
  readonly quoted: RegExp;
  readonly commentsNest: boolean;
  /** A block comment whose content the database runs. It is kept as a token. */
  readonly liveComment?: { readonly start: RegExp; readonly refusal: string };
  /** Whether code that this dialect can read is more likely another's. */
  looksForeign?(tokens: readonly Token[]): boolean;
}

export interface Scan {
  readonly tokens: readonly Token[];
  /** False when the code cannot be this dialect's, as when a string is left open. */
  readonly wellFormed: boolean;
}

const LETTER = 'A-Za-z_\\u0080-\\uffff';
export const INPUT = new RegExp(`\\$[${LETTER}][\\d${LETTER}]*`, 'y');
const WORD = new RegExp(`[\\d${LETTER}][\\d$${LETTER}]*`, 'y');
const DOLLAR_QUOTE = new RegExp(`\\$(?:[${LETTER}][\\d${LETTER}]*)?\\$`, 'y');
const SYMBOL = /::|\$\d+|#[>-]|[\s\S]/y;
/** Outside a string, or with no partner. */
const STRAY = /['"`\\]/;

export function scan(code: string, lexis: Lexis): Scan {
  const tokens: Token[] = [];
  let wellFormed = true;
  let start = 0;

  const endOf = (pattern: RegExp): number => {
    pattern.lastIndex = start;
    return pattern.test(code) ? pattern.lastIndex : 0;
  };
  const push = (kind: Token['kind'], end: number): boolean => {
    if (end === 0) return false;
    tokens.push({ kind, text: code.slice(start, end), start, end });
    start = end;
    return true;
  };
  const orEnd = (end: number): number => {
    wellFormed &&= end > 0;
    return end || code.length;
  };

  while (start < code.length) {
    const afterSpace = endOf(lexis.space);
    const tag = code.slice(start, endOf(DOLLAR_QUOTE));
    if (afterSpace) {
      start = afterSpace;
    } else if (code.startsWith('/*', start)) {
      const end = orEnd(commentEnd(code, start, lexis.commentsNest));
      if (lexis.liveComment && endOf(lexis.liveComment.start)) push('quoted', end);
      else start = end;
    } else if (tag) {
      const close = code.indexOf(tag, start + tag.length);
      push('quoted', orEnd(close < 0 ? 0 : close + tag.length));
    } else if (!(push('quoted', endOf(lexis.quoted)) || push('input', endOf(INPUT)) || push('word', endOf(WORD)))) {
      const stray = STRAY.test(code.charAt(start));
      wellFormed &&= !stray && !(code.startsWith('*/', start) && code[start + 2] !== '*');
      push(stray ? 'quoted' : 'symbol', stray ? code.length : endOf(SYMBOL));
    }
  }
  return { tokens, wellFormed };
}

/** Zero when the comment is never closed. */
function commentEnd(code: string, start: number, nests: boolean): number {
  const marks = nests ? /\/\*|\*\//g : /\*\//g;
  marks.lastIndex = start + 2;
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(code);
    if (!mark) return 0;
    depth += mark[0] === '/*' ? 1 : -1;
  }
  return marks.lastIndex;
}
