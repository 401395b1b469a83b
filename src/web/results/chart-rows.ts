// Parts a chart's rows from the rest of it, so that a view can be given new rows instead of being made again.
import type { Spec, View } from 'vega';
import type { Json, JsonObject } from '../../client/index.js';

export type Datasets = Record<string, Json[]>;

const TURN = 'millpond_turn';
/** These keep nothing from earlier rows, or are made to forget it by `restartAggregates`. */
const FORGETFUL = new Set(
  'aggregate bin collect extent filter flatten fold formula identifier impute stack timeunit'.split(' '),
);

const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The specification with a name in place of each list of rows. Rows that a `format` must unpack stay where they are. */
export function liftRows(output: JsonObject): { shape: JsonObject; datasets: Datasets } {
  const datasets: Datasets = {};
  function lift(value: Json, key: string): Json {
    if (Array.isArray(value)) return value.map((each) => lift(each, ''));
    if (!isObject(value) || key === 'datasets' || key === 'from') return value;
    if (key !== 'data')
      return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, lift(each, name)]));
    const { values, ...rest } = value;
    const isPlain = !rest.name && Object.keys(rest.format ?? {}).every((name) => name === 'parse');
    if (!isPlain || !Array.isArray(values) || !values.every(isObject)) return value;
    const name = `millpond_rows_${Object.keys(datasets).length}`;
    datasets[name] = values;
    return { ...rest, name };
  }
  return { shape: lift(output, '') as JsonObject, datasets };
}

function* objectsIn(value: unknown): Generator<JsonObject> {
  if (Array.isArray(value)) for (const each of value) yield* objectsIn(each);
  if (!isObject(value)) return;
  yield value;
  for (const [key, each] of Object.entries(value)) if (key !== 'values') yield* objectsIn(each);
}

const transformsOf = (spec: Spec): JsonObject[] =>
  [...objectsIn(spec)].flatMap(({ transform }) => (Array.isArray(transform) ? transform.filter(isObject) : []));

/** Whether new rows draw what a new view would. An unsorted scale, for one, keeps the order of the rows it first saw. */
export function takesNewRows(shape: JsonObject, compiled: Spec): boolean {
  const isUnsorted = [...objectsIn(shape)].some(({ sort, order }) => sort === null || sort === false || order === null);
  return !isUnsorted && transformsOf(compiled).every(({ type }) => FORGETFUL.has(String(type)));
}

/**
 * Vega takes old rows out of a sum by subtracting them, which leaves their rounding errors in it. An aggregate starts
 * afresh when a parameter changes, so each is given one that changes with the rows. Any `drop` but false is the default.
 */
export function restartAggregates(compiled: Spec): Spec {
  for (const transform of transformsOf(compiled)) {
    if (transform.type === 'aggregate') Object.assign(transform, { drop: { signal: TURN } });
  }
  return { ...compiled, signals: [...(compiled.signals ?? []), { name: TURN, value: 1 }] };
}

export async function replaceRows(view: View, datasets: Datasets): Promise<void> {
  // Vega marks the rows that it is given.
  for (const [name, rows] of Object.entries(structuredClone(datasets))) view.data(name, rows);
  // Longer labels may need more room.
  const turn = view.signal(TURN) + 1;
  await view.signal(TURN, turn).resize().runAsync();
}
