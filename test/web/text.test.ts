import { Text } from '@codemirror/state';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tidyLayout } from '../../src/web/canvas/layout.js';
import { routeWire } from '../../src/web/canvas/route-wire.js';
import { nameFrom } from '../../src/web/canvas/starters.js';
import { inReadingOrder, showsOnDashboard } from '../../src/web/dashboard/shown.js';
import { diffText } from '../../src/web/editor/diff-text.js';
import { datePresets } from '../../src/web/results/date-presets.js';
import { formatterOf } from '../../src/web/results/format.js';
import { withoutInstallation } from '../../src/web/results/log.js';

test('the changes between two texts turn the one into the other', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', ' ', '\n', '\r', '😀', '😁'), maxLength: 40 });
  fc.assert(
    fc.property(text, text, (before, after) => {
      expect(
        diffText(before, after)
          .apply(Text.of(before.split('\n')))
          .toString(),
      ).toBe(after);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('a caret between two changed lines keeps its place', () => {
  expect(diffText('a\nmiddle\nz', 'abc\nmiddle\nxyz').mapPos('a\nmid'.length)).toBe('abc\nmid'.length);
});

test.each([
  ['Sales 2024 (final)', 'sales_2024_final'],
  ['Café', 'cafe'],
  ['売上データ', '売上データ'],
  ['2024', 'data_2024'],
  ['order', 'data_order'],
  ['???', 'data'],
])('a file called %s becomes the node %s', (file, name) => {
  expect(nameFrom(file)).toBe(name);
});

test.each([
  ['DOUBLE', [1, 2.25, 0.1 + 0.2, 'NaN'], ['1.00', '2.25', '0.30', 'NaN']],
  ['DOUBLE', [0.00001234, 1e21], ['1.23e-5', '1.00e+21']],
  ['DECIMAL(38,10)', ['1.0000000001'], ['1.0000000001']],
  ['TIMESTAMP', ['2024-03-01T00:00:00'], ['2024-03-01']],
  ['TIMESTAMP', ['2024-03-01T00:00:00', '2024-03-01T12:00:00'], ['2024-03-01 00:00:00', '2024-03-01 12:00:00']],
  ['DOUBLE[]', [[1, null]], ['[1,null]']],
])('%s values %j are shown as %j', (type, values, shown) => {
  expect(values.map(formatterOf(type, values))).toEqual(shown);
});

test('tidying keeps the order of the dashboard, and puts parents to the left', async () => {
  const place = fc.nat(1500);
  const node = fc.record({ kind: fc.constantFrom('SQL', 'CHART', 'INPUT'), x: place, y: place, reads: fc.nat(20) });
  await fc.assert(
    fc.asyncProperty(fc.array(node, { minLength: 2, maxLength: 12 }), async (made) => {
      const nodes = new Map(made.map((each, i) => [`n${i}`, { ...each, id: `n${i}` }]));
      const results = new Map(made.map(({ reads }, i) => [`n${i}`, { parents: reads < i ? [`n${reads}`] : [] }]));
      const places = new Map(await tidyLayout({ nodes, results }));
      const order = (all) => inReadingOrder(all.filter(showsOnDashboard({ results }))).map(({ id }) => id);
      const before = [...nodes.values()];
      expect(order(before.map((each) => ({ ...each, ...places.get(each.id) })))).toEqual(order(before));
      for (const [id, { parents }] of results)
        for (const parent of parents) expect(places.get(parent).x).toBeLessThan(places.get(id).x);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test.each([
  ['x', 1],
  ['y', 0],
])('an edge along %s goes around the card between its ends', (axis, across) => {
  const cardAt = (at) => ({ x: 0, y: 0, width: 100, height: 100, [axis]: at });
  const isAside = (others) =>
    [...routeWire(cardAt(0), cardAt(360), others).path.matchAll(/(-?[\d.]+) (-?[\d.]+)/g)].some(
      (spot) => Math.abs(spot[across + 1] - 50) > 50,
    );
  expect([isAside([]), isAside([cardAt(180)])]).toEqual([false, true]);
});

test('the presets of a date range cross months and years', () => {
  expect(Object.fromEntries(datePresets(new Date(2024, 2, 3, 23, 30)))).toMatchObject({
    'Last 7 days': ['2024-02-26', '2024-03-03'],
    'Last month': ['2024-02-01', '2024-02-29'],
    'Last year': ['2023-01-01', '2023-12-31'],
  });
});

test('the log of Python’s installation shows only until that has succeeded', () => {
  const begun = 'Making a Python environment with pandas.\nCollecting pandas\n';
  expect(withoutInstallation(begun)).toBe(begun);
  expect(withoutInstallation(`${begun}The environment is ready.\nmine\n`)).toBe('mine\n');
});
