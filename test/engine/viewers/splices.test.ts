import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findSplices } from '../../../src/engine/viewers/splices.js';

const between = (before, after) => findSplices(before.map(String), after.map(String), after);
const inserted = (splices) => splices.flatMap(({ insert }) => insert);

test('splices turn any window into any other, duplicates and all', () => {
  const rows = fc.array(fc.nat(6), { maxLength: 30 });
  const applies = (before, after) => {
    const held = [...before];
    for (const { at, remove, insert } of between(before, after)) held.splice(at, remove, ...insert);
    expect(held).toEqual(after);
  };
  fc.assert(fc.property(rows, rows, applies), { seed: 1, numRuns: 2000 });
});

test.each([
  ['nothing changes', (rows) => rows, []],
  ['the first and the last change', (rows) => rows.with(0, -1).with(-1, -2), [-1, -2]],
  ['the window slides', (rows) => [...rows.slice(1), -1], [-1]],
  ['one moves to the top', (rows) => [700, ...rows.filter((row) => row !== 700)], [700]],
])('when %s, only those rows are sent', (_, change, sent) => {
  const rows = Array.from({ length: 1000 }, (_, at) => at);
  expect(inserted(between(rows, change(rows)))).toEqual(sent);
});

test('one changed row among equal ones is one splice', () => {
  const rows = Array(1000).fill(0);
  expect(between(rows, rows.with(400, 1))).toEqual([{ at: 400, remove: 1, insert: [1] }]);
});
