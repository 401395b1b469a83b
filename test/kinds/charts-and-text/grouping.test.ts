// The judge is Vega, run on the raw rows as a chart of a small table gives them.
import * as vega from 'vega';
import { compile } from 'vega-lite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { inlineData } from '../../../src/kinds/chart/data.js';
import { schemaProblem } from '../../../src/kinds/chart/validate.js';
import { TestCanvas } from '../../support/canvas.js';
import { startTestServer } from '../../support/server.js';

const ROWS = `select
  ['north', 'south', null, 'east', '', 'it''s', 'west'][(sqrt(hash(i) % 49)::int % 7) + 1] as region,
  ['a', 'b', 'c'][(sqrt(hash(i, 1) % 9)::int % 3) + 1]::enum('c', 'b', 'a') as kind,
  case when i % 97 > 0 then date '2022-12-20' + (hash(i, 2) % 400)::int end as day,
  timestamp '2023-12-25' + to_microseconds((hash(i, 3) % 1500000000000)::bigint) as "at",
  "at" at time zone 'UTC' as instant,
  case i % 50 when 0 then 'NaN' when 1 then '-inf' when 2 then null
    else (hash(i, 4) % 1000) / 10 - 20 + if(kind = 'a', length(region) * 9, 0) end::double as amount,
  if(region = 'west', null, (hash(i, 5) % 9999) / 100)::decimal(9, 2) as "net.price",
  ((hash(i, 6) % 11) / 10)::float as share, (hash(i, 7) % 5)::bigint as count, i % 3 = 0 as flag,
  if(region = 'east', 'null', region) as word, 7 as same, null::double as nothing, i as id, {'a': i} as nested
from range(10001) t(i)`;

let server;
let canvas;
let raw;
beforeAll(async () => {
  server = await startTestServer({ env: { MILLPOND_LARGE_ROWS: '5000' } });
  canvas = await TestCanvas.create(await server.user('ann'));
  await canvas.sql('sales', ROWS);
  await canvas.add('chart', 'CHART');
  await canvas.settled();
  const path = `/canvases/${canvas.id}/nodes/sales/data.json`;
  const { columns } = (await canvas.node('sales')).dataframe;
  raw = { columns, rows: await (await canvas.user.fetch(path)).json() };
  expect(raw.rows).toHaveLength(10_001);
});
afterAll(() => server.close());

const chartOf = (mark, encoding, rest = {}) => ({ data: { name: 'sales' }, mark, encoding, ...rest });

async function run(spec) {
  await canvas.edit('chart', { code: JSON.stringify(spec) });
  await canvas.settled();
  return canvas.node('chart');
}

/** Every mark, label and title with its place, its description and its tooltip. Sums may differ in their last digits. */
async function draw(spec, zone: string): Promise<string[]> {
  const before = process.env.TZ;
  process.env.TZ = zone;
  try {
    const config = { ...spec.config, numberFormat: '.8~r', mark: { tooltip: true } };
    const view = await new vega.View(vega.parse(compile({ ...structuredClone(spec), config }).spec)).runAsync();
    const seen: string[] = [];
    const round = (_, value) => (typeof value === 'number' ? Math.round(value * 1e4 + 0.123) : value);
    const visit = ({ items = [], datum, mark, bounds, source, context, exit, ...looks }) => {
      if (mark && mark.marktype !== 'group') seen.push(JSON.stringify(Object.entries(looks).sort(), round));
      items.forEach(visit);
    };
    visit(view.scenegraph().root);
    return seen.sort();
  } finally {
    if (before === undefined) delete process.env.TZ;
    else process.env.TZ = before;
  }
}

const of = (aggregate, field = 'amount', rest = {}) => ({ aggregate, field, ...rest });
const [count, region, kind] = [{ aggregate: 'count' }, { field: 'region' }, { field: 'kind' }];
const PRICE = 'net\\.price';
const OPS = 'sum mean average median q1 q3 min max variance variancep stdev stdevp valid missing distinct'.split(' ');
const cut = (field, ...units) => units.map((timeUnit) => ({ field, timeUnit }));

