import type { Json } from '../../client/index.js';

export type TypeFamily = 'integer' | 'float' | 'decimal' | 'time' | 'boolean' | 'nested' | 'text';

/** Takes DuckDB's name for a type. */
export function familyOf(type: string): TypeFamily {
  if (/\]$|^(STRUCT|MAP|UNION|JSON)/.test(type)) return 'nested';
  if (/^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/.test(type)) return 'integer';
  if (/^(FLOAT|DOUBLE)$/.test(type)) return 'float';
  if (type.startsWith('DECIMAL')) return 'decimal';
  if (/^(DATE|TIMESTAMP)/.test(type)) return 'time';
  return type === 'BOOLEAN' ? 'boolean' : 'text';
}

export function isNumeric(type: string): boolean {
  return ['integer', 'float', 'decimal'].includes(familyOf(type));
}

const LONGEST_CELL = 300;
const MOST_DECIMALS = 4;

/** The value with nothing rounded. */
export function exactText(value: Json): string {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text;
}

/** Formats one column's values, with as many decimals in each as the longest needs, so that the points line up. */
export function formatterOf(type: string, values: readonly Json[]): (value: Json) => string {
  const family = familyOf(type);
  if (family === 'time') {
    const areDays = values.every((value) => value === null || String(value).endsWith('T00:00:00'));
    return (value) => (areDays ? exactText(value).replace('T00:00:00', '') : exactText(value).replace('T', ' '));
  }
  if (family !== 'float') return exactText;

  const numbers = values.filter((value) => typeof value === 'number');
  const decimalsOf = (value: number) => String(Number(value.toFixed(MOST_DECIMALS))).split('.')[1]?.length ?? 0;
  const decimals = Math.min(MOST_DECIMALS, Math.max(0, ...numbers.map(decimalsOf)));
  return (value) => {
    if (typeof value !== 'number') return exactText(value);
    const size = Math.abs(value);
    return size >= 1e15 || (size > 0 && size < 1e-3) ? value.toExponential(2) : value.toFixed(decimals);
  };
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}
