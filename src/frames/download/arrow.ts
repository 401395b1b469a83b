// Writes Arrow's IPC stream, a part at a time. Runs in child processes only.
//
// flechette builds times from milliseconds and fields from their names, which would lose digits and fields. A record
// batch does not say what its types are, so it is built from plain types of the same layout, under the true schema.
import { writeFile } from 'node:fs/promises';
import type * as duck from '@duckdb/node-api';
import * as arrow from '@uwdata/flechette';
import type { Column } from '../../canvas/result.js';
import { INTEGER_RANGES } from '../exact/numbers.js';
import { parseType, type TypeTree } from '../exact/type-tree.js';
import { readChunks } from '../page.js';
import type { TaskContext } from '../pool/task.js';
import { encodeItem } from '../values.js';
import type { Part } from './parts.js';

interface Layout {
  readonly type: arrow.DataType;
  readonly built: arrow.DataType;
  /** Never given NULL. */
  readonly convert: (value: never) => unknown;
}

const { SECOND, MILLISECOND, MICROSECOND, NANOSECOND } = arrow.TimeUnit;
/** A stream's last eight bytes say that it has ended. */
const END_BYTES = 8;

function plain<Value>(type: arrow.DataType, convert: (value: Value) => unknown = (value) => value): Layout {
  return { type, built: type, convert };
}

function ticks<Value>(type: arrow.DataType, convert: (value: Value) => bigint): Layout {
  return { type, built: arrow.int64(), convert };
}

function intervalBytes({ months, days, micros }: duck.DuckDBIntervalValue): Buffer {
  const bytes = Buffer.alloc(16);
  bytes.writeInt32LE(months, 0);
  bytes.writeInt32LE(days, 4);
  // Past 292 years of hours this throws, rather than write another number.
  bytes.writeBigInt64LE(micros * 1000n, 8);
  return bytes;
}

const TEXT = plain(arrow.utf8(), String);
const BYTES = plain(arrow.binary(), ({ bytes }: duck.DuckDBBlobValue) => bytes);

const SIMPLE: Readonly<Record<string, Layout>> = {
  BOOLEAN: plain(arrow.bool()),
  HUGEINT: plain(arrow.decimal128(38, 0)),
  UHUGEINT: plain(arrow.decimal256(39, 0)),
  FLOAT: plain(arrow.float32()),
  DOUBLE: plain(arrow.float64()),
  BLOB: BYTES,
  GEOMETRY: BYTES,
  DATE: { type: arrow.dateDay(), built: arrow.int32(), convert: ({ days }: duck.DuckDBDateValue) => days },
  INTERVAL: { type: arrow.interval(), built: arrow.fixedSizeBinary(16), convert: intervalBytes },
  TIME: ticks(arrow.timeMicrosecond(), ({ micros }: duck.DuckDBTimeValue) => micros),
  TIME_NS: ticks(arrow.timeNanosecond(), ({ nanos }: duck.DuckDBTimeNSValue) => nanos),
  TIMESTAMP_S: ticks(arrow.timestamp(SECOND), ({ seconds }: duck.DuckDBTimestampSecondsValue) => seconds),
  TIMESTAMP_MS: ticks(arrow.timestamp(MILLISECOND), ({ millis }: duck.DuckDBTimestampMillisecondsValue) => millis),
  TIMESTAMP: ticks(arrow.timestamp(MICROSECOND), ({ micros }: duck.DuckDBTimestampValue) => micros),
  TIMESTAMP_NS: ticks(arrow.timestamp(NANOSECOND), ({ nanos }: duck.DuckDBTimestampNanosecondsValue) => nanos),
  'TIMESTAMP WITH TIME ZONE': ticks(
    arrow.timestamp(MICROSECOND, 'UTC'),
    ({ micros }: duck.DuckDBTimestampTZValue) => micros,
  ),
};

function simpleLayout(name: string): Layout {
  const [least, most] = INTEGER_RANGES.get(name) ?? [];
  if (least === undefined || most === undefined || name in SIMPLE) return SIMPLE[name] ?? TEXT;
  return plain(arrow.int((most - least).toString(2).length as 8 | 16 | 32 | 64, least < 0n));
}