test.each([
  [
    'every aggregate, with NULL and NaN',
    chartOf('bar', { x: region, y: count, tooltip: OPS.flatMap((op) => [of(op), of(op, PRICE), of(op, 'share')]) }),
  ],
  [
    'counts of other types',
    chartOf('bar', {
      x: { field: 'flag' },
      y: of('mean', 'flag'),
      tooltip: ['region', 'word', 'kind', 'day', 'id'].flatMap((field) =>
        ['valid', 'missing', 'distinct'].map((op) => of(op, field)),
      ),
    }),
  ],
  [
    'stacks sorted by their total',
    chartOf('bar', { y: { ...region, sort: '-x' }, x: of('sum', 'amount', { title: null }), color: kind }),
  ],
  [
    'series sorted by an average of all their rows',
    chartOf('bar', {
      x: { ...region, sort: '-y' },
      y: of('mean'),
      xOffset: kind,
      color: { ...kind, sort: { op: 'median', field: PRICE } },
    }),
  ],
  [
    'shares of a count, by month',
    chartOf('area', { x: { field: 'day', timeUnit: 'yearmonth' }, y: { ...count, stack: 'normalize' }, color: region }),
  ],
  ['the word null among NULLs', chartOf('bar', { x: { field: 'word' }, y: of('mean') })],
  ['days as they are', chartOf('line', { x: { field: 'day', type: 'temporal' }, y: of('mean') })],
  ['weeks across New Year', chartOf('line', { x: { field: 'day', timeUnit: 'yearweek' }, y: of('median') })],
  ['weeks of any year', chartOf('bar', { x: { field: 'day', timeUnit: 'week' }, y: of('mean') })],
  ['quarters and days of the week', chartOf('point', { x: of('mean'), detail: cut('day', 'quarter', 'day', 'year') })],
  [
    'hours on the clock',
    chartOf('rect', {
      x: { field: 'at', timeUnit: 'hours', type: 'ordinal' },
      y: { field: 'at', timeUnit: 'monthdate', type: 'ordinal' },
      color: of('mean'),
    }),
  ],
  [
    'instants in UTC',
    chartOf('bar', {
      x: { field: 'instant', timeUnit: 'utcyearmonthdate' },
      y: of('sum'),
      color: { field: 'instant', timeUnit: { unit: 'dayofyear', utc: true } },
    }),
  ],
  ['a histogram', chartOf('bar', { x: { field: 'amount', bin: { maxbins: 30 } }, y: count, color: kind })],
  [
    'bins whose edges are not exact',
    chartOf('rect', {
      x: { field: 'share', bin: true },
      y: { field: PRICE, bin: { step: 3.3, extent: [10, 80], nice: false } },
      color: of('mean'),
    }),
  ],
  [
    'two sets of bins of the field that is measured',
    chartOf('bar', {
      x: { field: 'amount', bin: { nice: false } },
      y: of('sum'),
      color: { field: 'amount', bin: true },
    }),
  ],
  [
    'bins of one value and of none',
    chartOf('bar', { x: { field: 'same', bin: true }, y: count, detail: { field: 'nothing', bin: true } }),
  ],
  [
    'a pie of a column named count',
    chartOf(
      'arc',
      { theta: count, color: { field: 'count' }, order: { ...count, sort: 'descending' } },
      { config: { countTitle: 'Rows' } },
    ),
  ],
  [
    'facets and a condition',
    chartOf('bar', {
      x: { field: 'share', type: 'quantitative' },
      y: of('sum', PRICE),
      row: kind,
      color: { condition: { test: 'datum.kind == "a"', value: 'red' }, value: 'blue' },
    }),
  ],
  [
    'layers',
    chartOf(
      undefined,
      { x: { ...region, sort: { op: 'count' } } },
      {
        layer: [
          { mark: 'bar', encoding: { y: of('mean') } },
          { mark: 'text', encoding: { y: of('max'), text: count } },
        ],
      },
    ),
  ],
  [
    'layers of which one has a title',
    chartOf(
      undefined,
      { x: kind },
      {
        layer: [
          { mark: 'bar', encoding: { y: of('mean') } },
          { mark: 'tick', encoding: { y: of('max', 'amount', { title: 'Most' }) } },
        ],
      },
    ),
  ],
])('groups draw what the raw rows draw: %s', async (_, chart) => {
  const spec = JSON.parse(JSON.stringify(chart));
  const { output, error } = await run(spec);
  expect(error).toBeNull();
  expect(output.data.values.length).toBeLessThan(1000);
  expect(schemaProblem(output)).toBeUndefined();

  const columns = raw.columns.filter(({ name }) => JSON.stringify(spec).includes(`"${name.split('.')[0]}`));
  const rows = raw.rows.map((row) => Object.fromEntries(columns.map(({ name }) => [name, row[name]])));
  inlineData(spec, new Map([['sales', { columns, rows }]]));
  const hasTimes = columns.some(({ type }) => /DATE|TIME/.test(type));
  for (const zone of hasTimes ? ['America/Chicago', 'Asia/Kathmandu'] : ['UTC']) {
    const expected = await draw(spec, zone);
    expect(expected.some((item) => item.includes('"tooltip"'))).toBe(true);
    expect(await draw(output, zone)).toEqual(expected);
  }
});

