// The names and first code of new nodes.
import type { Column, NodeDocument } from '../../client/index.js';
import { quoteSql } from '../editor/sql-dialect.js';
import { familyOf, isNumeric } from '../results/format.js';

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

/** Vega-Lite reads dots and brackets in a field as a path. */
const fieldOf = ({ name }: Column) => ({ field: name.replace(/[.[\]\\'"]/g, '\\$&') });

/** A column of numbers that count periods, and so belong along an axis and not in a sum. */
const PERIOD = /(^|[_ ])(year|yr|quarter|month|week|day|hour)$/i;

function chooseChart(columns: readonly Column[]): [mark: string, encoding: Record<string, object>] {
  const period = columns.find(({ name, type }) => isNumeric(type) && PERIOD.test(name) && !/per.\w+$/i.test(name));
  const numbers = columns.filter((column) => isNumeric(column.type) && column !== period);
  const measure = numbers.findLast(({ name }) => !/(^|_)id$/i.test(name)) ?? numbers[0];
  const time = columns.find(({ type }) => familyOf(type) === 'time');
  const label = columns.find(({ type }) => ['text', 'boolean'].includes(familyOf(type)));
  const other = numbers.find((column) => column !== measure);
  const quantity = (column: Column) => ({ ...fieldOf(column), type: 'quantitative' });
  const spread = (column: Column) => ({ ...quantity(column), scale: { zero: false } });
  const y = measure
    ? { ...quantity(measure), aggregate: 'sum', title: `Sum of ${measure.name}` }
    : { aggregate: 'count' };

  if (time) return ['line', { x: { ...fieldOf(time), type: 'temporal' }, y }];
  if (period)
    return ['bar', { x: { ...fieldOf(period), type: 'ordinal', axis: { labelAngle: 0, labelOverlap: true } }, y }];
  if (label) return ['bar', { y: { ...fieldOf(label), type: 'nominal', sort: '-x' }, x: y }];
  if (measure && other) return ['point', { x: spread(other), y: spread(measure) }];
  return ['bar', measure ? { x: { ...quantity(measure), bin: true }, y: { aggregate: 'count' } } : { y }];
}

/** A first chart that suits the columns' types, laid out with a line for each channel. */
export function starterChart({ name }: NodeDocument, columns: readonly Column[]): string {
  const [type, encoding] = chooseChart(columns);
  const inline = (value: object) =>
    `{${Object.entries(value)
      .map(([key, member]) => `"${key}": ${JSON.stringify(member)}`)
      .join(', ')}}`;
  const channels = Object.entries(encoding).map(([channel, definition]) => `    "${channel}": ${inline(definition)}`);
  return `{\n  "data": ${inline({ name })},\n  "mark": ${inline({ type, tooltip: true })},\n  "encoding": {\n${channels.join(',\n')}\n  }\n}\n`;
}
