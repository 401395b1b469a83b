import type { Lexis } from '../databases/scan.js';

export const mysqlLexis: Lexis = {
  space: /[ \t\r\n\f\v]+|(?:#|--(?![!-\uffff]))[^\n]*/y,
  quoted: /'[^'\\]*(?:\\[\s\S][^'\\]*)*'|"[^"\\]*(?:\\[\s\S][^"\\]*)*"|`[^`]*`/y,
  commentsNest: false,
  liveComment: {
    start: /\/\*M?!/y,
    refusal: 'A DATA node may not have a /*! comment, since MySQL runs what is inside it.',
  },
};
