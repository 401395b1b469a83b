import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, describe, expect, test } from 'vitest';
import { frameKey } from '../../../src/frames/frames.js';
import { quotePath } from '../../../src/frames/quote.js';
import { needs } from '../../support/needs.js';
import { usePython } from './harness.js';

describe.runIf(needs('python3', 'bwrap'))('columns that the code leaves alone are copied from the parent', () => {
  const python = usePython();
  let c;
  let duckdb;
  beforeAll(async () => {
    duckdb = await (await DuckDBInstance.create()).connect();
    const t = `select i as n, i::int as small, 'x' || i % 10 as word, if(i % 9 = 0, null, i / 4) as part, 0::double as zero,
      date '2020-01-01' + (i % 99)::int as day from range(130000) t(i)`;
    ({ c } = await python.run('1', { t }));
  }, 120_000);

  /** pyarrow lists the encoding of a column's levels, and DuckDB does not. */
  async function copied(id) {
    const { path } = await python.server.services.frames.store.open(frameKey(id));
    const names = await duckdb.runAndReadAll(`select path_in_schema from parquet_metadata(${quotePath(path)})
      where row_group_id = 0 and not list_contains(split(encodings, ', '), 'RLE') order by column_id`);
    return names.getRows().flat().join(' ');
  }

  test.each([
    ['t.assign(n=t.n + 1)', 'select * replace (n + 1 as n) from t', 'small word part zero day'],
    ['t', 'from t', 'small word part zero day'],
    ['t[["word", "n"]].assign(more=[[1]] * len(t))', 'select word, n, [1::bigint] as more from t', 'word n'],
    ['t.loc[129999, "word"] = "y"\nt[["n", "word"]]', "select n, if(n = 129999, 'y', word) as word from t", 'n'],
    ['t["n"].array[5] = 7\nt[["n", "word"]]', 'select if(n = 5, 7, n) as n, word from t', 'word'],
    ['t[["n"]].assign(zero=-t.zero)', 'select n, -zero as zero from t', 'n'],
    ['t[["n", "small"]].astype({"small": float})', 'select n, small::double as small from t', 'n'],
    ['t[["n", "word"]].iloc[::-1]', 'select n, word from t order by n desc', ''],
    ['t[["n", "word"]].iloc[1:]', 'select n, word from t where n > 0', ''],
  ])('%j', async (code, sql, expected) => {
    await c.edit('py', { code });
    await c.sql('twin', sql);
    await c.sql(
      'same',
      'select count(*)::int as n, bool_and(a::varchar = b::varchar) as same from py a positional join twin b',
    );
    await c.settled();
    const [py, twin, rows] = [await c.node('py'), await c.node('twin'), await c.rows('same')];
    for (const id of ['same', 'twin']) await c.delete(id);
    expect(py.dataframe.columns).toEqual(twin.dataframe.columns);
    expect(rows).toEqual([{ n: twin.dataframe.rowCount, same: true }]);
    expect(await copied(py.dataframe.id)).toBe(expected);
  });

  test('another Python node reads such a result, and passes it on in turn', async () => {
    await c.edit('py', { code: 't.assign(twice=t.n * 2)' });
    await c.add('next', 'PYTHON', { code: 'py.assign(odd=py.twice + 1)' });
    await c.sql(
      'sums',
      'select sum(odd - twice)::int as ones, max(twice)::int as most, count(part)::int as parts from next where twice >= 0',
    );
    await c.settled();
    expect(await c.rows('sums')).toEqual([{ ones: 130_000, most: 259_998, parts: 115_555 }]);
    for (const id of ['sums', 'next']) await c.delete(id);
  });

  test.each([
    ['a parent that the node lacks', '{"name": "n", "parent": "other"}', /No parent named "other"/],
    ['a column that the parent lacks', '{"name": "absent", "parent": "t"}', /does not fit/],
    ['rows that do not match', '{"name": "n", "parent": "t"}', /does not fit/],
  ])('a claim to %s fails the node', async (_what, part, message) => {
    const code = `import run
write = run.write_columns
run.write_columns = lambda *given: {**write(*given), "parts": [{"name": "value", "parent": None}, ${part}]}
len(t)`;
    await c.ran(() => c.edit('py', { code }));
    expect((await c.node('py')).error).toEqual({ code: 'EXECUTION', message: expect.stringMatching(message) });
  });
});
