// Rewrites a chart of raw rows into one that draws the same from a row for each group.
//
// A channel that groups stays as it is. Each row holds the least raw value of its group, which Vega then puts into the
// same bin or time unit, so axes, tooltips and selections need no change. A channel that aggregates reads a new column.
import type { Json, JsonObject } from '../../../canvas/json.js';
import type { Column } from '../../../canvas/result.js';
import { columnOf, expressionFields } from '../fields.js';
import { asList, isObject, properties } from '../spec.js';
import { type Dimension, decline, type Measure, toDimension, toMeasure } from './definitions.js';

export interface Plan {
  readonly dimensions: readonly Dimension[];
  /** By the name of its column. One with `over` is taken over all the rows that agree in that dimension. */
  readonly measures: ReadonlyMap<string, { readonly sql: string; readonly over?: Dimension | undefined }>;
}

interface Field {
  readonly channel: string;
  readonly definition: JsonObject;
}

const MARKS = /^(?:arc|area|bar|circle|line|point|rect|rule|square|text|tick|trail)$/;
const COMPOSITIONS = ['facet', 'repeat', 'concat', 'hconcat', 'vconcat'];
const LEGENDS = /^(?:color|fill|stroke|size|shape|opacity|fillOpacity|strokeOpacity|strokeWidth|strokeDash)$/;
const BY_CHANNEL = /^(-?)(x|y|color|fill|stroke|strokeWidth|size|shape|fillOpacity|strokeOpacity|opacity|text)$/;

const objectAt = (owner: JsonObject, key: string): JsonObject => (isObject(owner[key]) ? owner[key] : {});
const isField = (definition: Json | undefined): definition is JsonObject =>
  isObject(definition) && ('field' in definition || 'aggregate' in definition);

/** The field definitions of each view that has a mark. Layers share those of the view around them. */
function viewsOf(view: JsonObject, shared: JsonObject, isTop: boolean): Field[][] {
  const composition = COMPOSITIONS.find((key) => key in view);
  if (composition) decline(`it has several views ("${composition}")`);
  if (asList(view.transform).length > 0) decline('it has a "transform"', 'Do that step in a SQL node.');
  if (isTop ? Object.keys(objectAt(view, 'data')).join() !== 'name' : 'data' in view)
    decline(isTop && view.data ? 'its data has a "format"' : 'a layer has data of its own');
  const own = objectAt(view, 'encoding');
  const twice = Object.keys(own).find((channel) => channel in shared && fieldsIn({ it: own[channel] ?? null }).length);
  if (twice) decline(`${twice} is defined both in a layer and around it`, 'Define it in one place.');
  const encoding = { ...shared, ...own };
  if (view.layer) return asList(view.layer).flatMap((layer) => viewsOf(layer as JsonObject, encoding, false));

  const mark = String(objectAt(view, 'mark').type ?? view.mark);
  if (!MARKS.test(mark)) decline(`its mark is "${mark}"`);
  const fields = fieldsIn(encoding);
  if (!fields.some(({ definition }) => definition.aggregate)) {
    const wayOut = 'Give a channel an aggregate, or count the rows in bins as a heat map does.';
    decline('it draws every row', `${wayOut} For a sample, read a SQL node with USING SAMPLE.`);
  }
  return [fields];
}

function fieldsIn(encoding: JsonObject): Field[] {
  return Object.entries(encoding).flatMap(([channel, value]) =>
    asList(value)
      .map((each) => (isField(each) || !isObject(each) ? each : each.condition))
      .filter(isField)
      .map((definition) => ({ channel, definition })),
  );
}

