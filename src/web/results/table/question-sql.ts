// "Keep as a query": SQL that gives the rows which the server's `select` gave, in the same order.
import type { Column } from '../../../client/index.js';
import { quoteSql } from '../../editor/sql-dialect.js';
import { familyOf } from '../format.js';
import { type Comparison, type Condition, conditionsOf, isText, type Question } from './filters.js';

const SIGNS: Record<Comparison, string> = { EQ: '=', NE: '<>', GE: '>=', LE: '<=', LT: '<' };
const MOMENT = /^([-+]?\d+)(-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:[\d.]+)?(.*))?$/i;
/** A bare numeral this short is compared with no rounding and no overflow. */
const PLAIN_NUMERAL = /^-?\d{1,9}(\.\d{1,6})?$/;

/** Control characters are spelt out, since an editor would hide or change them. */
function textSql(text: string): string {
  const pieces = text.split(/(\p{Cc})/u).flatMap((piece, at) => {
    if (at % 2 === 1) return [`chr(${piece.codePointAt(0)})`];
    return piece === '' ? [] : [`'${piece.replaceAll("'", "''")}'`];
  });
  return pieces.length > 1 ? `(${pieces.join(' || ')})` : (pieces[0] ?? "''");
}

/** From ISO 8601, in which year 0 is 1 BC, to DuckDB's spelling. */
function momentText(value: string, isZoned: boolean): string {
  const [, year, day, clock, seconds = ':00', zone = ''] = MOMENT.exec(value) ?? [];
  if (year === undefined) return value;
  const isEarly = Number(year) <= 0;
  const date = `${String(isEarly ? 1 - Number(year) : Number(year)).padStart(4, '0')}${day}${isEarly ? ' (BC)' : ''}`;
  if (isZoned) return `${date} ${clock ?? '00:00'}${seconds}${/^z?$/i.test(zone) ? '+00' : zone}`;
  return clock ? `${date} ${clock}${seconds}` : date;
}

function valueSql(value: string | boolean, type: string): string {
  if (typeof value === 'boolean') return String(value);
  if (isText(type)) return textSql(value);
  const family = familyOf(type);
  const isNarrow =
    type === 'DOUBLE' ||
    (family === 'integer' && !value.includes('.') && type !== 'UHUGEINT') ||
    Number(/^DECIMAL\((\d+)/.exec(type)?.[1]) <= 18;
  if (isNarrow && PLAIN_NUMERAL.test(value)) return value;
  const isZoned = type.endsWith(' WITH TIME ZONE');
  const text = family === 'time' ? momentText(value, isZoned) : isZoned ? value.replace(/z$/i, '+00') : value;
  return `${textSql(text)}::${type.replace(' WITH TIME ZONE', 'TZ').toLowerCase()}`;
}

const asText = ({ name, type }: Column): string => `${quoteSql(name)}${type === 'VARCHAR' ? '' : '::varchar'}`;

function conditionSql(condition: Condition, column: Column): string {
  const name = quoteSql(column.name);
  switch (condition.op) {
    case 'IS_NULL':
      return `${name} is null`;
    case 'NOT_NULL':
      return `${name} is not null`;
    case 'IN': {
      const values = condition.value.map((value) => valueSql(value, column.type));
      return values.length === 1 ? `${name} = ${values[0]}` : `${name} in (${values.join(', ')})`;
    }
    case 'CONTAINS':
    case 'STARTS_WITH':
      return `${condition.op.toLowerCase()}(${asText(column)}, ${textSql(String(condition.value))})`;
    default:
      return `${name} ${SIGNS[condition.op]} ${valueSql(condition.value, column.type)}`;
  }
}

function searchSql(search: string, columns: readonly Column[]): string {
  // Outside ASCII, DuckDB and JavaScript disagree about lower case.
  const sought = /^\p{ASCII}*$/u.test(search) ? textSql(search.toLowerCase()) : `lower(${textSql(search)})`;
  const spellings = columns.flatMap((column) => {
    if (column.type === 'BLOB') return [`to_base64(${quoteSql(column.name)})`];
    // The server also looks in a timestamp's ISO form, which differs only by these letters.
    const mayBeIso = /^TIMESTAMP[A-Z_ ]*$/.test(column.type) && /^[-\d:.]*[tz][-\d:.]*z?$/i.test(search);
    return [asText(column), ...(mayBeIso ? [`replace(replace(${asText(column)}, ' ', 'T'), '+00', 'Z')`] : [])];
  });
  return `(${spellings.map((text) => `contains(lower(${text}), ${sought})`).join('\n    or ')})`;
}

export function questionSql(table: string, columns: readonly Column[], { order, filters, search }: Question): string {
  const tests = filters.flatMap((filter) => conditionsOf(filter).map((each) => conditionSql(each, filter.column)));
  if (search !== '') tests.push(searchSql(search, columns));
  const terms = order.map(({ column, descending }) => `${quoteSql(column)}${descending ? ' desc' : ''}`);
  return [
    `select *\nfrom ${quoteSql(table)}\n`,
    tests.length > 0 ? `where ${tests.join('\n  and ')}\n` : '',
    terms.length > 0 ? `order by ${terms.join(', ')},\n  row_number() over () -- ties keep their order\n` : '',
  ].join('');
}
