import type { Json, JsonObject } from '../../canvas/json.js';
import type { Column } from '../../canvas/result.js';
import { type Frame, type Frames, RunFailure } from '../../frames/frames.js';
import { usesOf } from './fields.js';
import { MAX_ROWS } from './spec.js';

const FRACTIONAL = /^(?:FLOAT|DOUBLE|DECIMAL\(\d+, ?\d+\))$/;
const WIDE_INTEGER = /^(?:U?(?:BIG|HUGE)INT|BIGNUM)$/;

function isLabel(use: JsonObject): boolean {
  return use.type !== 'quantitative' && use.type !== 'temporal' && !use.aggregate && !use.bin && !use.op;
}

/** The API sends some numbers as strings. A wide integer that only labels things keeps every digit. */
function plotsAsNumber(spec: JsonObject, { name, type }: Column): boolean {
  if (!WIDE_INTEGER.test(type)) return FRACTIONAL.test(type);
  const uses = usesOf(spec, name);
  return uses.length === 0 || !uses.every(isLabel);
}

/** Vega takes a bare date as midnight UTC and shows it in local time, which in the Americas is the day before. */
function needsLocalParsing(spec: JsonObject, { name, type }: Column): boolean {
  if (type !== 'DATE' || /[.[\]\\]/.test(name) || /utc/.test(JSON.stringify(spec))) return false;
  return usesOf(spec, name).some((use) => use.type === 'temporal' || use.timeUnit);
}

function toNumber(value: Json | undefined): Json {
  if (typeof value !== 'string') return value ?? null;
  return Number.isFinite(Number(value)) ? Number(value) : null;
}

/** A parent as Vega-Lite's inline data, with just the columns in `read` (in lower case; null for all). */
export async function inlineData(
  frames: Frames,
  spec: JsonObject,
  { name, frame }: { name: string; frame: Frame },
  read: readonly string[] | null,
): Promise<JsonObject> {
  if (frame.rowCount > MAX_ROWS) {
    const [has, most] = [frame.rowCount, MAX_ROWS].map((count) => count.toLocaleString('en'));
    const message = `"${name}" has ${has} rows, and a chart takes at most ${most}. Aggregate first, in a SQL or Python node, or filter.`;
    throw new RunFailure('LIMIT_EXCEEDED', message, false);
  }
  const columns = frame.columns.filter((column) => read?.includes(column.name.toLowerCase()) ?? true);
  if (columns.length === 0) return { values: Array.from({ length: frame.rowCount }, () => ({})) };

  const rows = await frames.rows(frame, { offset: 0, limit: MAX_ROWS, columns: columns.map((column) => column.name) });
  const numeric = columns.filter((column) => plotsAsNumber(spec, column));
  const values = rows.map((row) => ({
    ...row,
    ...Object.fromEntries(numeric.map((column) => [column.name, toNumber(row[column.name])])),
  }));
  const dates = columns.filter((column) => needsLocalParsing(spec, column));
  if (dates.length === 0) return { values };
  return { values, format: { parse: Object.fromEntries(dates.map((column) => [column.name, "date:'%Y-%m-%d'"])) } };
}
