// Reads one field definition as a way to group rows, or as a value of each group.
import type { Json, JsonObject } from '../../../canvas/json.js';
import type { Column } from '../../../canvas/result.js';
import { isObject } from '../spec.js';
import {
  AGGREGATES,
  type Aggregate,
  COUNT,
  isInstant,
  isNumber,
  isSimple,
  isTime,
  labelOf,
  momentOf,
  numberOf,
  partsOf,
  Ungroupable,
} from './expressions.js';

export interface Binning {
  readonly maxbins?: number;
  readonly step?: number;
  readonly minstep?: number;
  readonly nice?: boolean;
  readonly extent?: [number, number];
}

/** Bins have no `keys` until the column's extent is known. */
export type Dimension = { readonly column: Column } & (
  | { readonly keys: readonly string[] }
  | { readonly bin: Binning }
);

export interface Measure extends Pick<Aggregate, 'again' | 'merges' | 'counts'> {
  readonly sql: string;
  /** What its column would best be called. */
  readonly name: string;
}

const BIN_SETTINGS = ['maxbins', 'step', 'minstep', 'nice', 'extent'];
/** Vega-Lite gives fewer bins to a channel that has a legend or makes facets. */
const FEW_BINS = /^(?:row|column|size|color|fill|stroke|strokeWidth|opacity|fillOpacity|strokeOpacity|shape)$/;
const IN_SQL = 'Aggregate first, in a SQL or Python node, or filter.';

export function decline(cause: string, wayOut = IN_SQL): never {
  throw new Ungroupable(`${cause}. ${wayOut}`);
}

function mustGetColumn(field: Json | undefined, columns: readonly Column[]): Column {
  const isPath = typeof field !== 'string' || /[.[]/.test(field.replace(/\\./g, ''));
  const column = isPath ? undefined : columns.find(({ name }) => name === field.replace(/\\(.)/g, '$1'));
  if (!column) return decline(`the field ${JSON.stringify(field)} is not a whole column`);
  return isSimple(column) ? column : decline(`"${column.name}" is of the type ${column.type}`);
}

export function toMeasure(op: Json | undefined, field: Json | undefined, columns: readonly Column[]): Measure {
  if (op === 'count') return { ...COUNT, sql: COUNT.sql(), name: op };
  const aggregate = AGGREGATES.get(String(op));
  if (!aggregate) return decline(`it takes the aggregate "${isObject(op) ? Object.keys(op) : op}"`);
  const column = mustGetColumn(field, columns);
  const addsFlags = column.type === 'BOOLEAN' && (aggregate.again === 'sum' || aggregate.again === 'mean');
  if (!aggregate.counts && !isNumber(column) && !addsFlags)
    decline(`it takes the ${op} of "${column.name}", which is no number`);
  return { ...aggregate, sql: aggregate.sql(column), name: `${op}_${column.name.replace(/[^\p{L}\p{N}]/gu, '_')}` };
}

function toBinning(bin: Json, channel: string): Binning {
  const settings = isObject(bin) ? bin : {};
  const other = Object.keys(settings).find((key) => !BIN_SETTINGS.includes(key));
  if (other) decline(`the bins of ${channel} have "${other}"`);
  if (isObject(settings.extent)) decline(`the bins of ${channel} follow a selection`);
  const { maxbins, step }: Binning = settings;
  if ((maxbins ?? 1) < 1 || (step ?? 1) <= 0) decline(`${channel} asks for no bins`, 'Give it more.');
  const usual = FEW_BINS.test(channel) ? 6 : channel === 'strokeDash' ? 4 : 10;
  return maxbins || step ? settings : { ...settings, maxbins: usual };
}

function toTimeKeys(timeUnit: Json, column: Column): string[] {
  const { unit, utc, ...others } = isObject(timeUnit) ? timeUnit : ({ unit: timeUnit } as JsonObject);
  const [other] = Object.keys(others);
  if (other) decline(`the time unit of "${column.name}" has "${other}"`);
  const bare = String(unit).replace(/^utc/, '');
  const keys = partsOf(column, bare) ?? decline(`it has the time unit "${unit}"`);
  if (isInstant(column) && bare === unit && utc !== true) {
    const cause = `the time unit "${unit}" cuts "${column.name}" in each viewer's own time zone`;
    decline(cause, `Write "utc${unit}", or make the column a TIMESTAMP in SQL, with AT TIME ZONE.`);
  }
  return keys;
}

export function toDimension(definition: JsonObject, channel: string, columns: readonly Column[]): Dimension {
  const { field, bin, timeUnit, type, scale, sort } = definition;
  const column = mustGetColumn(field, columns);
  const mustBe = (is: (column: Column) => boolean, what: string): void => {
    if (!is(column)) decline(`${channel} takes "${column.name}", a ${column.type}, for ${what}`, 'Cast it in SQL.');
  };
  if (bin && timeUnit) decline(`${channel} has both bins and a time unit`);
  if (!type && !bin && !timeUnit && !Array.isArray(sort) && isObject(scale) && scale.type)
    decline(`${channel} has a type of scale but no "type"`, 'Give it one.');
  if (bin) {
    mustBe(isNumber, 'a number');
    return bin === 'binned' ? { column, keys: [numberOf(column)] } : { column, bin: toBinning(bin, channel) };
  }
  if (timeUnit || type === 'temporal') {
    mustBe(isTime, 'a time');
    return { column, keys: timeUnit ? toTimeKeys(timeUnit, column) : [momentOf(column)] };
  }
  if (type === 'quantitative') mustBe(isNumber, 'a number');
  return { column, keys: [type === 'quantitative' ? numberOf(column) : labelOf(column)] };
}