const convert = (layout: Layout, value: duck.DuckDBValue | undefined): unknown =>
  value === null || value === undefined ? null : layout.convert(value as never);

const tuple = (layouts: readonly Layout[]): arrow.DataType =>
  arrow.struct(layouts.map(({ built }, index) => arrow.field(String(index), built)));

function layoutOf(type: TypeTree): Layout {
  switch (type.kind) {
    case 'decimal':
      return plain(arrow.decimal128(type.width, type.scale), ({ value }: duck.DuckDBDecimalValue) => value);
    case 'list': {
      const item = layoutOf(type.item);
      return {
        type: arrow.list(arrow.field('item', item.type)),
        built: arrow.list(item.built),
        convert: ({ items }: duck.DuckDBListValue) => items.map((value) => convert(item, value)),
      };
    }
    case 'map': {
      const [keys, values] = [layoutOf(type.key), layoutOf(type.value)];
      return {
        type: arrow.map(keys.type, values.type),
        built: arrow.list(tuple([keys, values])),
        convert: ({ entries }: duck.DuckDBMapValue) =>
          entries.map(({ key, value }) => [convert(keys, key), convert(values, value)]),
      };
    }
    case 'struct': {
      const fields = type.fields.map((field) => ({ name: field.name, ...layoutOf(field.type) }));
      return {
        type: arrow.struct(fields.map((field) => arrow.field(field.name, field.type))),
        built: tuple(fields),
        convert: ({ entries }: duck.DuckDBStructValue) => fields.map((field) => convert(field, entries[field.name])),
      };
    }
    default:
      return simpleLayout(type.name);
  }
}

/** Few readers take Arrow's unions, and DuckDB's own objects lose a field named `__proto__`. */
function needsJson(type: TypeTree): boolean {
  if (type.kind === 'list') return needsJson(type.item);
  if (type.kind === 'map') return needsJson(type.key) || needsJson(type.value);
  if (type.kind === 'struct') return type.fields.some((field) => field.name === '__proto__' || needsJson(field.type));
  return type.kind === 'union' || type.name === 'VARIANT';
}

function columnLayout(column: Column): Layout & { read(vector: duck.DuckDBVector, row: number): unknown } {
  const type = parseType(column.type);
  if (needsJson(type)) {
    const read = (vector: duck.DuckDBVector, row: number): string | null => {
      const value = encodeItem(vector, row);
      return value === null ? null : JSON.stringify(value);
    };
    return { ...TEXT, read };
  }
  const layout = layoutOf(type);
  return { ...layout, read: (vector, row) => convert(layout, vector.getItem(row)) };
}

/** A schema, then a batch unless there are no rows, and no end. */
function messages(columns: [name: string, column: arrow.Column<unknown>][]): Buffer {
  const bytes = arrow.tableToIPC(arrow.tableFromColumns(columns), { format: 'stream' }) as Uint8Array;
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length - END_BYTES);
}

export async function encodeSchema(columns: readonly Column[]): Promise<Uint8Array> {
  return messages(columns.map((column) => [column.name, arrow.columnFromValues([], columnLayout(column).type)]));
}

export async function writeArrowPart({ page, target }: Part, context: TaskContext): Promise<void> {
  const { columns } = page.body;
  const layouts = columns.map(columnLayout);
  const connection = await context.connect('shared');
  async function* batches(): AsyncGenerator<Buffer> {
    for await (const chunk of readChunks(connection, page, columns)) {
      const stream = messages(
        layouts.map(({ built, read }, index) => {
          const vector = chunk.getColumnVector(index);
          const values = Array.from({ length: chunk.rowCount }, (_, row) => read(vector, row));
          return [String(index), arrow.columnFromValues(values, built)];
        }),
      );
      // A message starts with a mark and its length, of four bytes each.
      yield stream.subarray(8 + stream.readInt32LE(4));
    }
  }
  await writeFile(target, batches(), { signal: context.signal });
}
