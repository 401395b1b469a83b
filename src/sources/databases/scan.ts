import type { Dialect } from './address.js';

/** A piece of code that is neither space nor a comment. */
export interface Token {
  readonly kind: 'input' | 'word' | 'quoted' | 'symbol';
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

export interface Scan {
  readonly tokens: readonly Token[];
  /** False when the code cannot be this dialect's, as when a string is left open. */
  readonly wellFormed: boolean;
}

const LETTER = 'A-Za-z_\\u0080-\\uffff';
const INPUT = new RegExp(`\\$[${LETTER}][\\d${LETTER}]*`, 'y');
const WORD = new RegExp(`[\\d${LETTER}][\\d$${LETTER}]*`, 'y');
const DOLLAR_QUOTE = new RegExp(`\\$(?:[${LETTER}][\\d${LETTER}]*)?\\$`, 'y');
const SYMBOL = /::|\$\d+|#[>-]|[\s\S]/y;
/** Outside a string, or with no partner. */
const STRAY = /['"`\\]/;

const RULES = {
  POSTGRESQL: {
    space: /[ \t\r\n\f\v]+|--[^\r\n]*/y,
    quoted: /[eE]'[^'\\]*(?:(?:\\[\s\S]|'')[^'\\]*)*'|'[^']*'|"[^"]*"/y,
  },
  MYSQL: {
    space: /[ \t\r\n\f\v]+|(?:#|--(?![!-\uffff]))[^\n]*/y,
    quoted: /'[^'\\]*(?:\\[\s\S][^'\\]*)*'|"[^"\\]*(?:\\[\s\S][^"\\]*)*"|`[^`]*`/y,
  },
};

export function scan(code: string, dialect: Dialect): Scan {
  const rules = RULES[dialect];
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
    const afterSpace = endOf(rules.space);
    const tag = code.slice(start, endOf(DOLLAR_QUOTE));
    if (afterSpace) {
      start = afterSpace;
    } else if (code.startsWith('/*', start)) {
      const end = orEnd(commentEnd(code, start, dialect === 'POSTGRESQL'));
      // MySQL runs what is inside /*! and /*M!.
      if (dialect === 'MYSQL' && /^\/\*M?!/.test(code.slice(start, start + 4))) push('quoted', end);
      else start = end;
    } else if (tag) {
      const close = code.indexOf(tag, start + tag.length);
      push('quoted', orEnd(close < 0 ? 0 : close + tag.length));
    } else if (!(push('quoted', endOf(rules.quoted)) || push('input', endOf(INPUT)) || push('word', endOf(WORD)))) {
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

/**
 * The `$name`s of code whose database is not known. The dialects differ in backslashes, `#` and nested comments, so
 * this takes the reading that leaves nothing open, and otherwise PostgreSQL's unless a `#` seems to start a comment.
 */
export function findInputs(code: string): Token[] {
  const postgres = scan(code, 'POSTGRESQL');
  const has = (symbol: string): boolean => postgres.tokens.some((token) => token.text === symbol);
  const mysql = !postgres.wellFormed || (has('#') && !has('::')) ? scan(code, 'MYSQL') : null;
  return (mysql?.wellFormed ? mysql : postgres).tokens.filter((token) => token.kind === 'input');
}
