import type { Lexis } from '../databases/scan.js';

export const clickhouseLexis: Lexis = {
  space: /[ \t\r\n\f\v]+|(?:--|\/\/|#[ !])[^\n]*/y,
  quoted: /'[^'\\]*(?:\\[\s\S][^'\\]*)*'|"[^"\\]*(?:\\[\s\S][^"\\]*)*"|`[^`\\]*(?:\\[\s\S][^`\\]*)*`|‘[^’]*’|“[^”]*”/y,
  commentsNest: true,
};
