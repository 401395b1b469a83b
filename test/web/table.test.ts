import { print } from 'graphql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { operations } from '../../src/client/index.js';
import { FORMULA_START } from '../../src/frames/download/formula.js';
import { clippingOf } from '../../src/web/results/table/copy-text.js';
import { queryOf, summaryOf, testsFor } from '../../src/web/results/table/filters.js';
import { questionSql } from '../../src/web/results/table/question-sql.js';
import { endOf, placeAt, scrolled, TALLEST } from '../../src/web/results/table/scroll-map.js';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';

let server;
let canvas;
beforeAll(async () => {
  server = await startTestServer();
  canvas = await TestCanvas.create(await server.user('ann'));
});
afterAll(() => server?.close());

/** Each column's type, and its values as SQL. A NULL is added to each. */
const AWKWARD = {
  select: ['varchar', `'it''s', 'a\\b%_', 'İSTANBUL', '$x', '', e'two\\r\\nlines', 'nul' || chr(0), 'ΟΔΟΣ', '-- no'`],
  'a "b".c': ['bigint', '9007199254740992, 9007199254740993, -5, 1000'],
  huge: ['uhugeint', `'340282366920938463463374607431768211455', '7'`],
  $money: ['decimal(38,30)', `'0.1', '0.100000000000000000000000000001', '-12345678.5'`],
  price: ['decimal(9,2)', '1.5, 1.51, -3'],
  single: ['float', `'0.1', '16777216', 'nan', '-0.0'`],
  größe: ['double', `'0.1', '0.30000000000000004', '1e300', 'inf', 'nan', '-0.0'`],
  day: ['date', `'2024-02-29', '0044-03-15 (BC)', '12000-01-01', 'infinity'`],
  at: ['timestamp', `'2024-03-01', '2024-03-01 23:59:59.5', '2024-03-02', '-infinity'`],
  nanos: ['timestamp_ns', `'2024-03-01 00:00:00.000000001', '2024-03-01'`],
  zoned: ['timestamptz', `'2024-03-01 12:00:00+02', '2024-03-01 12:00:00+00', '0001-01-01 (BC) 00:00:00+00'`],
  clock: ['time', `'12:00:00.5', '24:00:00'`],
  span: ['interval', `'1 month', '30 days', '-02:00:00'`],
  mood: [`enum('sad', 'o''k', 'glad')`, `'sad', 'o''k', 'glad'`],
  true: ['boolean', 'true, false'],
  uuid: ['uuid', `'00000000-0000-0000-0000-00000000000a', 'ffffffff-0000-0000-0000-000000000000'`],
  bytes: ['blob', `'\\xFFab', 'York'`],
  row_number: ['int[]', '[1, 2], []'],
};
const TYPED = [
  ['a "b".c', 'is', '1e3'],
  ['a "b".c', 'between', '-5.0', '+9007199254740992'],
  ['single', 'is', '16777217'],
  ['at', 'between', '2024-03-01', '2024-03-01'],
  ['at', 'between', '2024-03-01 23:59', ''],
  ['zoned', 'between', '2024-03-01t12:00+02:00', '2024-03-01 11:00'],
  ['select', 'contains', '\\b%'],
  ['select', 'starts', "it'"],
  ['mood', 'contains', 'ad'],
];
const SEARCHES = ["T'S", 'İst', 'οδοσ', '01T23', '00z', '01 23', 'ww9y', '1, 2', '\n', '$x', 'NaN'];

