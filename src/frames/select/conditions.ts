// Turns a query's filters into SQL.
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { Column } from '../../canvas/result.js';
import { type Bind, exactSql } from '../exact/exact-sql.js';
import { mustReadExact } from '../exact/read-exact.js';
import { isText, parseType, type TypeTree } from '../exact/type-tree.js';
import { quoteName } from '../quote.js';
import type { Condition, Filter } from './query.js';

export interface Scope {
  /** Refuses a name that no column has. */
  column(name: string): Column;
  readonly bind: Bind;
}

const TEXT = parseType('VARCHAR');
const COMPARISONS = { EQ: '=', NE: '<>', LT: '<', LE: '<=', GT: '>', GE: '>=' };
const TEXT_TESTS = {
  CONTAINS: (text: string, part: string) => `contains(${text}, ${part})`,
  STARTS_WITH: (text: string, start: string) => `starts_with(${text}, ${start})`,
  LIKE: (text: string, pattern: string) => `${text} LIKE ${pattern} ESCAPE '\\'`,
  ILIKE: (text: string, pattern: string) => `${text} ILIKE ${pattern} ESCAPE '\\'`,
  REGEX: (text: string, pattern: string) => `regexp_matches(${text}, ${pattern})`,
  IREGEX: (text: string, pattern: string) => `regexp_matches(${text}, ${pattern}, 'i')`,
};

function conditionSql({ column: name, op, value = null }: Condition, scope: Scope): string {
  const type = parseType(scope.column(name).type);
  const column = quoteName(name);
  const place = `column ${JSON.stringify(name)}`;
  const refusal = (problem: string): Refusal => new Refusal('BAD_INPUT', `${op} on ${place} ${problem}`);
  function operand(given: Json, as: TypeTree): string {
    if (given === null) throw refusal('needs a value that is not null. To find NULLs, use IS_NULL.');
    return exactSql(mustReadExact(given, as, place), as, scope.bind);
  }

  switch (op) {
    case 'IS_NULL':
    case 'NOT_NULL':
      // `IS_NULL` with `false` would otherwise give the opposite of what was meant.
      if (value !== null && value !== true) throw refusal('takes no value.');
      return `${column} IS ${op === 'IS_NULL' ? '' : 'NOT '}NULL`;
    case 'IN':
    case 'NOT_IN':
      if (!Array.isArray(value)) throw refusal('needs a list of values.');
      if (value.length === 0) return String(op === 'NOT_IN');
      return `${column} ${op.replace('_', ' ')} (${value.map((item) => operand(item, type)).join(', ')})`;
    case 'EQ':
    case 'NE':
    case 'LT':
    case 'LE':
    case 'GT':
    case 'GE':
      return `${column} ${COMPARISONS[op]} ${operand(value, type)}`;
    default:
      if (op === 'CONTAINS' && type.kind === 'list') return `list_contains(${column}, ${operand(value, type.item)})`;
      if (!isText(type)) throw refusal(`needs text, and its type is ${type.text}. Compare it, or use search.`);
      return TEXT_TESTS[op](`CAST(${column} AS VARCHAR)`, operand(value, TEXT));
  }
}

export function filterSql(filter: Filter, scope: Scope): string {
  const join = (filters: readonly Filter[], word: string): string =>
    filters.map((each) => `(${filterSql(each, scope)})`).join(` ${word} `);
  if ('all' in filter) return join(filter.all, 'AND') || 'true';
  if ('any' in filter) return join(filter.any, 'OR') || 'false';
  return 'not' in filter ? `NOT (${filterSql(filter.not, scope)})` : conditionSql(filter, scope);
}

/** The ways in which a person may have seen a column's values written. */
function spellings({ name, type }: Column): string[] {
  if (type === 'BLOB') return [`to_base64(${quoteName(name)})`];
  const text = `CAST(${quoteName(name)} AS VARCHAR)`;
  if (!/^TIMESTAMP[A-Z_ ]*$/.test(type)) return [text];
  return [text, `replace(replace(${text}, ' ', 'T'), '+00', 'Z')`];
}

export function searchSql(search: string, columns: readonly Column[], bind: Bind): string {
  const sought = `lower(${exactSql(mustReadExact(search, TEXT, 'search'), TEXT, bind)})`;
  return columns
    .flatMap(spellings)
    .map((text) => `contains(lower(${text}), ${sought})`)
    .join(' OR ');
}
