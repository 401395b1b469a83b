import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { frameKey } from '../../src/frames/frames.js';
import { Pool } from '../../src/frames/pool/pool.js';
import { fileWorkbench } from './workbench.js';

const { frames, run } = await fileWorkbench();

describe('values that SQL or a hash takes as equal are different', () => {
  test.each([
    ['[]::int[]', 'null::int[]'],
    ['[[1], [2]]', '[[1, 2]]'],
    ["['a, b']", "['a', 'b']"],
    ['0::double', '-(0::double)'],
    ['[0::float]', '[-(0::float)]'],
    ["interval '1 month'", "interval '30 days'"],
    ["{i: interval '1 day'}", "{i: interval '24 hours'}"],
    ["timetz '12:00:00+00'", "timetz '13:00:00+01'"],
    ['9007199254740993::hugeint', '9007199254740992::hugeint'],
    ['0.3::double', '0.1::double + 0.2::double'],
    ["''", 'null::varchar'],
    ['{a: null::int}', 'null::struct(a int)'],
    ['1::variant', '1.0::variant'],
    ['1::integer', '1::bigint'],
  ])('%s and %s', async (first, second) => {
    const before = await run(`select ${first} v`);
    for (const code of [`select ${second} v`, `select distinct ${second} v`]) {
      expect((await run(code, {}, { previous: before })).id).not.toBe(before.id);
    }
    const after = await run(`select ${second} v`);
    for (const ordered of [true, false]) {
      expect(await frames.compare(before, after, { columns: ['v'], ordered })).not.toBeNull();
    }
  });
});

test('every type equals itself in another order of rows', async () => {
  const all = 'select * exclude (large_enum) from test_all_types()';
  const [before, after] = [await run(all), await run(`${all} order by int desc`)];
  const columns = before.columns.map(({ name }) => name);
  expect(await frames.compare(before, after, { columns, ordered: false })).toBeNull();
  expect(await frames.compare(before, after, { columns, ordered: true })).toEqual({ columns });
});

test('an equal result keeps its frame, and order counts only where the query fixes it', async () => {
  const previous = await run("from (values (1, 'nan'::double), (2, null)) t(a, b)");
  const again = (code) => run(code, { p: previous }, { previous });
  expect(await again('select a + 0 a, b from p')).toBe(previous);
  expect(await again('select distinct * from (from p order by a desc)')).toBe(previous);
  expect(await again('from p order by a desc')).not.toBe(previous);
  expect(await again('select a, b c from p')).not.toBe(previous);
  expect(await again('select b, a from p')).not.toBe(previous);
});

test('an equal result is stored anew when the old file has gone', async () => {
  const previous = await run('select 1 a');
  await frames.store.delete(frameKey(previous.id));
  const frame = await run('select 1 a', {}, { previous });
  expect(frame.id).not.toBe(previous.id);
  expect(await frames.store.has(frameKey(frame.id))).toBe(true);
});

test('a comparison agrees with a plain one on random tables', async () => {
  const NAMES = ['a', 'b', 'c'];
  const table = fc.array(fc.tuple(...NAMES.map(() => fc.constantFrom(0, 1, null))), { minLength: 3, maxLength: 3 });
  const tables = fc
    .sample(table, { seed: 7, numRuns: 6 })
    .flatMap((rows) => [rows, rows.toReversed(), rows.map(([a, b], index) => [a, b, rows[(index + 1) % 3][2]])]);
  const stored = [];
  for (const rows of tables) {
    const values = rows.map((row) => `(${row.map((value) => `${value}::int`)})`);
    stored.push({ rows, frame: await run(`from (values ${values}) t(a, b, c)`) });
  }
  const pair = fc
    .tuple(fc.nat(5), fc.nat(2), fc.nat(2), fc.nat(1))
    .map(([group, one, two, apart]) => [stored[group * 3 + one], stored[((group + apart) % 6) * 3 + two]]);
  await fc.assert(
    fc.asyncProperty(pair, fc.subarray(NAMES), fc.boolean(), async ([before, after], columns, ordered) => {
      const print = ({ rows }, names) => {
        const lines = rows.map((row) => JSON.stringify(names.map((name) => row[NAMES.indexOf(name)])));
        return String(ordered ? lines : lines.sort());
      };
      const differs = (names) => print(before, names) !== print(after, names);
      expect(await frames.compare(before.frame, after.frame, { columns, ordered })).toEqual(
        differs(columns) ? { columns: columns.filter((name) => differs([name])) } : null,
      );
    }),
    { seed: 7, numRuns: 250 },
  );
});

test('a small result whose least or greatest value moved is known to differ without a comparison', async () => {
  const previous = await run('select i, i / 2 as half from range(5) t(i)');
  const tasks = vi.spyOn(Pool.prototype, 'run');
  const comparisons = () => tasks.mock.calls.filter(([task]) => task.includes('compare/')).length;
  expect(await run('select i, i / 4 as half from range(5) t(i)', {}, { previous })).not.toBe(previous);
  expect(comparisons()).toBe(0);
  expect(await run('select i, (4 - i) / 2 as half from range(5) t(i)', {}, { previous })).not.toBe(previous);
  expect(comparisons()).toBe(1);
  tasks.mockRestore();
});

test.each([
  ['zeros of both signs', '(0::double), (-(0::double))'],
  ['NaN', "('nan'::double), (1), (null)"],
  ['infinities', "('inf'::double), (1), ('-inf'::double)"],
  ['unsigned numbers', '(18446744073709551615::ubigint), (1)'],
])('with %s, the same rows in another order are another result, and equal as a set', async (_what, values) => {
  const p = await run(`select v, row_number() over () as place from (values ${values}) t(v)`);
  const code = (order) => `select v from (from p order by place ${order}) cross join (select 1)`;
  const [previous, reversed] = [await run(code('asc'), { p }), await run(code('desc'), { p })];
  expect(reversed.digest).not.toBe(previous.digest);
  expect(await run(code('desc'), { p }, { previous })).not.toBe(previous);
  expect(reversed.extremes).toBe(previous.extremes);
  expect(await frames.compare(previous, reversed, { columns: ['v'], ordered: false })).toBeNull();
});

describe('in frames of several row groups', async () => {
  const wide = (last) =>
    run(`select i a, i % 7 b, 'x' || i % 100 c, if(i = 299999, ${last}, 0) d from range(300000) t(i)`);

  test('a change in the last row is found, and only in its column', async () => {
    const [before, after] = [await wide(0), await wide(1)];
    expect(await frames.compare(before, after, { columns: [...'abcd'], ordered: true })).toEqual({ columns: ['d'] });
    expect(await frames.compare(before, after, { columns: [...'abc'], ordered: false })).toBeNull();
  });

  test('children that verify against one pair share the scan, though one of them gives up', async () => {
    const [before, after] = [await wide(2), await wide(3)];
    const tasks = vi.spyOn(Pool.prototype, 'run');
    const ask = (columns, signal) => frames.compare(before, after, { columns, ordered: true }, signal);
    const leaving = new AbortController();
    const first = ask([...'abd'], leaving.signal).catch((error) => error);
    const others = Promise.all([ask(['a', 'b']), ask(['b']), ask(['d', 'a'])]);
    leaving.abort('left');
    expect(await first).toBe('left');
    expect(await others).toEqual([null, null, { columns: ['d'] }]);
    expect(await ask(['a'])).toBeNull();
    expect(tasks).toHaveBeenCalledTimes(1);
    tasks.mockRestore();
  });
});
