import { once } from 'node:events';
import { createServer } from 'node:http';
import { SaxesParser } from 'saxes';
import * as vega from 'vega';
import { compile } from 'vega-lite';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { TestCanvas } from '../../support/canvas.js';
import { startTestServer } from '../../support/server.js';

let server: Awaited<ReturnType<typeof startTestServer>>;
beforeAll(async () => {
  server = await startTestServer();
});
afterAll(() => server.close());

const sales = (note = 'x', price = '1.50') =>
  `from (values ('a', ${price}, '${note}'), ('b', 10.25, 'y')) t(region, price, note)`;
const BARS = {
  data: { name: 'sales' },
  mark: 'bar',
  encoding: { x: { field: 'region' }, y: { field: 'price', type: 'quantitative' } },
};

async function run(kind: string, code, query = sales()) {
  const c = await TestCanvas.create(await server.user('ann'));
  await c.sql('sales', query);
  await c.input('tags', ['a', 2]);
  await c.add('it', kind, { code: typeof code === 'string' ? code : JSON.stringify(code, null, 2) });
  await c.settled();
  return { c, ...(await c.node('it')) };
}

describe('a text', () => {
  test("takes inputs and the first row's values", async () => {
    const query = `select 1.50 as "Net Price", null as "a.b", '<b>' as html, date '2024-03-01' as day`;
    const code = '{{tags}}: {{ Sales.net price }} [{{ sales."a.b" }}] {{ sales.html }} {{ sales.day }} \\{{ kept }}';
    expect((await run('TEXT', code, query)).output).toBe('a, 2: 1.50 [] &lt;b&gt; 2024-03-01 \\{{ kept }}');
  });

  test('formats an input, unless the format is part of an input’s name', async () => {
    const { c } = await run('TEXT', '{{ n | USD }} {{ a|date }}', 'select 1');
    await c.input('n', 5);
    await c.settled();
    expect((await c.node('it')).error.code).toBe('MISSING_INPUT');
    await c.input('a|date', 7);
    await c.settled();
    expect((await c.node('it')).output).toBe('$5.00 7');
  });

  test('formats values, losing no digit, unless the format is part of a column’s name', async () => {
    const query = `select 12345678901234567890.125 as big, date '2024-03-01' as day, null as none, 7 as "a|date"`;
    const code = '{{ sales.big | USD }}; {{sales."day"|month}}; [{{ sales.none | percent }}] {{ sales.a|date }}';
    const { c, output } = await run('TEXT', code, query);
    expect(output).toBe('$12,345,678,901,234,567,890.13; Mar 2024; [] 7');
    await c.edit('sales', { name: 'all', code: query.replace('7 as', '8 as') });
    await c.settled();
    expect(await c.node('it')).toMatchObject({
      code: code.replaceAll('sales', 'all'),
      output: output.replace(/7$/, '8'),
    });
  });

  test('runs only for the columns that it shows, and follows a rename', async () => {
    const { c } = await run('TEXT', 'sales: {{  sales.price }}');
    expect(await c.ran(() => c.edit('sales', { code: sales('z') }))).toEqual(['sales']);
    await c.edit('sales', { name: 'all.sales', code: sales('z', '2.00') });
    await c.settled();
    expect(await c.node('it')).toMatchObject({ code: 'sales: {{  "all.sales".price }}', output: 'sales: 2.00' });
  });

  test('of a table with no rows is left empty, with a notice', async () => {
    const { output, notices } = await run('TEXT', '({{ sales.price }})', `${sales()} where false`);
    expect([output, notices]).toEqual(['()', [expect.stringContaining('no rows')]]);
  });

  test.each([
    ['{{ sales.prise }}', 'EXECUTION', 'no column "prise". Did you mean "price"?'],
    ['{{ sales.price | money }}', 'EXECUTION', 'A format is number'],
    ['{{ sales.region | USD }}', 'EXECUTION', '"USD" does not suit "sales.region"'],
    ['{{ sales }}', 'EXECUTION', 'Name a column'],
    ['{{ tags.a }}', 'EXECUTION', 'is an input'],
    ['{{ nobody }}', 'MISSING_INPUT', 'nobody'],
  ])('%s is an error', async (text, code, message) => {
    expect((await run('TEXT', text)).error).toEqual({ code, message: expect.stringContaining(message) });
  });
});

