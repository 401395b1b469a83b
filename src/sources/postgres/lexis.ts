import type { Lexis } from '../databases/scan.js';

export const postgresLexis: Lexis = {
  space: /[ \t\r\n\f\v]+|--[^\r\n]*/y,
  quoted: /[eE]'[^'\\]*(?:(?:\\[\s\S]|'')[^'\\]*)*'|'[^']*'|"[^"]*"/y,
  commentsNest: true,
  // A lone # is more often another database's comment than PostgreSQL's exclusive or.
  looksForeign: (tokens) => tokens.some(({ text }) => text === '#') && !tokens.some(({ text }) => text === '::'),
};
