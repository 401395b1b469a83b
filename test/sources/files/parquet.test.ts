import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { createTestFolder } from '../../support/folder.js';
import { needs } from '../../support/needs.js';
import { pythonEnv } from '../../support/python.js';
import { duckdb, importBytes, read } from './read.js';

/** Each is pyarrow's arguments for a column `v`, which it writes in ways that DuckDB cannot. */
const FILES = {
  wide: "[D('1.10'), D('-2.5'), None], pa.decimal256(40, 2)",
  bignumeric: "[D('12345678901234567890.125')], pa.decimal256(76, 38)",
  tooWide: "[D('-' + '1' * 45)], pa.decimal256(50, 0)",
  seconds: "[90, -1, None], pa.duration('s')",
  micros: "[90_000_000], pa.duration('us')",
  nanos: "[90_000_001_999], pa.duration('ns')",
  nested: `[{'n': 1, "a'b": [90_000, None], 'm': [('k', D('1.10'))]}, None],
    pa.struct([('n', pa.int8()), ("a'b", pa.list_(pa.duration('ms'))), ('m', pa.map_(pa.string(), pa.decimal256(40, 2)))])`,
  int96: "[datetime(9999, 12, 31)], pa.timestamp('us'), use_deprecated_int96_timestamps=True",
  zoned: "[1001], pa.timestamp('ns', 'UTC')",
  local: "[1], pa.timestamp('ns')",
  half: "[1.5, float('nan')], pa.float16()",
  nulls: '[None], pa.null()',
  clock: "[1001], pa.time64('ns')",
  unsigned: '[2**64 - 1], pa.uint64()',
  none: '[], pa.int32()',
  splitFloat: "[1.5], pa.float32(), use_dictionary=False, column_encoding='BYTE_STREAM_SPLIT'",
  splitInt: "[1], pa.int32(), use_dictionary=False, column_encoding='BYTE_STREAM_SPLIT'",
  splitNested: '[[1]], pa.list_(pa.int64()), use_dictionary=False, use_byte_stream_split=True',
  lz4: "[1], pa.int32(), compression='lz4'",
  nan: "[1, 2, float('nan')], pa.float64()",
  large: "[float('nan'), *(n / 7 for n in range(1_100_000))], pa.float64(), compression='none', use_dictionary=False",
  bounds: "[1000, 2000, 3000], pa.int32(), compression='none'",
};

