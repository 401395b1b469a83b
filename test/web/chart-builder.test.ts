import fc from 'fast-check';
import { compile } from 'vega-lite';
import { expect, test } from 'vitest';
import { schemaProblem } from '../../src/kinds/chart/validate.js';
import { guessChart } from '../../src/web/charts/guess.js';
import { MARKS, readSpec, stackingOf, stackingsFor, typeOf } from '../../src/web/charts/read.js';
import { rewriteJson } from '../../src/web/charts/rewrite-json.js';
import { setType } from '../../src/web/charts/set-type.js';
import { setAggregate, setColumn, setStacking, setTimeUnit, setTitle, swapAxes } from '../../src/web/charts/write.js';

const sourceOf = (columns: string, rowCount = 50) => ({
  columns: columns.split(', ').map((each) => ({ name: each.split(':')[0], type: each.split(':')[1] })),
  rowCount,
});
const SALES = sourceOf('day:DATE, region:VARCHAR, kind:VARCHAR, units:INTEGER, net.price:DOUBLE', 50_000);
const [day, region, kind, units] = SALES.columns;
const first = (source = SALES) => JSON.parse(guessChart('sales', source));

test.each([
  [
    'at:TIMESTAMP WITH TIME ZONE, v:DOUBLE',
    5000,
    'line',
    { x: { timeUnit: 'utcyearmonthdate' }, y: { aggregate: 'sum' } },
  ],
  ['day:DATE, city:VARCHAR, avg_temp:DOUBLE', 50, 'line', { y: { aggregate: 'mean' }, color: { field: 'city' } }],
  ['year:INTEGER, n:BIGINT', 5, 'bar', { x: { field: 'year', type: 'ordinal' }, y: { field: 'n' } }],
  [
    'uuid:UUID, city:VARCHAR, user_id:BIGINT',
    50,
    'bar',
    { y: { field: 'city', sort: '-x' }, x: { aggregate: 'count' } },
  ],
  ['a:DOUBLE, b:DOUBLE', 10_000, 'scatter', { x: { field: 'a' }, y: { field: 'b' } }],
  ['a:DOUBLE, b:DOUBLE', 10_001, 'heatmap', { x: { bin: {} }, y: { bin: {} }, color: { aggregate: 'count' } }],
  ['a.b:DOUBLE', 50, 'histogram', { x: { field: 'a\\.b', bin: {} } }],
])('the first chart of %s with %i rows is a %s', (columns, rows, type, encoding) => {
  const spec = first(sourceOf(columns, rows));
  expect(typeOf(spec)).toBe(type);
  expect(spec.encoding).toMatchObject(encoding);
});

test('whatever is clicked, the code is valid Vega-Lite, and reads back as what was chosen', () => {
  const type = fc.constantFrom(...Object.keys(MARKS)).map((wanted) => (spec) => {
    const next = setType(spec, wanted, SALES);
    expect(typeOf(next)).toBe(wanted);
    return next;
  });
  const column = fc.tuple(fc.nat(), fc.constantFrom(...SALES.columns, 'count', null)).map(([n, chosen]) => (spec) => {
    const channels = typeOf(spec) === 'pie' ? ['color', 'theta'] : ['x', 'y', 'color'];
    return setColumn(spec, channels[n % channels.length], chosen, SALES);
  });
  const stacking = fc.nat().map((n) => (spec) => {
    if (!stackingOf(spec) || !spec.encoding.x?.aggregate === !spec.encoding.y?.aggregate) return spec;
    const wanted = stackingsFor(spec)[n % stackingsFor(spec).length];
    expect(stackingOf(setStacking(spec, wanted))).toBe(wanted);
    return setStacking(spec, wanted);
  });
  const clicks = fc.array(fc.oneof(type, column, stacking, fc.constant(swapAxes)), { minLength: 4, maxLength: 8 });
  const property = fc.property(clicks, (steps) => {
    let code = guessChart('sales', SALES);
    for (const step of steps) {
      const next = step(readSpec(code));
      code = rewriteJson(code, next);
      expect(JSON.parse(code)).toEqual(next);
    }
    expect(schemaProblem(JSON.parse(code)), code).toBeUndefined();
    expect(code).not.toContain('usermeta');
    compile(JSON.parse(code), { logger: { level() {}, warn() {}, info() {}, debug() {}, error: expect.fail } });
  });
  fc.assert(property, { numRuns: Number(process.env.ROUNDS ?? 60), seed: 18 });
});

const BY_HAND = `{ "data": {"name":"sales"},   "width": 3e2,
\t"transform": [ {"filter": "datum.units > 1.0"} ],
\t"mark": {"type": "bar", "cornerRadius": 4},
\t"title": {"text": "Sales", "anchor": "end"},
\t"encoding": {
\t\t"x": {"field": "region", "sort": ["west", "east"], "axis": {"labelAngle": -30}},
\t\t"y": {"field": "units", "aggregate": "sum", "scale": {"type": "sqrt"}, "axis": {"format": ",d", "grid": false}},
\t\t"color": {"value": "teal"},
\t\t"tooltip": [{"field": "region"}]
\t}
}`;

test('a control changes its own characters and no others', () => {
  const after = (change) => rewriteJson(BY_HAND, change(JSON.parse(BY_HAND)));
  expect(after((spec) => setTitle(spec, undefined, 'A "b"'))).toBe(BY_HAND.replace('"Sales"', '"A \\"b\\""'));
  expect(after((spec) => setAggregate(spec, 'y', 'sum', true))).toBe(
    BY_HAND.replace('false}}', 'false}, "type": "quantitative"}'),
  );
  expect(after((spec) => setType(spec, 'line', SALES))).toBe(BY_HAND.replace('"bar"', '"line"'));
});

test('hand-written parts that a type has no place for come back with their field', () => {
  const spec = JSON.parse(BY_HAND);
  const pie = setType(spec, 'pie', SALES);
  expect(schemaProblem(pie)).toBeUndefined();
  expect(pie.encoding).toMatchObject({ color: { field: 'region' }, theta: { field: 'units', aggregate: 'sum' } });
  expect(setType(pie, 'bar', SALES)).toEqual(spec);
  expect(setColumn(setColumn(spec, 'color', kind, SALES), 'color', null, SALES)).toEqual(spec);
});

test('what depends on a channel follows it, and averages are not piled up', () => {
  let spec = setColumn(setTimeUnit(setType(first(), 'bar', SALES), 'x', 'yearmonth', SALES), 'color', region, SALES);
  expect(stackingOf(spec)).toBe('stacked');
  spec = setColumn(setAggregate(spec, 'y', 'mean', true), 'color', kind, SALES);
  expect(spec.encoding.xOffset).toEqual({ field: 'kind', type: 'nominal' });
  spec = setColumn(setColumn(spec, 'y', units, SALES), 'x', day, SALES);
  expect(spec.encoding).toMatchObject({ x: { timeUnit: 'yearmonth' }, y: { field: 'units', aggregate: 'mean' } });
  expect(Object.keys(setColumn(spec, 'color', null, SALES).encoding)).toEqual(['x', 'y']);
  const pie = setColumn(setType(spec, 'pie', SALES), 'theta', 'count', SALES);
  expect(pie.encoding.order).toEqual({ aggregate: 'count', type: 'quantitative', sort: 'descending' });
});

test('code that the builder cannot show is left to the editor', () => {
  expect(readSpec('{"mark": ')).toContain('not valid JSON');
  expect(readSpec('{"layer": []}')).toContain('several views');
});
