import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFormat } from '../../src/canvas/value-format.js';

test.each([
  ['number', 163.19173553719008, '163.19'],
  ['number', 0.000123, '0.00012'],
  ['number', '9007199254740993', '9,007,199,254,740,993'],
  ['number 0', -0.2, '0'],
  ['number 2', '1.005', '1.01'],
  ['USD', 7677186, '$7,677,186.00'],
  ['eur 0', '-1234.50', '-€1,235'],
  ['JPY', 1234, '¥1,234'],
  ['percent', '0.12345', '12.3%'],
  ['compact', 7677186, '7.7M'],
  ['USD', 'NaN', 'NaN'],
  ['date', '2024-03-01', 'Mar 1, 2024'],
  ['date', '2024-02-30', '2024-02-30'],
  ['date', '-000043-03-15', '-000043-03-15'],
  ['month', '2024-12-31T23:59:59.999999', 'Dec 2024'],
  ['datetime', '2024-03-01T00:05:00Z', 'Mar 1, 2024, 00:05 UTC'],
  ['time', '2024-03-01T14:30:09', '14:30:09'],
  ['USD', '', null],
  ['USD', '0x10', null],
  ['number', true, null],
  ['date', 2024, null],
])('%s shows %j as %j', (format, value, shown) => {
  expect(parseFormat(format)(value)).toBe(shown);
});

test.each(['', 'money', 'ABC', 'number 21', 'date 2', 'constructor'])('%j is no format', (written) => {
  expect(parseFormat(written)).toBeNull();
});

test('a decimal of any width is rounded as DuckDB rounds it', async () => {
  const duck = await (await DuckDBInstance.create()).connect();
  const digits = fc.sample(fc.bigInt({ min: -(10n ** 36n), max: 10n ** 36n }), { seed: 1, numRuns: 300 });
  const numerals = digits.map((n, i) => `('${n / 1000n}.${i % 2 ? '125' : `${n}`.replace('-', '').slice(-3)}')`);
  const query = `select d::text, round(d, 2)::text from (select n::decimal(38,3) as d from (values ${numerals}) t(n))`;
  const rows = (await duck.runAndReadAll(query)).getRows();
  duck.closeSync();
  const format = parseFormat('number 2');
  expect(rows.map(([exact]) => format(exact).replaceAll(',', ''))).toEqual(rows.map(([, rounded]) => rounded));
});
