import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergeCode } from '../../src/canvas/merge.js';

const lines = (text) => text.replaceAll(' ', '\n');

test.each([
  ['distant lines', 'a b c', 'A b c', 'a b C', 'A b C'],
  ['neighbouring lines', 'a b', 'A b', 'a B', 'A B'],
  ['one line, where the later wins', 'a b c', 'a first c', 'a second c', 'a second c'],
  ['one line and its neighbours', 'a b c', 'A first c', 'a second C', 'A second C'],
  ['the same change', 'a b c', 'a B c', 'a B C', 'a B C'],
  ['two insertions at one place', 'a', 'a x', 'a y', 'a x y'],
  ['an insertion beside an edit', 'a b', 'a x b', 'a B', 'a x B'],
  ['a deletion beside an edit', 'a b c', 'a c', 'a b C', 'a C'],
  ['an edit of a deleted line', 'a b c', 'a c', 'a B c', 'a B c'],
  ['a later edit that changed nothing', 'a b', 'A b', 'a b', 'A b'],
])('merges %s', (_, base, earlier, later, merged) => {
  expect(mergeCode(lines(base), lines(earlier), lines(later))).toBe(lines(merged));
});

test("every line is the later author's if they changed it, and else the earlier's", () => {
  const line = fc.tuple(fc.boolean(), fc.boolean());
  const property = fc.property(fc.array(line, { minLength: 1, maxLength: 30 }), (edits) => {
    const text = (choose) => edits.map(([earlier, later], i) => choose(earlier, later) + i).join('\n');
    const merged = mergeCode(
      text(() => 'base'),
      text((earlier) => (earlier ? 'earlier' : 'base')),
      text((_, later) => (later ? 'later' : 'base')),
    );
    expect(merged).toBe(text((earlier, later) => (later ? 'later' : earlier ? 'earlier' : 'base')));
  });
  fc.assert(property, { seed: 4, numRuns: 1000 });
});

test('code of 100,000 equal lines merges without comparing every pair', () => {
  const body = 'x\n'.repeat(50_000);
  expect(mergeCode(`a\n${body}b\n${body}c`, `A\n${body}b\n${body}C`, `a\n${body}B\n${body}c`)).toBe(
    `A\n${body}B\n${body}C`,
  );
});
