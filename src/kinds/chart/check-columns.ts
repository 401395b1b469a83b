import type { Json, JsonObject } from '../../canvas/json.js';
import { missingColumn } from '../missing-column.js';
import { columnOf, expressionFields, strings } from './fields.js';
import { asList, BadSpec, isObject, properties, sourceName } from './spec.js';

/** The fields that a view's rows may have. Null when only the data can tell, as after a pivot. */
type Fields = { readonly node: string; readonly names: readonly string[] } | null;

interface Surroundings {
  readonly fields: Fields;
  /** A layer takes the encoding of the view around it, and applies it to its own rows. */
  readonly encoding: JsonObject;
  readonly repeat: JsonObject;
}

const TRANSFORM_INPUTS = new Set(
  'field groupby fold flatten lookup pivot impute density regression loess on quantile stack'.split(' '),
);
const DEFAULT_OUTPUTS = new Map([
  ['fold', ['key', 'value']],
  ['density', ['value', 'density']],
  ['quantile', ['prob', 'value']],
  ['regression', ['coef', 'rSquared', 'keys']],
]);
const CHILD_VIEWS = ['layer', 'concat', 'hconcat', 'vconcat', 'spec'];

function mustHave(fields: Fields, field: string, column = columnOf(field)): void {
  if (!fields || field === '*' || fields.names.includes(column)) return;
  if (fields.names.includes(field)) {
    const escaped = JSON.stringify(field.replace(/[.[\]\\]/g, '\\$&'));
    throw new BadSpec(`Vega-Lite reads the field "${field}" as a path. Write ${escaped} for the column of that name.`);
  }
  throw new BadSpec(missingColumn(fields.node, column, fields.names));
}

/** Checks that every column which the specification names exists in the node that it is read from. */
export function checkColumns(spec: JsonObject, columnsOf: (node: string) => readonly string[]): void {
  function fieldsOf(data: Json | undefined): Fields {
    const node = sourceName(spec, data);
    return node === undefined ? null : { node, names: columnsOf(node) };
  }

  function afterTransform(fields: Fields, transform: Json): Fields {
    if (!isObject(transform)) return fields;
    const added = Object.keys(transform).flatMap((key) => DEFAULT_OUTPUTS.get(key) ?? []);
    const makesRange = ['bin', 'stack', 'timeUnit'].some((key) => key in transform);
    for (const { key, value } of properties(transform)) {
      for (const text of strings(value)) {
        if (key === 'as') added.push(text, columnOf(text), ...(makesRange ? [`${text}_end`] : []));
        if (TRANSFORM_INPUTS.has(key)) mustHave(fields, text);
        if (key === 'calculate' || key === 'filter')
          for (const name of expressionFields(text)) mustHave(fields, name, name);
      }
    }
    const { from } = transform;
    if (isObject(from)) {
      for (const field of [...strings(from.key), ...strings(from.fields)]) mustHave(fieldsOf(from.data), field);
      added.push(...strings(from.fields), ...strings(from.param));
    }
    return fields && !('pivot' in transform) ? { ...fields, names: [...fields.names, ...added] } : null;
  }

  function checkChannels(channels: Json | undefined, fields: Fields, repeat: JsonObject): void {
    for (const { key, value, path } of properties(channels)) {
      // A scale or a bin may follow a selection's field in another view.
      if (path.includes('scale') || path.includes('bin')) continue;
      if (key !== 'field' && key !== 'argmax' && key !== 'argmin') continue;
      for (const field of strings(isObject(value) ? repeat[String(value.repeat)] : value)) {
        // A sort may name a field that Vega-Lite derives, such as `sum_price`.
        const isDerived = field === '__count' || fields?.names.some((name) => field.endsWith(`_${name}`));
        if (!(isDerived && path.includes('sort'))) mustHave(fields, field);
      }
    }
  }

  function checkView(view: Json, around: Surroundings): void {
    if (!isObject(view)) return;
    const fields = asList(view.transform).reduce(afterTransform, 'data' in view ? fieldsOf(view.data) : around.fields);
    const repeat = {
      ...around.repeat,
      ...(isObject(view.repeat) ? view.repeat : view.repeat ? { repeat: view.repeat } : {}),
    };
    const encoding = { ...around.encoding, ...(isObject(view.encoding) ? view.encoding : {}) };
    checkChannels(view.facet, fields, repeat);
    if ('mark' in view) checkChannels(encoding, fields, repeat);
    for (const child of CHILD_VIEWS.flatMap((key) => asList(view[key]))) checkView(child, { fields, encoding, repeat });
  }

  checkView(spec, { fields: null, encoding: {}, repeat: {} });
}
