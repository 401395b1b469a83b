import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { binSpan, daysAround, spanInWords } from '../../src/web/cross-filter/spans.js';

test('the days of a period are those that DuckDB gives it', async () => {
  const duck = await (await DuckDBInstance.create()).connect();
  for (const period of ['year', 'quarter', 'month', 'week', 'day']) {
    // DuckDB's weeks start on Monday.
    const start = period === 'week' ? "date_trunc('week', d + 1)::date - 1" : `date_trunc('${period}', d)::date`;
    const result = await duck.runAndReadAll(`select epoch_ms(d + time '23:59:59')::double, s::text,
      ((s + interval 1 ${period})::date - 1)::text
      from (select date '2019-12-20' + i::int as d, ${start} as s from range(400) t(i))`);
    const rows = result.getRows();
    expect(rows.map(([time]) => [time, ...daysAround(time, period, true)])).toEqual(rows);
  }
  duck.closeSync();
});

test('a bin ends just under its round edge, and says so', () => {
  const bins = [binSpan(0.1 * 3, 0.1 * 7, false), binSpan(-0.1, -0.3 + 0.1 * 3, false), binSpan(10, 20, true)];
  expect(bins).toEqual([
    [0.3, 0.6999999999999998],
    [-0.1, -5e-324],
    [10, 20],
  ]);
  expect(bins.map((span) => spanInWords(...span))).toEqual(['0.3 – <0.7', '-0.1 – <0', '10 – 20']);
});