test('“Keep as a query” gives the rows that the table showed, in their order', { timeout: 120_000 }, async () => {
  const items = Object.entries(AWKWARD).map(
    ([name, [type, values]]) =>
      `list_extract([${values}, null], 1 + i % len([${values}, null]))::${type} as "${name.replaceAll('"', '""')}"`,
  );
  await canvas.sql('order by', `select i, ${items.join(', ')} from range(60) t(i) order by hash(i)`);
  // Several row groups, so that ties are sorted by several threads.
  await canvas.sql('long', 'select i, i % 3 as k from range(300000) t(i) order by hash(i)');
  await canvas.settled();
  const { columns, rows } = (await canvas.node('order by')).dataframe;

  const ask = (fields) => ({ order: [], filters: [], search: '', ...fields });
  const only = (column, test, ...values) => ask({ filters: [{ column, test, values }] });
  const questions = [
    ...columns.slice(1).flatMap((column) => {
      const values = [...new Set(rows.flatMap((row) => (row[column.name] === null ? [] : String(row[column.name]))))];
      const tests = testsFor(column.type);
      return [
        { ...only(column, 'filled'), order: [{ column: column.name, descending: true }] },
        ...(tests.includes('between') ? values.map((value) => only(column, 'between', value, value)) : []),
        ...(tests.includes('among') ? [only(column, 'among', ...values.slice(1))] : []),
        ...(tests.includes('not') ? [only(column, 'not', values[0])] : []),
      ];
    }),
    ...TYPED.map(([name, ...rest]) =>
      only(
        columns.find((column) => column.name === name),
        ...rest,
      ),
    ),
    ...SEARCHES.map((search) => ask({ search })),
    { ...only(columns[1], 'null'), search: '1', order: [{ column: 'true' }, { column: 'größe', descending: true }] },
  ];

  async function select(id, question, range = '') {
    const query = `query ($c: ID!, $id: ID!, $query: RowQuery!) { canvas(id: $c) { node(id: $id) { dataframe {
      select(query: $query) { rows${range} } } } } }`;
    const { node } = await canvas.call(query, { id, query: { ...queryOf(question), columns: ['i'] } });
    return node.dataframe.select.rows.map(({ i }) => i);
  }
  // One node runs them all, since a node for each would take many times as long.
  const each = questions.map(
    (question, n) => `(select list(i) from (${questionSql('order by', columns, question)})) q${n}`,
  );
  await canvas.sql('kept', `select ${each.join(',\n')}`);
  const { dataframe, error } = await canvas.evaluate('kept');
  expect(error).toBeNull();
  for (const [n, question] of questions.entries()) {
    const shown = await select('order by', question);
    expect(shown.length, JSON.stringify(question)).toBeGreaterThan(0);
    expect(dataframe.rows[0][`q${n}`], JSON.stringify(question)).toEqual(shown);
  }

  const ties = ask({ order: [{ column: 'k', descending: true }] });
  await canvas.sql('ties', questionSql('long', [], ties));
  await canvas.settled();
  const middle = '(offset: 150000, limit: 500)';
  expect(await select('ties', ask({}), middle)).toEqual(await select('long', ties, middle));

  const named = (summary) => columns.filter(({ type }) => summaryOf(type) === summary).map(({ name }) => name);
  const request = { query: {}, binned: named('binned'), counted: named('counted'), plain: named('plain') };
  const { node } = await canvas.call(print(operations.Profile), {
    canvasId: canvas.id,
    nodeId: 'order by',
    ...request,
  });
  expect(node.dataframe.select.binned.filter(({ histogram }) => !histogram?.length)).toEqual([]);
});

test('a kept query reads as a person would write it', () => {
  const [city, amount, at] = Object.entries({ city: 'VARCHAR', amount: 'DOUBLE', seen: 'TIMESTAMP' }).map(
    ([name, type]) => ({ name, type }),
  );
  const filters = [
    { column: city, test: 'among', values: ['York', 'Bath'] },
    { column: amount, test: 'between', values: ['9.5', ''] },
    { column: at, test: 'between', values: ['', '2024-02-29'] },
  ];
  expect(questionSql('sales', [city, amount, at], { filters, order: [], search: '' })).toBe(
    "select *\nfrom sales\nwhere city in ('York', 'Bath')\n  and amount >= 9.5\n  and seen < '2024-03-01'::timestamp\n",
  );
});

test('among ten million rows a wheel moves pixel for pixel, and the thumb reaches both ends', () => {
  const end = endOf(260_000_000, 300);
  expect(end).toEqual({ top: 259_999_700, scrollTop: TALLEST - 300 });
  const start = placeAt(0, end);
  expect(scrolled(start, end.scrollTop, end)).toEqual(end);
  expect(scrolled(end, 0, end)).toEqual(start);
  expect(scrolled(start, end.scrollTop / 2, end).top).toBe(end.top / 2);
  for (const [from, step, last] of [
    [150_000, -100, 0],
    [end.top - 150_000, 100, end.top],
    [100_000_000, 100, 100_150_000],
  ]) {
    let place = placeAt(from, end);
    for (let turn = 0; turn < 1500; turn++) place = scrolled(place, place.scrollTop + step, end);
    expect(place.top).toBe(last);
  }
});

test('copied cells are exact, and text stays text', () => {
  const columns = Object.entries({ '=name': 'VARCHAR', n: 'DECIMAL(38,2)', x: 'DOUBLE', list: 'INTEGER[]' }).map(
    ([name, type]) => ({ name, type }),
  );
  const rows = [
    { '=name': '=1+1', n: '-1.50', x: 0.30000000000000004, list: [1, null] },
    { '=name': 'a\t"b"\n<i>', n: '12345678901234567.00', x: null, list: null },
  ];
  const clipping = clippingOf(columns, rows, true);
  expect(clipping['text/plain']).toBe(
    `'=name\tn\tx\tlist\n'=1+1\t-1.50\t0.30000000000000004\t[1,null]\n"a\t""b""\n<i>"\t12345678901234567.00\t\t`,
  );
  expect(clipping['text/html']).toMatch(
    /<td>-1\.50<\/td>.*&#60;i&#62;<\/td><td style='mso-number-format[^>]*>1234567/s,
  );
  for (const text of ['+1', '-x', '@a', ' =a', '＝a', '\ta', 'a=b', '007']) {
    const copied = clippingOf(columns.slice(0, 1), [{ '=name': text }], false)['text/plain'];
    expect(/^"?'/.test(copied), text).toBe(FORMULA_START.test(text));
  }
});
