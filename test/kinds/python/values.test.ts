import { describe, expect, test } from 'vitest';
import { needs } from '../../support/needs.js';
import { usePython } from './harness.js';

/** For each column, two values. A third row is all NULL. */
const VALUES = {
  big: ['9007199254740993::bigint', '-9223372036854775807'],
  ubig: ['18446744073709551615::ubigint', '1::ubigint'],
  tiny: ['127::tinyint', '1::tinyint'],
  whole: ['2147483647', '1'],
  sum: ['5::hugeint', '-7'],
  huge: ['99999999999999999999999999999999999999::hugeint', '1'],
  flag: ['true', 'false'],
  double: ["'NaN'::double", "'-Infinity'::double"],
  float: ['0.1::float', "'NaN'::float"],
  price: ['1.10::decimal(9,2)', '-0.07::decimal(9,2)'],
  wide: ['12345678901234567890.123456789012345678::decimal(38,18)', '1'],
  text: ["'é😀'", "''"],
  bytes: ["'\\x00\\xFF'::blob", "''::blob"],
  day: ["date '2024-03-01'", "date '0001-01-01'"],
  never: ["date 'infinity'", "date '9999-12-31'"],
  moment: ["timestamp '2024-03-01 12:00:00.000001'", "timestamp '9999-12-31'"],
  nanos: ["timestamp_ns '2024-03-01 12:00:00.000000001'", "timestamp_ns '2024-03-01'"],
  seconds: ["timestamp_s '2024-03-01 12:00:01'", "timestamp_s '2024-03-01'"],
  zoned: ["timestamptz '2024-03-01 12:00:00+02'", "timestamptz '1969-01-01 00:00:00+00'"],
  clock: ["time '12:00:00.5'", "time '00:00:00'"],
  midnight: ["time '24:00:00'", "time '00:00:00'"],
  ticks: ["'00:00:01.000000001'::time_ns", "'00:00:01'::time_ns"],
  shifts: ["{ends: [time '24:00:00'], n: 1}", "{ends: [time '00:00:00'], n: 1}"],
  span: ["interval '36 hours'", "interval '-3 days -0.25 seconds'"],
  months: ["interval '14 months 2 days'", "interval '0 days'"],
  id: ["'123e4567-e89b-12d3-a456-426614174000'::uuid", "'00000000-0000-0000-0000-000000000000'::uuid"],
  json: [`'{"a": 1}'::json`, "'[]'::json"],
  mood: ["'ok'::enum('sad', 'ok')", "'sad'::enum('sad', 'ok')"],
  list: ['[9007199254740993, null]', '[]'],
  pair: ["'[1, NULL]'::int[2]", '[3, 4]::int[2]'],
  record: ["{n: 9007199254740993, d: 1.50, due: date '2024-03-01', xs: ['NaN'::double]}", 'null'],
  map: ["map {'a': 1, 'b': null}", 'map {}'],
  shape: ["'POINT(1 2)'::geometry", "'LINESTRING(0 0, 1 1)'::geometry"],
  measured: ["'POINT ZM(1 2 3 4)'::geometry", "'POINT M(1 2 3)'::geometry"],
  shapes: [`{"a, b": ['POINT(1 2)'::geometry, null], near: map {'a': 'POINT M(1 2 3)'::geometry}}`, 'null'],
  nothing: ['null', 'null'],
};
const rowsOf = (index) => Object.values(VALUES).map((values) => values[index] ?? 'null');
const EVERY_TYPE = `from (values ${[0, 1, 2].map((n) => `(${n}, ${rowsOf(n)})`)})
  t(n, ${Object.keys(VALUES).map((name) => `"${name}"`)})`;