describe('a chart', () => {
  test('holds just the columns that it reads, and runs only when they change', async () => {
    const { c, output } = await run('CHART', BARS);
    const values = [
      { region: 'a', price: 1.5 },
      { region: 'b', price: 10.25 },
    ];
    expect(output).toEqual({ ...BARS, data: { values } });
    expect(await c.ran(() => c.edit('sales', { code: sales('z') }))).toEqual(['sales']);
    expect(await c.ran(() => c.edit('sales', { code: sales('z', '2.00') }))).toEqual(['it', 'sales']);
  });

  test.each([
    ['a tooltip of all fields', { mark: { type: 'bar', tooltip: { content: 'data' } } }],
    ['the same in config', { config: { mark: { tooltip: { content: 'data' } } } }],
    ['an expression', { transform: [{ filter: "datum['note'] != ''" }] }],
    ['a computed name', { transform: [{ calculate: "datum['no' + 'te']", as: 'n' }] }],
    ['a condition', { encoding: { color: { condition: { test: 'datum.note', value: 'red' }, value: 'blue' } } }],
    ['a fold', { transform: [{ fold: ['note'] }], encoding: { x: { field: 'key' } } }],
    ['a sort', { encoding: { x: { field: 'region', sort: { field: 'note', op: 'min' } } } }],
    [
      'a whole row',
      { transform: [{ aggregate: [{ op: 'argmax', field: 'price', as: 'm' }] }], encoding: { x: { field: 'm.note' } } },
    ],
    ['a selection', { params: [{ name: 'p', select: { type: 'point', fields: ['note'] } }] }],
    [
      'a repeat',
      {
        mark: undefined,
        encoding: undefined,
        repeat: ['note'],
        spec: { mark: 'bar', encoding: { x: { field: { repeat: 'repeat' } } } },
      },
    ],
  ])('reads a column through %s', async (_, change) => {
    const { output, error } = await run('CHART', { ...BARS, ...change });
    expect(error).toBeNull();
    expect(output.data.values[0].note).toBe('x');
  });

  test('plots wide integers as numbers, keeps their digits as labels, and shows a date as that day', async () => {
    const query = "select 9007199254740993 as n, 9007199254740993 as id, 'NaN'::double as f, date '2024-03-01' as day";
    const tooltip = [{ field: 'id' }, { field: 'f' }];
    const encoding = { x: { field: 'day', type: 'temporal' }, y: { field: 'n', type: 'quantitative' }, tooltip };
    expect((await run('CHART', { ...BARS, encoding }, query)).output.data).toEqual({
      values: [{ n: 2 ** 53, id: '9007199254740993', f: null, day: '2024-03-01' }],
      format: { parse: { day: "date:'%Y-%m-%d'" } },
    });
  });

  test('finds nodes in layers and lookups, and a rename changes only their names', async () => {
    const spec = (name: string) => ({
      title: 'sales',
      name: 'sales',
      datasets: { own: [{ data: { name: 'sales' } }] },
      layer: [
        { ...BARS, data: { name } },
        {
          data: { name: 'own' },
          transform: [{ lookup: 'k', from: { data: { name }, key: 'region', fields: ['note'] } }],
          mark: 'point',
        },
      ],
    });
    const { c, error, parents, output } = await run('CHART', spec('sales'));
    expect([error, parents]).toEqual([null, [{ id: 'sales' }]]);
    expect(output.layer[1].transform[0].from.data.values).toHaveLength(2);
    await c.edit('sales', { name: 'all "sales"' });
    expect((await c.node('it')).code).toBe(JSON.stringify(spec('all "sales"'), null, 2));
  });

  test.each([
    [{ encoding: { y: { field: 'prise' } } }, '"sales" has no column "prise". Did you mean "price"?'],
    [{ encoding: { tooltip: [{ field: 'Price' }] } }, 'Did you mean "price"?'],
    [{ transform: [{ filter: 'datum.prise > 1' }] }, 'no column "prise"'],
    [{ transform: [{ filter: 'datum.price >' }] }, 'faulty expression'],
    [{ mark: 'barr' }, 'mark cannot be "barr". Did you mean "bar"?'],
    [{ encoding: { x: { feld: 'region' } } }, 'encoding.x has no property "feld". Did you mean "field"?'],
    [{ mark: undefined }, 'needs the property "mark"'],
    [{ data: { sequence: { start: 0, stop: 1e9 } } }, 'sequence'],
    ['{\n"mark": "bar",\n}', 'line 3'],
    ['['.repeat(100), 'not valid JSON'],
    [`${'{"a":'.repeat(5000)}1${'}'.repeat(5000)}`, 'levels deep'],
  ])('names its fault (%#)', async (change, message) => {
    const { error } = await run('CHART', typeof change === 'string' ? change : { ...BARS, ...change });
    expect(error).toEqual({ code: 'EXECUTION', message: expect.stringContaining(message) });
  });

  test('loads no URL or file', async () => {
    let requests = 0;
    const site = createServer((_, response) => response.end(String(requests++)));
    await once(site.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${site.address().port}/`;
    for (const change of [
      { data: { url } },
      { data: { url: 'package.json' } },
      { transform: [{ lookup: 'region', from: { data: { url }, key: 'k' }, as: 'x' }] },
      { mark: 'image', encoding: { url: { field: 'note' } } },
      { mark: { type: 'bar', fill: `url(${url})` } },
      { usermeta: { embedOptions: { config: url } } },
    ]) {
      expect((await run('CHART', { ...BARS, ...change })).error.message).toContain('can load no URL or file');
    }
    site.close();
    expect(requests).toBe(0);
  });

  test('takes 10,000 rows as they are, and past that their groups', async () => {
    const spec = { ...BARS, encoding: { y: { aggregate: 'count' } } };
    expect((await run('CHART', spec, 'from range(10000)')).output.data.values).toHaveLength(10_000);
    expect((await run('CHART', spec, 'from range(10001)')).output.data.values).toEqual([{ count: 10_001 }]);
  });
});

describe('chart.svg', () => {
  const get = (c: TestCanvas, id = 'it', init = {}) => c.user.fetch(`/canvases/${c.id}/nodes/${id}/chart.svg`, init);

  test("is well-formed, keeps the data's text as text, and can run no script", async () => {
    const query = "select '<script>&' || chr(1) as region, 1.50 as price, 'javascript:1' as note";
    const { c } = await run('CHART', { ...BARS, encoding: { ...BARS.encoding, href: { field: 'note' } } }, query);
    const response = await get(c);
    expect(response.headers.get('content-type')).toContain('image/svg+xml');
    expect(response.headers.get('content-security-policy')).toMatch(/default-src 'none'.*sandbox/);

    const [tags, texts] = [[], []];
    const parser = new SaxesParser();
    parser.on('opentag', (tag) => tags.push(tag));
    parser.on('text', (text) => texts.push(text));
    parser.write(await response.text()).close();
    expect(texts).toContain('<script>&\uFFFD');
    expect(tags.filter(({ attributes }) => attributes['aria-roledescription'] === 'bar')).toHaveLength(1);
    expect(tags.map(({ name }) => name)).not.toContain('script');
    expect(tags.flatMap(({ attributes }) => attributes['xlink:href'] ?? [])).toEqual(['#']);

    const again = await get(c, 'it', { headers: { 'if-none-match': response.headers.get('etag') } });
    expect(again.status).toBe(304);
  });

  test('is not found for other kinds, or for an outsider', async () => {
    const { c } = await run('CHART', BARS);
    await c.add('words', 'TEXT', { code: 'Words' });
    await c.settled();
    const answers = await Promise.all([
      get(c, 'words'),
      get(c, 'sales'),
      get(c, 'none'),
      get(c.as(await server.user('out'))),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([404, 404, 404, 404]);
  });

  test('a chart too heavy to draw is refused, while the API and the next picture go on', async () => {
    const { c: heavy } = await run('CHART', { ...BARS, transform: [{ calculate: 'sequence(2e8)', as: 'many' }] });
    const drawing = get(heavy);
    const { c } = await run('CHART', BARS);
    expect(await (await drawing).text()).toMatch(/Make it simpler|cannot be drawn/);
    expect((await get(c)).status).toBe(200);
  });
});

describe('a chart, drawn by a viewer', () => {
  afterEach(() => vi.unstubAllEnvs());

  const DAYS = `select day, day as "a.b", {'day': day, 'net': 4.50, 'all': [1.25]} as cost, n as outcome,
    day::timestamp as moment, n * interval '36 hours' as span, time '06:30' + n * interval '1 hour' as clock
    from (values (date '2024-03-01', 1), (date '2024-04-01', 2)) t(day, n)`;
  const text = (field, more = {}) => ({ mark: 'text', encoding: { text: { field, ...more } } });
  const asDay = { type: 'temporal', format: '%Y-%m-%d' };
  const onAxis = (view) => ({
    ...view,
    encoding: { ...view.encoding, x: { field: 'day', type: 'temporal', axis: null } },
  });
  const calculated = (calculate) => ({ transform: [{ calculate, as: 'v' }], ...text('v') });
  const filtered = (filter) => onAxis({ transform: [{ filter }], ...text('outcome') });
  const lookup = (fields, as) => [{ lookup: 'day', from: { data: { name: 'sales' }, key: 'day', fields }, as }];
  const BOTH = ['2024-03-01', '2024-04-01'];

  const textsOf = (svg) => [...svg.matchAll(/<text[^>]*>([^<]*)</g)].map(([, words]) => words);
  const draw = (spec) => new vega.View(vega.parse(compile(structuredClone(spec)).spec), { renderer: 'none' }).toSVG();

  test.each([
    [
      'a column named outcome',
      { mark: 'text', encoding: { ...text('day', asDay).encoding, detail: { field: 'outcome' } } },
      BOTH,
    ],
    ['a function in a transform', calculated('month(datum.day) + 1'), ['3', '4']],
    ['a format in a transform', calculated(`timeFormat(datum['day'], '%d')`), ['01', '01']],
    ['a time unit', text('day', { timeUnit: 'month', format: '%b' }), ['Mar', 'Apr']],
    ['a UTC unit', text('day', { timeUnit: 'utcmonth', format: '%b' }), ['Mar', 'Apr']],
    ['a UTC unit beside a local axis', onAxis(text('day', { timeUnit: 'utcmonth', format: '%b' })), ['Mar', 'Apr']],
    ['a UTC function beside a local axis', onAxis(calculated('utcmonth(datum.day) + 1')), ['3', '4']],
    ['a UTC unit of a TIMESTAMP', text('moment', { timeUnit: 'utcmonth', format: '%b' }), ['Mar', 'Apr']],
    ['a label beside an axis', onAxis(text('day')), BOTH],
    [
      'a filter by unit',
      { transform: [{ filter: { field: 'day', timeUnit: 'month', equal: 3 } }], ...text('outcome') },
      ['1'],
    ],
    ['a filter by text', filtered({ field: 'day', equal: '2024-04-01' }), ['2']],
    [
      'a filter by range',
      filtered({
        field: 'day',
        range: [
          { year: 2024, month: 3, date: 1 },
          { year: 2024, month: 3, date: 31 },
        ],
      }),
      ['1'],
    ],
    ['a comparison with text', filtered(`datum.day >= '2024-04-01'`), ['2']],
    [
      'a comparison with a time',
      { transform: [{ filter: 'datum.day >= datetime(2024, 3, 1)' }], ...text('outcome') },
      ['2'],
    ],
    ['a layer', { layer: [text('day', asDay)] }, BOTH],
    [
      'a facet',
      { facet: { row: { field: 'day', timeUnit: 'month', title: null } }, spec: { mark: 'point' } },
      ['Mar', 'Apr'],
    ],
    ['a repeat', { repeat: ['day'], spec: text({ repeat: 'repeat' }, asDay) }, BOTH],
    ['a fold', { transform: [{ fold: ['day'] }], ...text('value', asDay) }, BOTH],
    [
      'an aggregate',
      { transform: [{ aggregate: [{ op: 'min', field: 'day', as: 'v' }] }], ...text('v', asDay) },
      [BOTH[0]],
    ],
    ['a lookup by day', onAxis({ transform: lookup(['outcome'], ['v']), ...text('v') }), ['1', '2']],
    ['a lookup of a day', { transform: lookup(['day'], ['v']), ...text('v', asDay) }, BOTH],
    ['a nested day', text('cost.day', asDay), BOTH],
    ['a name with a dot', text('a\\.b', asDay), BOTH],
    ['a nested decimal', calculated('datum.cost.net + datum.cost.all[0] + 1'), ['6.75', '6.75']],
    ['an INTERVAL', text('span', { type: 'quantitative' }), ['129600', '259200']],
    ['an INTERVAL taken for a time', text('span', asDay), ['129600', '259200']],
    ['a TIME', text('clock', { type: 'temporal', format: '%H:%M' }), ['07:30', '08:30']],
    ['a TIME as a quantity', text('clock', { type: 'quantitative' }), ['7.5', '8.5']],
  ])('shows the same in every zone for %s', async (name, view, expected) => {
    const { c, output, error, notices } = await run('CHART', { data: { name: 'sales' }, ...view }, DAYS);
    expect(error).toBeNull();
    expect(notices.filter((notice) => notice.includes('is drawn'))).toHaveLength(Number(/INTERVAL|TIME\b/.test(name)));
    for (const zone of ['America/Chicago', 'Asia/Tokyo']) {
      vi.stubEnv('TZ', zone);
      expect(new Date(0).getTimezoneOffset()).not.toBe(0);
      expect(textsOf(await draw(output)), zone).toEqual(expected);
    }
    const served = await c.user.fetch(`/canvases/${c.id}/nodes/it/chart.svg`);
    expect(textsOf(await served.text())).toEqual(expected);
  });
});
