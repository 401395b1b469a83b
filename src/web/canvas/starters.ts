// The names and first code of new nodes.
import type { NodeDocument } from '../../client/index.js';
import { quoteSql } from '../editor/sql-dialect.js';

const LONGEST_NAME = 60;

/** A name that needs no quotes in SQL or Python. */
export function nameFrom(text: string): string {
  const plain = text
    .normalize('NFKD')
    .replace(/(?<=[a-z])\p{M}+/giu, '')
    .normalize('NFC')
    .toLowerCase();
  const name = [...plain.replace(/[^\p{L}\p{M}\p{N}]+/gu, '_').replace(/^_|_$/g, '')].slice(0, LONGEST_NAME).join('');
  const isReserved = /^\w+$/.test(name) && quoteSql(name) !== name;
  return /^\p{L}/u.test(name) && !isReserved ? name : `data_${name}`.replace(/_$/, '');
}

export function starterSql({ name }: NodeDocument): string {
  return `select *\nfrom ${quoteSql(name)}\n`;
}

/** Null when Python cannot spell the name. */
export function starterPython({ name }: NodeDocument): string | null {
  return /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name) ? `${name}.describe().reset_index()\n` : null;
}
