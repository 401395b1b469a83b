import * as vega from 'vega';
import { compile } from 'vega-lite';
import { expect, test } from 'vitest';
import { liftRows, replaceRows, restartAggregates, takesNewRows } from '../../src/web/results/chart-rows.js';

const row = (k, s, day, v) => ({ k, s, day, v });
const TURNS = [
  [row('b', 'x', '2024-01-05', 1e17), row('b', 'y', '2024-02-05', 0.1), row('c', 'x', '2024-01-09', 3)],
  [row('a long label', 'z', '2024-03-01', 7), row('b', 'x', '2024-01-05', 0.3), row('c', 'y', '2023-01-09', 30)],
  [],
  [row('c', 'x', '2024-05-05', -2), row('b', 'x', '2024-01-05', 5), row('b', 'y', '2024-01-05', 6)],
];
const sum = { field: 'v', aggregate: 'sum' };
const color = { field: 's' };
const viewOf = (spec) => new vega.View(vega.parse(spec), { renderer: 'none' }).runAsync();
/** Marks of one kind may be listed in another order. */
const drawing = async (view) => (await view.toSVG()).split('<').sort();

test.each([
  ['bar', { y: { field: 'k', sort: '-x' }, x: sum, color }],
  ['area', { x: { field: 'day', timeUnit: 'yearmonth' }, y: sum, color }],
  ['line', { x: { field: 'day', type: 'temporal' }, y: { field: 'v', aggregate: 'mean' }, color }],
  ['bar', { x: { field: 'v', bin: true }, y: { aggregate: 'count' } }],
  ['arc', { theta: sum, color }],
])('new rows in a view of %s draw what a new view does', async (mark, encoding) => {
  const outputs = TURNS.map((values) => ({
    data: { values, format: { parse: { day: "date:'%Y-%m-%d'" } } },
    ...{ mark, encoding, width: 400, height: 300, autosize: { type: 'fit', contains: 'padding' } },
  }));
  const { shape, datasets } = liftRows(outputs[0]);
  const compiled = restartAggregates(compile(structuredClone({ ...shape, datasets })).spec);
  expect(takesNewRows(shape, compiled)).toBe(true);
  const view = await viewOf(compiled);
  for (const output of outputs.slice(1)) {
    expect(liftRows(output).shape).toEqual(shape);
    await replaceRows(view, liftRows(output).datasets);
    if (output.data.values.length === 0) continue;
    expect(await drawing(view)).toEqual(await drawing(await viewOf(compile(structuredClone(output)).spec)));
  }
});

test('a view that would remember its old rows takes no new ones', () => {
  for (const part of [
    { encoding: { x: { field: 'k', sort: null } } },
    { transform: [{ joinaggregate: [{ op: 'sum', field: 'v', as: 'all' }] }] },
  ]) {
    const { shape } = liftRows({ data: { values: TURNS[0] }, mark: 'bar', ...part });
    expect(takesNewRows(shape, compile(shape).spec)).toBe(false);
  }
});