describe.runIf(needs('python3', 'bwrap'))('values', () => {
  const python = usePython();
  const typesOf = ({ dataframe }) => Object.fromEntries(dataframe.columns.map(({ name, type }) => [name, type]));

  test('a BIGINT beyond 2^53 and a NULL pass through unchanged', async () => {
    const rows = await python.rows('t', { t: 'from (values (9007199254740993::bigint), (null)) t(n)' });
    expect(rows).toEqual([{ n: '9007199254740993' }, { n: null }]);
  });

  test.each([
    ['returned', 't', 'true order by n'],
    ['filtered and sorted', 't[t.n != 1].sort_values("n", ascending=False)', 'n != 1 order by n desc'],
    ['merged', 't.merge(t[["n"]])', 'true order by n'],
    ['emptied', 't.head(0)', 'false'],
  ])('every type keeps its type and values when %s', async (_, code, clause) => {
    const { c, error, notices, dataframe } = await python.run(code, { t: EVERY_TYPE });
    await c.rows('t');
    await c.sql('expected', `from t where ${clause}`);
    await c.settled();
    const expected = (await c.node('expected')).dataframe;
    expect({ error, notices }).toEqual({ error: null, notices: [] });
    expect(dataframe.columns).toEqual(expected.columns);
    expect(dataframe.rows).toEqual(expected.rows);
  });

  test('every column with no NULL can be assigned to, and stays exact', async () => {
    const code = 'for c in t.columns:\n  t.at[0, c] = t.at[1, c]\nt.head(1)';
    // pandas takes no dict for a cell of an Arrow struct.
    const { c } = await python.run(code, { t: `select * exclude (shifts) ${EVERY_TYPE} where n < 2` });
    expect(await c.rows('py')).toEqual((await c.rows('t')).slice(1));
  });

  test('everyday pandas works on decimals, small integers, dates, intervals and lists', async () => {
    const result = await python.run(
      `t.assign(
        gross=t.price * 1.5, square=t.n * t.n, month=t.day.dt.month, late=t.day > "2024-02-01",
        day=t.day + pd.Timedelta(days=1), hours=t.span.dt.total_seconds() / 3600, count=t.tags.str.len(),
        price=t.price / 3, span=t.span * 2, cost=t.price,
      ).drop(columns="tags")`,
      { t: "select 1.50 as price, 100000 as n, date '2024-03-01' as day, interval '36 hours' as span, ['a'] as tags" },
    );
    expect(result.dataframe.rows).toMatchObject([
      {
        gross: 2.25,
        square: 1e10,
        month: 3,
        late: true,
        day: '2024-03-02',
        hours: 36,
        count: 1,
        price: 0.5,
        cost: '1.50',
      },
    ]);
    expect(typesOf(result)).toMatchObject({ day: 'DATE', price: 'DOUBLE', span: 'INTERVAL', cost: 'DECIMAL(3,2)' });
  });

  test('a date that gains a time of day, or an integer that outgrows its type, gets a wider type', async () => {
    const result = await python.run('t.assign(day=t.day + pd.Timedelta(hours=6), n=t.n + 1)', {
      t: "select date '2024-03-01' as day, 2147483647 as n",
    });
    expect(result.dataframe.rows).toEqual([{ day: '2024-03-01T06:00:00', n: 2147483648 }]);
  });

  test.each([
    ['a number', '1 + 1', [{ value: 2 }]],
    ['a NumPy number', 't.n.sum()', [{ value: 6 }]],
    ['a NumPy float', 't.n.mean()', [{ value: 2 }]],
    ['an array of no dimensions', 'np.array(3)', [{ value: 3 }]],
    ['None', 'x = None\nx', [{ value: null }]],
    ['a very large integer', '2 ** 100', [{ value: '1267650600228229401496703205376' }]],
    ['a time in a zone', 'pd.Timestamp("2024-03-01 12:00", tz="Europe/Paris")', [{ value: '2024-03-01T11:00:00Z' }]],
    ['a Series', 't.n.head(1)', [{ n: 1 }]],
    [
      'a named index',
      't.groupby("k").n.sum()',
      [
        { k: 'a', n: 3 },
        { k: 'b', n: 3 },
      ],
    ],
    ['an index that is also a column', 't.set_index("k", drop=False).head(1)', [{ k: 'a', n: 1 }]],
    ['labels without a name', 't.describe().head(1)', [{ index: 'count', n: 3 }]],
    ['two levels of columns', 't.groupby("k").agg({"n": ["min", "max"]}).head(1)', [{ k: 'a', n_min: 1, n_max: 2 }]],
    ['repeated and numeric names', 'pd.DataFrame([[1, 2, 3]], columns=["a", "A", 7])', [{ a: 1, A_1: 2, 7: 3 }]],
    ['bins', 'pd.cut(t.n, [0, 5]).head(1)', [{ n: '(0, 5]' }]],
    ['periods', 'pd.period_range("2024-03", periods=1, freq="M")', [{ value: '2024-03' }]],
    ['a gap that pandas made', 't.n.shift().head(2)', [{ n: null }, { n: 1 }]],
    ['a dict', '{"a": 1, "b": [2]}', [{ a: 1, b: [2] }]],
    ['a dict of lists', '{"a": [1, 2]}', [{ a: 1 }, { a: 2 }]],
    [
      'records',
      '[{"a": 9007199254740993}, {"b": "x"}]',
      [
        { a: '9007199254740993', b: null },
        { a: null, b: 'x' },
      ],
    ],
    ['the text NaN', '["NaN", None]', [{ value: 'NaN' }, { value: null }]],
  ])('the result may be %s', async (_, code, rows) => {
    expect(await python.rows(code, { t: "from (values ('a', 1), ('a', 2), ('b', 3)) t(k, n)" })).toEqual(rows);
  });

  test('a column of mixed types becomes text, with a notice', async () => {
    const { dataframe, notices } = await python.run('[1, "a"]');
    expect(dataframe.rows).toEqual([{ value: '1' }, { value: 'a' }]);
    expect(notices).toEqual([expect.stringContaining('column "value"')]);
  });

  /** The value of Python's last expression for each of several, from one run. */
  async function storeEach(expressions: string[], show: string, parents = {}) {
    const code = `import datetime as dt, io, json, pyarrow.parquet as pq
from results import to_columns
from writing import write_columns
def store(value):
  file = io.BytesIO()
  notices = write_columns(to_columns(value), [], file)["notices"]
  table = pq.read_table(file)
  return json.dumps(${show}, default=str)
[store(each) for each in [${expressions.join(',\n')}]]`;
    const rows = await python.rows(code, parents);
    return Object.fromEntries(expressions.map((expression, i) => [expression, JSON.parse(rows[i].value)]));
  }

  test('a count beside a date is not made a date', async () => {
    const { dataframe, notices } = await python.run('p.day.agg(["min", "nunique"])', {
      p: "select date '2024-03-01' + i::int as day from range(4) t(i)",
    });
    expect(dataframe.rows.map((row) => row.day)).toEqual(['2024-03-01 00:00:00', '4']);
    expect(notices).toEqual([expect.stringContaining('column "day"')]);
  });

  test('no value is bent to the type of its neighbours, at any depth', async () => {
    const expected = {
      '[dt.date(2024, 3, 1), 4]': [['2024-03-01', '4'], 1],
      '[dt.timedelta(days=1), np.int64(4)]': [['1 day, 0:00:00', '4'], 1],
      '[dt.time(1), 4]': [['01:00:00', '4'], 1],
      '[1.5, True]': [['1.5', 'True'], 1],
      '["a", b"b"]': [['a', "b'b'"], 1],
      '[["a"], "bc"]': [["['a']", 'bc'], 1],
      '[[dt.date(2024, 3, 1)], [4]]': [['[datetime.date(2024, 3, 1)]', '[4]'], 1],
      'pd.Series([{"a": 1.5}, {"a": True}])': [["{'a': 1.5}", "{'a': True}"], 1],
      '[pd.Timestamp(0), pd.Timestamp(0, tz="UTC")]': [['1970-01-01 00:00:00', '1970-01-01 00:00:00+00:00'], 1],
      '[dt.date(2024, 3, 1), dt.datetime(2024, 3, 1, 6)]': [['2024-03-01 00:00:00', '2024-03-01 06:00:00'], 0],
      '[pd.Timestamp(1)]': [['1970-01-01 00:00:00.000000001'], 0],
      '[[pd.Timestamp(0), pd.NaT]]': [[['1970-01-01 00:00:00', null]], 0],
      '[1, np.float32(2.5), None]': [[1, 2.5, null], 0],
    };
    expect(await storeEach(Object.keys(expected), '[table["value"].to_pylist(), len(notices)]')).toEqual(expected);
  });

  const PAIRS = "from (values ('x', 1, 1), ('y', 2, 2), ('x', 4, 3), ('y', 9, 9)) t(k, a, b)";

  test('integer labels are data, also when they look like row numbers', async () => {
    const expected = {
      '(p.a - p.b).value_counts()': { index: [0, 1], count: [3, 1] },
      '(p.a - p.b).value_counts().sort_index(ascending=False).head(1)': { index: [1], count: [1] },
      'p.groupby(p.a - p.b).a.sum()': { index: [0, 1], a: [12, 4] },
      'p.groupby(["k", p.a - p.b]).size()': { k: ['x', 'x', 'y'], index: [0, 1, 0], value: [1, 1, 2] },
      'pd.Series({2023: 5, 2024: 6})': { index: [2023, 2024], value: [5, 6] },
      'p.set_index("a").rename_axis(None).b.tail(1)': { index: [9], b: [9] },
    };
    expect(await storeEach(Object.keys(expected), 'table.to_pydict()', { p: PAIRS })).toEqual(expected);
  });

  test('row numbers are dropped, however they were cut and shuffled', async () => {
    const expressions = [
      ...['p[p.a > 1]', 'p.iloc[::-1]', 'p.tail(2).copy()', 'p.sort_values("k").drop(0)', 'p.sample(3).sort_index()'],
      ...['p.loc[[3, 0, 1]]', 'p.loc[p.groupby("k").a.idxmax()]', 'p.drop_duplicates("k")', 'p.nlargest(3, "a")'],
      ...['pd.concat([p, p[p.a != 2]])', 'p.assign(a=[[1, 2]] * 4).explode("a")', 'p[p.a > 99]', 'p.T.T'],
      ...['pd.concat([p[["k"]][p.a != 2], p[["a", "b"]][1:]], axis=1)', 'p[p.a != 2][["a", "b"]] + p[1:][["a", "b"]]'],
      ...['p.groupby("k").head(1)', 'p.groupby("k").a.nlargest(1)', 'p.groupby("k").a.rolling(2).sum()'],
      ...['p.query("a != 2").dropna().apply(lambda row: row, axis=1)', 'p[p.a != 2].groupby("k").a.transform("sum")'],
      ...['p[p.a != 2].join(p[1:], rsuffix="2")', 'p.groupby("k", group_keys=False).a.apply(lambda a: a[::-1])'],
    ];
    const kept = await storeEach(expressions, '"index" in table.column_names', { p: PAIRS });
    expect(expressions.filter((expression) => kept[expression])).toEqual([]);
  });

  test('a NaN is not hidden from a filter below', async () => {
    const { c } = await python.run('p', { p: "from (values (1::double), (2), ('NaN')) t(x)" });
    await c.sql('below', 'select (select sum(x) from py where x < 100) s, (select count(*) from py where x > 100) n');
    await c.settled();
    expect(await c.rows('below')).toEqual([{ s: 3, n: 1 }]);
  });

  test("other writers' columns reach Python as SQL sees them", async () => {
    const file = await python.value(`import datetime as dt, io, pyarrow as pa, pyarrow.parquet as pq
file = io.BytesIO()
far = pa.array([dt.datetime(9999, 12, 31), dt.datetime(1, 1, 1)])
half = np.array([1.5, np.nan], "float16")
table = pa.table({"far": far, "half": half, "kind": pa.array(["a", None]).dictionary_encode()})
pq.write_table(table, file, use_deprecated_int96_timestamps=True)
file.getvalue()`);
    const c = await python.canvas();
    await c.add('f', 'FILE', { fileId: await c.upload('f.parquet', Buffer.from(file, 'base64')) });
    await c.add('py', 'PYTHON', { code: 'f.assign(year=f.far.dt.year)' });
    await c.settled();
    expect(await c.rows('py')).toEqual([
      { far: '9999-12-31T00:00:00', half: 1.5, kind: 'a', year: 9999 },
      { far: '0001-01-01T00:00:00', half: 'NaN', kind: null, year: 1 },
    ]);
  });

  test('a VARIANT is read as JSON, with a notice', async () => {
    const { dataframe, notices } = await python.run('p', { p: "select unnest([1::variant, {'a': true}::variant]) v" });
    expect(dataframe).toMatchObject({ columns: [{ type: 'JSON' }], rows: [{ v: '1' }, { v: '{"a":true}' }] });
    expect(notices).toEqual([expect.stringContaining('"v" of "p" as JSON')]);
  });

  test('a parent that cannot load says so', async () => {
    const code = 'import pyarrow.parquet as pq\npq.ParquetFile = lambda *a, **k: {}["odd"]\np';
    const { error } = await python.run(code, { p: 'select 1' });
    expect(error).toEqual({ code: 'EXECUTION', message: expect.stringContaining('"p" cannot be loaded into Python') });
  });

  test('refreshing the canvas runs code that reads the clock, and no other', async () => {
    const { c } = await python.run('import time\ntime.strftime("%F %T")');
    await c.add('pure', 'PYTHON', { code: '1 + 1' });
    const refresh = () => c.call('mutation ($c: ID!) { refreshCanvas(canvasId: $c) { id } }');
    expect(await c.ran(refresh)).toEqual(['py']);
  });

  test.each([
    ['x = 1', 'must end with an expression'],
    ['', 'must end with an expression'],
    ['print(1)', 'line 1 returns None'],
    ['lambda: 1', 'is a function'],
    ['pd.DataFrame()', 'no columns'],
    ['{"a\\0": 1}', 'NUL character'],
    ['np.array([1j])', 'Column "value"'],
  ])('%j is no result', async (code, message) => {
    expect((await python.run(code)).error).toEqual({ code: 'EXECUTION', message: expect.stringContaining(message) });
  });
});
