import { RunFailure } from '../../frames/frames.js';
import type { ResultColumn } from '../databases/driver.js';
import { excerpt } from '../files/job.js';
import type { Cursor } from './cursor.js';
import { type Decoder, getScalar, unquote } from './scalars.js';

/** An array's text is JSON with strings for elements, and `json` gives it as it stands inside a tuple or a map. */
interface Reader extends Decoder {
  readonly isArray?: boolean;
  json(cursor: Cursor): string;
}

const GEOMETRIES: Readonly<Record<string, string>> = {
  Point: 'Tuple(Float64, Float64)',
  Ring: 'Array(Point)',
  LineString: 'Array(Point)',
  MultiLineString: 'Array(LineString)',
  Polygon: 'Array(Ring)',
  MultiPolygon: 'Array(Polygon)',
};

/** `Map(String, Decimal(9, 2))` is `Map`, with `String` and `Decimal(9, 2)`. */
function split(type: string): [name: string, parameters: string[]] {
  const open = type.indexOf('(');
  if (open < 0) return [type, []];
  const parameters = [''];
  let depth = 0;
  for (const [piece] of type.slice(open + 1, -1).matchAll(/'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`|./gs)) {
    depth += Number(piece === '(') - Number(piece === ')');
    if (piece === ',' && depth === 0) parameters.push('');
    else parameters[parameters.length - 1] += piece;
  }
  return [type.slice(0, open), parameters.map((parameter) => parameter.trim()).filter(Boolean)];
}

function repeat(cursor: Cursor, read: () => string): string {
  const items: string[] = [];
  for (let left = cursor.count(); left > 0; left--) items.push(read());
  return items.join(',');
}

const asJson = (json: (cursor: Cursor) => string): Reader => ({ type: 'JSON', read: json, json });

function array(item: Reader): Reader {
  const element = (cursor: Cursor): string =>
    item.isArray ? (item.read(cursor) ?? 'null') : JSON.stringify(item.read(cursor));
  return {
    type: item.type,
    isArray: true,
    read: (cursor) => `[${repeat(cursor, () => element(cursor))}]`,
    json: (cursor) => `[${repeat(cursor, () => item.json(cursor))}]`,
  };
}

function tuple(parameters: readonly string[], readerOf: (type: string) => Reader): Reader {
  const fields = parameters.map((parameter) => {
    const [, name, type = parameter] = /^(`(?:\\.|[^`\\])*`|\w+) (.*)$/s.exec(parameter) ?? [];
    const label = name ? `${JSON.stringify(name.startsWith('`') ? unquote(name) : name)}:` : '';
    return { label, reader: readerOf(type) };
  });
  return asJson((cursor) => {
    const items = fields.map(({ label, reader }) => label + reader.json(cursor)).join(',');
    return fields[0]?.label ? `{${items}}` : `[${items}]`;
  });
}

function scalar(decoder: Decoder): Reader {
  return {
    ...decoder,
    json(cursor) {
      const text = decoder.read(cursor);
      return text !== null && decoder.isBare && !/^(NaN|-?Infinity)$/.test(text) ? text : JSON.stringify(text);
    },
  };
}

/** `jsonIsText` says that the server writes a value of the type JSON as a string. */
export function clickhouseColumn(column: string, declared: string, jsonIsText: boolean): ResultColumn & Decoder {
  function readerOf(type: string): Reader {
    const [name, parameters] = split(type);
    const inner = (at: number): Reader => readerOf(parameters[at] ?? '');
    if (Object.hasOwn(GEOMETRIES, name)) return readerOf(GEOMETRIES[name] ?? '');
    if (name === 'LowCardinality') return inner(0);
    if (name === 'SimpleAggregateFunction') return inner(1);
    if (name === 'Array') return array(inner(0));
    if (name === 'Tuple') return tuple(parameters, readerOf);
    if (name === 'Nested') return array(tuple(parameters, readerOf));
    if (name === 'JSON' && jsonIsText) return asJson((cursor) => cursor.text());
    if (name === 'Nullable') {
      const value = inner(0);
      return {
        ...value,
        read: (cursor) => (cursor.byte() ? null : value.read(cursor)),
        json: (cursor) => (cursor.byte() ? 'null' : value.json(cursor)),
      };
    }
    if (name === 'Map') {
      const [key, value] = [inner(0), inner(1)];
      return asJson(
        (cursor) => `{${repeat(cursor, () => `${JSON.stringify(key.read(cursor))}:${value.json(cursor)}`)}}`,
      );
    }
    const decoder = getScalar(name, parameters);
    if (decoder) return scalar(decoder);
    throw new RunFailure(
      'EXECUTION',
      `${excerpt(column)} has the type ${name}, which Millpond cannot read from ClickHouse. ` +
        'Convert it in the query, with a cast, toString or finalizeAggregation.',
    );
  }
  const { type, isArray = false, read } = readerOf(declared);
  return { name: column, type, isArray, read };
}