/** Declines whatever would see that the rows are not the raw ones, or that a field has another name. */
function mustNotLookAtRows(spec: JsonObject, dimensions: readonly Dimension[]): void {
  const isKept = (name: string): boolean => dimensions.some(({ column }) => column.name === name);
  for (const { key, value, path } of properties(spec)) {
    if (path[0] === 'usermeta' || path.some((step) => /^(?:axis|legend|header)/.test(step))) continue;
    const where = [...path, key].join('.');
    const isExpression = typeof value === 'string' && (/^(?:expr|signal|test)$/.test(key) || path.includes('test'));
    const mentions = isExpression ? (value.match(/\bdatum\b|\b(?:in)?data\s*\(/g) ?? []) : [];
    const looks =
      (isExpression && mentions.length > expressionFields(value).filter(isKept).length) ||
      (isExpression && key === 'field' && !isKept(columnOf(value))) ||
      (key === 'field' &&
        (path.includes('scale') || /^(?:x|y|theta|radius|latitude|longitude)(?:2|Error2?)$/.test(path.at(-1) ?? ''))) ||
      (key === 'content' && value === 'data') ||
      (key === 'domain' && value === 'unaggregated') ||
      (value && /^(?:impute|useUnaggregatedDomain|fieldTitle)$/.test(key));
    if (looks) decline(`of its "${where}"`);
  }
}

/** The aggregate by which a channel is sorted, if it is by one. */
function sortOf({ channel, definition: { sort } }: Field, view: readonly Field[]): JsonObject | undefined {
  if (sort === null) decline(`${channel} is in the order of the rows ("sort": null)`, 'Sort it by a field.');
  const [, minus, named] = (typeof sort === 'string' && BY_CHANNEL.exec(sort)) || [];
  const by = named ?? (isObject(sort) ? sort.encoding : undefined);
  if (!by && !isObject(sort)) return undefined;
  const { aggregate, field = null } = view.find((each) => each.channel === by)?.definition ?? {};
  const own = isObject(sort) ? sort : { order: minus ? 'descending' : 'ascending' };
  const op = by ? aggregate : own.op;
  if (!op) decline(`${channel} is sorted by something that has no aggregate`, 'Give its sort a "field" and an "op".');
  return { field: by ? field : (own.field ?? null), op, order: own.order ?? 'ascending' };
}

/** Vega-Lite would make a title from the new field, so the one that it had is written down. */
function keepTitle({ channel, definition }: Field, spec: JsonObject, all: readonly Field[]): JsonObject {
  const { aggregate, field, title } = definition;
  if (title) return {};
  const op = String(aggregate);
  const usual =
    op === 'count'
      ? (objectAt(spec, 'config').countTitle ?? 'Count of Records')
      : `${op.charAt(0).toUpperCase()}${op.slice(1)} of ${field}`;
  const guide = channel === 'x' || channel === 'y' ? 'axis' : LEGENDS.test(channel) ? 'legend' : null;
  // A title that is hidden stays so, and where layers share a guide, one that is written wins over one that is made.
  const written = spec.resolve ? undefined : all.find((each) => each.channel === channel && 'title' in each.definition);
  const shown = title === undefined ? written?.definition.title : title;
  if (!guide || shown === undefined || definition[guide] === null) return { title: usual };
  return { title: usual, [guide]: { title: shown, ...objectAt(definition, guide) } };
}

/** Changes `spec` to read the rows that the plan gives. Throws Ungroupable. */
export function planGroups(spec: JsonObject, columns: readonly Column[]): Plan {
  const views = viewsOf(spec, {}, true);
  const dimensionOf = ({ definition, channel }: Field): Dimension => toDimension(definition, channel, columns);
  const groupings = views.map((view) => {
    const all = view.filter(({ definition }) => !definition.aggregate).map(dimensionOf);
    return new Map(all.map((each) => [JSON.stringify(each), each]));
  });
  if (new Set(groupings.map((each) => [...each.keys()].sort().join())).size > 1)
    decline('its layers group the rows in different ways');
  const dimensions = [...(groupings[0]?.values() ?? [])];
  mustNotLookAtRows(spec, dimensions);

  const measures = new Map<string, { sql: string; over?: Dimension | undefined }>();
  function nameOf({ name: wanted, sql }: Measure, over?: Dimension): string {
    const known = [...measures].find(([, each]) => JSON.stringify(each) === JSON.stringify({ sql, over }));
    if (known) return known[0];
    const taken = [...dimensions.map(({ column }) => column.name), ...measures.keys()].map((name) =>
      name.toLowerCase(),
    );
    let name = wanted;
    for (let n = 2; taken.includes(name.toLowerCase()); n++) name = `${wanted}_${n}`;
    measures.set(name, { sql, over });
    return name;
  }

  function changeOf(field: Field, view: readonly Field[]): JsonObject {
    const { aggregate, bin, timeUnit, type, sort: written } = field.definition;
    const sort = type === 'quantitative' && written === null ? undefined : sortOf(field, view);
    if (aggregate) {
      if (bin || timeUnit || type === 'temporal' || sort)
        decline(`${field.channel} goes on to group or sort its aggregate`);
      const measure = toMeasure(aggregate, field.definition.field, columns);
      const counted: JsonObject = measure.counts && type ? { type: 'quantitative' } : {};
      return { field: nameOf(measure), aggregate: measure.again, ...counted, ...keepTitle(field, spec, views.flat()) };
    }
    if (!sort) return {};
    if (/^(?:row|column|facet)$/.test(field.channel)) decline(`${field.channel} is sorted by an aggregate`);
    // A sort aggregates the raw rows of a whole label, and an average of its series' averages would be another number.
    const measure = toMeasure(sort.op, sort.field, columns);
    const over = measure.merges || dimensions.length === 1 ? undefined : dimensionOf(field);
    return { sort: { ...sort, field: nameOf(measure, over), op: over ? 'max' : measure.again } };
  }

  const changes = new Map<JsonObject, JsonObject>();
  for (const view of views) {
    for (const field of view) {
      const change = changeOf(field, view);
      if (JSON.stringify(changes.get(field.definition) ?? change) !== JSON.stringify(change))
        decline(`its layers sort ${field.channel} in different ways`);
      changes.set(field.definition, change);
    }
  }
  for (const [definition, change] of changes) Object.assign(definition, change);
  return { dimensions, measures };
}