test.each([
  ['it draws every row', chartOf('point', { x: { field: 'amount', type: 'quantitative' } })],
  ['"id" would still make more groups', chartOf('bar', { x: { field: 'id' }, y: count })],
  ['Write "utcmonth"', chartOf('bar', { x: { field: 'instant', timeUnit: 'month' }, y: count })],
  ['a "transform"', chartOf('bar', { y: count }, { transform: [{ filter: 'datum.flag' }] })],
  ['the aggregate "ci0"', chartOf('bar', { y: of('ci0') })],
  ['"sort": null', chartOf('bar', { x: { ...region, sort: null }, y: count })],
  ['"nested.a" is not a whole column', chartOf('bar', { y: of('sum', 'nested.a') })],
  ['"region", a VARCHAR, for a time', chartOf('bar', { x: { ...region, type: 'temporal' }, y: count })],
  [
    '"encoding.color.condition.test"',
    chartOf('bar', { y: of('sum'), color: { condition: { test: 'datum.sum_amount > 0', value: 'red' } } }),
  ],
  [
    'layers group the rows in different ways',
    chartOf(undefined, { y: of('mean') }, { layer: [{ mark: 'rule' }, { mark: 'bar', encoding: { x: kind } }] }),
  ],
])('a chart that cannot be grouped says why: %s', async (words, spec) => {
  expect((await run(spec)).error).toEqual({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(words) });
});

test('a chart of a filtered table is merged from pieces when the input moves', async () => {
  const c = await TestCanvas.create(canvas.user);
  await c.sql(
    'numbers',
    "select i % 10 as n, ['a', 'b'][i % 2 + 1] as kind, date '2024-01-01' as day from range(100000) t(i)",
  );
  await c.input('least', 0);
  await c.sql('sales', 'from numbers where n >= $least');
  const spec = chartOf('bar', { x: { field: 'day', timeUnit: 'yearmonth' }, color: kind, y: of('sum', 'n') });
  await c.add('chart', 'CHART', { code: JSON.stringify(spec) });
  await c.settled();
  await c.edit('least', { value: 7 });
  await c.settled();
  expect((await c.node('chart')).output.data.values).toEqual([
    { day: '2024-01-01', kind: 'a', sum_n: 8 * 10_000 },
    { day: '2024-01-01', kind: 'b', sum_n: (7 + 9) * 10_000 },
  ]);
  const reasons = (await c.refreshes()).flatMap(({ steps }) => steps).filter(({ nodeId }) => nodeId === 'chart');
  expect(reasons.map(({ reason }) => reason).join()).toMatch(/grouped in DuckDB; merged from \d+ new pieces/);
});