describe.runIf(needs('python3', 'bwrap'))("another writer's Parquet", () => {
  const files = {};
  beforeAll(async () => {
    const folder = createTestFolder();
    const script = `import pyarrow as pa, pyarrow.parquet as pq
from datetime import datetime
from decimal import Decimal as D
def write(name, values, type, **options):
    pq.write_table(pa.table({'v': pa.array(values, type)}), name, **options)
${Object.entries(FILES)
  .map(([name, column]) => `write('${name}', ${column})`)
  .join('\n')}`;
    execFileSync((await pythonEnv()).MILLPOND_PYTHON, ['-c', script], { cwd: folder });
    for (const name of Object.keys(FILES)) files[name] = readFileSync(join(folder, name));
  }, 300_000);

  async function query(bytes, sql, options = {}) {
    const { table, notices } = await importBytes(bytes, options);
    const from = `(SELECT v::${table.columns[0].type} AS v FROM '${table.path}')`;
    const result = await (await duckdb.connect()).runAndReadAll(sql.replace('$file', from));
    return { type: table.columns[0].type, values: result.getRowsJson().flat(), notices };
  }
  const TEXTS = 'SELECT v::VARCHAR FROM $file';

  test('a large file keeps its pages, and loses the statistics that leave NaN out', async () => {
    const { table } = await importBytes(files.large, {});
    expect(
      readFileSync(table.path)
        .subarray(0, 2 ** 23)
        .equals(files.large.subarray(0, 2 ** 23)),
    ).toBe(true);
    expect((await query(files.large, 'SELECT count(*)::INT FROM $file WHERE v > 1e9')).values).toEqual([1]);
    expect((await query(files.large, 'SELECT count(*)::INT FROM $file WHERE v < 1e9')).values).toEqual([1_100_000]);
  });

  test.each([
    ['wide', 'DECIMAL(38,2)', ['1.10', '-2.50', null]],
    ['bignumeric', 'DECIMAL(38,3)', ['12345678901234567890.125']],
    ['tooWide', 'DOUBLE', [String(-Number('1'.repeat(45)))], 'more than 38 digits'],
    ['seconds', 'INTERVAL', ['00:01:30', '-00:00:01', null]],
    ['micros', 'INTERVAL', ['00:01:30']],
    ['nanos', 'INTERVAL', ['00:01:30.000001'], 'to the microsecond'],
    [
      'nested',
      `STRUCT(n TINYINT, "a'b" INTERVAL[], m MAP(VARCHAR, DECIMAL(38,2)))`,
      [`{'n': 1, 'a\\'b': ['00:01:30', NULL], 'm': {k=1.10}}`, null],
    ],
    ['int96', 'TIMESTAMP', ['9999-12-31 00:00:00'], 'to the microsecond'],
    ['zoned', 'TIMESTAMP WITH TIME ZONE', [expect.stringContaining(':00.000001')], 'to the microsecond'],
    ['local', 'TIMESTAMP_NS', ['1970-01-01 00:00:00.000000001']],
    ['half', 'FLOAT', ['1.5', 'nan']],
    ['nulls', expect.any(String), [null]],
    ['clock', 'TIME_NS', ['00:00:00.000001001']],
    ['unsigned', 'UBIGINT', ['18446744073709551615']],
    ['none', 'INTEGER', []],
    ['splitFloat', 'FLOAT', ['1.5']],
    ['lz4', 'INTEGER', ['1']],
  ])('%s is %s', async (name, type, values, ...notices) => {
    expect(await query(files[name], TEXTS)).toEqual({
      type,
      values,
      notices: notices.map((text) => expect.stringContaining(text)),
    });
  });

  test('a decimal too wide for any type keeps its digits as text', async () => {
    expect(await query(files.tooWide, TEXTS, { types: { v: 'text' } })).toMatchObject({
      values: [`-${'1'.repeat(45)}`],
      notices: [],
    });
  });

  test('it may be compressed', async () => {
    expect((await read(gzipSync(files.wide))).rows).toEqual([['1.10'], ['-2.50'], [null]]);
  });

  test('what DuckDB cannot decode is refused by its name', async () => {
    await expect(read(files.splitInt)).rejects.toThrow('"v" has the BYTE_STREAM_SPLIT encoding');
    await expect(read(files.splitNested)).rejects.toThrow('"v.list.element" has the BYTE_STREAM_SPLIT encoding');
    // In the footer, the codec follows the column's path: 7 is LZ4_RAW and 5 is LZ4, both doubled.
    const old = Buffer.from(files.lz4.toString('latin1').replace('\x01v\x15\x0e', '\x01v\x15\x0a'), 'latin1');
    await expect(read(old)).rejects.toThrow('"v" has the old LZ4 compression');
  });

  test('its statistics do not reach a query', async () => {
    expect((await query(files.nan, 'SELECT sum(v) FROM $file WHERE v < 100')).values).toEqual([3]);
    const understated = Buffer.from(files.bounds);
    const footer = understated.length - 8 - understated.readUInt32LE(understated.length - 8);
    const max = Buffer.from(Int32Array.of(3000).buffer);
    for (let at = footer; understated.includes(max, at); at++)
      understated.writeInt32LE(1001, understated.indexOf(max, at));
    expect(understated).not.toEqual(files.bounds);
    expect((await query(understated, 'SELECT v FROM $file WHERE v > 1500')).values).toEqual([2000, 3000]);
  });
});
