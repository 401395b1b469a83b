import type { JsonObject } from '../../canvas/json.js';
import { nameKey } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import { parseType } from '../../frames/exact/type-tree.js';
import { type Frame, type Frames, RunFailure } from '../../frames/frames.js';
import { alignWithViewer, BARE_DAY, DAY_FORMAT, MIDNIGHT } from './local-days.js';
import { type Convert, converter, ofText, plotting, TIME_OF_DAY, WALL_TIME } from './plotting.js';
import { findSources, isObject, MAX_ROWS } from './spec.js';
import { type FieldUses, type Path, Survey } from './uses.js';

const MAX_DATA_BYTES = 10 * 2 ** 20;

export interface Rows {
  readonly columns: readonly Column[];
  readonly rows: readonly JsonObject[];
}

/** The rows of a parent that has few enough, with just the columns in `read` (in lower case; null for all). */
export async function loadRows(frames: Frames, frame: Frame, read: readonly string[] | null): Promise<Rows> {
  const columns = frame.columns.filter((column) => read?.includes(column.name.toLowerCase()) ?? true);
  if (columns.length === 0) return { columns, rows: Array.from({ length: frame.rowCount }, () => ({})) };
  const names = columns.map((column) => column.name);
  return { columns, rows: await frames.rows(frame, { offset: 0, limit: MAX_ROWS, columns: names }) };
}

/** Puts each node's rows, by `nameKey`, where the specification names it. Returns notices. */
export function inlineData(spec: JsonObject, tables: ReadonlyMap<string, Rows>): string[] {
  const survey = new Survey(spec);
  const notices = new Set<string>();
  const local = new Map<string, { field: FieldUses; isDay: boolean }>();

  function inline({ columns, rows }: Rows, data: JsonObject, isLookup: boolean): JsonObject {
    const format = isObject(data.format) ? data.format : {};
    const own = isObject(format.parse) ? format.parse : {};
    const parse: Record<string, string> = {};

    function ofLeaf(type: string, path: Path, isNested: boolean): Convert | null {
      const [name, field] = [path.join('.'), survey.of(path)];
      const isDay = type === 'DATE';
      // An author who says how to parse a field is taken at their word.
      const isTheirs = Object.hasOwn(own, name) && own[name] !== 'date';
      if (field.zone === 'local' && !isTheirs && (isDay || WALL_TIME.test(type) || TIME_OF_DAY.test(type))) {
        local.set(JSON.stringify(path), { field, isDay });
        if (isDay && isLookup && !isNested) return null;
        // `parse` reaches only plain columns.
        if (isDay && (isNested || /[.[\]\\]/.test(name) || format.parse === null)) {
          return ofText((text) => (BARE_DAY.test(text) ? text + MIDNIGHT : text));
        }
        if (isDay) parse[name] = `date:'${DAY_FORMAT}'`;
      }
      const { convert = null, notice } = plotting(type, name, field) ?? {};
      if (notice) notices.add(notice);
      return convert;
    }

    const converters = columns.flatMap(({ name, type }) => {
      const convert = converter(parseType(type), [name], ofLeaf);
      return convert ? [{ name, convert }] : [];
    });
    const values = rows.map((row) => ({
      ...row,
      ...Object.fromEntries(converters.map(({ name, convert }) => [name, convert(row[name] ?? null)])),
    }));
    return Object.keys(parse).length ? { values, format: { ...format, parse: { ...own, ...parse } } } : { values };
  }

  const sources = findSources(spec).map(({ data, name, isLookup }) => ({
    data,
    isLookup,
    key: nameKey(name),
  }));
  let bytes = 0;
  const inlined = sources.map(({ data, key, isLookup }) => {
    const each = inline(tables.get(key) ?? { columns: [], rows: [] }, data, isLookup);
    bytes += Buffer.byteLength(JSON.stringify(each));
    if (bytes <= MAX_DATA_BYTES) return each;
    const message = `A chart's data may take ${MAX_DATA_BYTES / 2 ** 20} MB. Aggregate first, in a SQL or Python node, or read fewer columns.`;
    throw new RunFailure('LIMIT_EXCEEDED', message, false);
  });
  for (const { field, isDay } of local.values()) alignWithViewer(spec, field, isDay);
  const parsed = new Set(sources.filter((_, i) => inlined[i]?.format).map(({ key }) => key));
  sources.forEach(({ data, key, isLookup }, i) => {
    Reflect.deleteProperty(data, 'name');
    Object.assign(data, inlined[i]);
    // Vega-Lite would take equal rows for one source, and the lookup would find its keys parsed.
    if (isLookup && parsed.has(key))
      Object.assign(data, { values: JSON.stringify(data.values), format: { type: 'json' } });
  });
  return [...notices];
}
