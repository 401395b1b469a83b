import { Text } from '@codemirror/state';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nameFrom } from '../../src/web/canvas/starters.js';
import { diffText } from '../../src/web/editor/diff-text.js';
import { formatterOf } from '../../src/web/results/format.js';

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
