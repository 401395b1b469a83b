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
  expect(mergeCode(lines(base), lines(earlier), lines(later)).code).toBe(lines(merged));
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
    expect(merged.code).toBe(text((earlier, later) => (later ? 'later' : earlier ? 'earlier' : 'base')));
  });
  fc.assert(property, { seed: 4, numRuns: 1000 });
});

test.each([
  [
    'opposite ends of a line',
    'select a from t',
    '/* x */ select a from t',
    'select a from t limit 5',
    '/* x */ select a from t limit 5',
  ],
  ['neighbouring words', 'f(a, b)', 'f(A, b)', 'f(a, B)', 'f(A, B)'],
  ['a line that the other broke in two', 'select a from t', 'select a\nfrom t', 'select a from u', 'select a\nfrom u'],
  ['the same word changed alike', 'a, b, c', 'A, B, c', 'a, B, C', 'A, B, C'],
  ['text with no spaces', '今日は晴れ', '昨日は晴れ', '今日は晴れだ', '昨日は晴れだ'],
])('keeps both edits of %s', (_, base, one, other, code) => {
  expect([mergeCode(base, one, other), mergeCode(base, other, one)]).toEqual([{ code }, { code }]);
});

test.each([
  ['one word', 'a, b, c', 'A, mine, c', 'a, yours, C', 'A, yours, C', ['mine'], 'A, mine, C'],
  ['two halves of a number', 'x = 1.5', 'x = 2.5', 'x = 1.7', 'x = 1.7', ['2.5'], 'x = 2.5'],
  ['one operator', 'a < b', 'a <= b', 'a > b', 'a > b', ['<='], 'a <= b'],
  ['an empty node', '', 'select 1', 'from t', 'from t', ['select 1'], 'select 1'],
  ['a line that was then deleted', 'a\nb\nc', 'a\nb + 1\nc', 'a\nc', 'a\nc', ['b + 1'], 'a\nb + 1\nc'],
])('edits of %s collide, and the loser can have the text back', (_, base, earlier, later, code, lost, back) => {
  expect(mergeCode(base, earlier, later)).toEqual({ code, collision: { lost, code: back } });
});

test('a word that either author wrote is in the merged code, or is reported lost', () => {
  const edit = fc.constantFrom('keep', 'keep', 'keep', 'change', 'add', 'drop');
  const place = fc.tuple(edit, edit, fc.constantFrom(' ', ', ', '\n'));
  const property = fc.property(fc.array(place, { minLength: 1, maxLength: 12 }), (places) => {
    const write = (how, own, i) => ({ keep: `w${i}`, change: own + i, add: `w${i} ${own}${i}`, drop: '' })[how];
    const text = (side, own) => places.map((each, i) => write(each[side] ?? 'keep', own, i) + each[2]).join('');
    const [earlier, later] = [text(0, 'E'), text(1, 'L')];
    const { code, collision } = mergeCode(text(3), earlier, later);
    const own = (text) => text.match(/[EL]\d+/g) ?? [];
    expect(own(code)).toEqual(expect.arrayContaining(own(later)));
    expect(own([code, ...(collision?.lost ?? [])].join(' '))).toEqual(expect.arrayContaining(own(earlier)));
    expect(own(collision?.code ?? code)).toEqual(expect.arrayContaining(own(earlier)));
  });
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

test('code of 100,000 equal lines merges without comparing every pair', () => {
  const body = 'x\n'.repeat(50_000);
  expect(mergeCode(`a\n${body}b\n${body}c`, `A\n${body}b\n${body}C`, `a\n${body}B\n${body}c`).code).toBe(
    `A\n${body}B\n${body}C`,
  );
});
