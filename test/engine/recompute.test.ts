import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { RawClient } from '../sync/clients.js';
import { chain, errorCodes, field, outcomes, reasons, sharedServer } from './setting.js';

const setting = await sharedServer();
const latest = async (canvas) => (await canvas.refreshes())[0];

describe('dirt', () => {
  test('an equal result keeps its dataframe and stops the wave', async () => {
    const c = await setting.canvas();
    await c.input('n', 1);
    await c.sql('s0', 'select $n > 0 as positive');
    for (let i = 1; i <= 10; i++) await c.sql(`s${i}`, `from s${i - 1}`);
    await c.settled();
    const { dataframe } = await c.node('s0');
    expect(await c.ran(() => c.edit('n', { value: 2 }))).toEqual(['s0']);
    expect((await c.node('s0')).dataframe.id).toBe(dataframe.id);
    const refresh = await latest(c);
    expect(refresh).toMatchObject({ status: 'SUCCESS', trigger: 'EDIT' });
    expect(refresh.steps[0]).toMatchObject({
      nodeId: 's0',
      outcome: 'EXECUTED',
      changed: false,
      reason: '`n` changed',
    });
    expect(refresh.steps.slice(1).map((step) => step.outcome)).toEqual(Array(10).fill('VERIFIED'));
    expect(await c.ran(() => c.edit('n', { value: -1 }))).toHaveLength(11);
    expect(await c.rows('s10')).toEqual([{ positive: false }]);
  });

  test("a diamond's bottom runs once, on new inputs only", async () => {
    const c = await chain(await setting.canvas());
    await c.sql('side', 'select v + (select count(*) from range(3000000) t(i) where i < 0)::int as v from a');
    await c.sql('bottom', 'select b.v as b, side.v as side from b, side');
    expect(await c.ran(() => c.edit('n', { value: 2 }))).toEqual(['a', 'b', 'bottom', 'side']);
    expect(await c.rows('bottom')).toEqual([{ b: 20, side: 2 }]);
  });

  test('moving, resizing, describing or setting the same value dirties nothing', async () => {
    const c = await chain(await setting.canvas('MANUAL'));
    await c.refresh();
    await c.edit('a', { x: 5, width: 300, description: 'Hello', options: { dashboard: true } });
    await c.edit('n', { value: 1 });
    expect(await field(c, 'freshness')).toEqual({ n: 'CLEAN', a: 'CLEAN', b: 'CLEAN' });
  });

  test('a parent in dependsOn counts as read whole', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('after', 'select 1', { dependsOn: ['a'] });
    expect(await c.ran(() => c.edit('n', { value: 2 }))).toEqual(['a', 'after', 'b']);
    expect(await c.ran(() => c.refresh(['a']))).toEqual(['a']);
    await c.delete('a');
    expect((await c.node('after')).error.code).toBe('MISSING_INPUT');
  });
});

describe('field grain', () => {
  const sales = (region: string, units: string, amount: string) =>
    `select unnest(${region}) as region, unnest(${units}) as units, unnest(${amount}) as amount`;

  test('a child is verified against the columns that it reads, and says so', async () => {
    const c = await setting.canvas();
    await c.sql('sales', sales("['n', 's']", '[1, 2]', '[5, 6]'));
    await c.sql('volume', 'select region, sum(units) from sales group by region');
    await c.sql('takings', 'select region, sum(amount) from sales group by region');
    await c.sql('size', 'select count(*) from sales');
    expect(await c.ran(() => c.edit('sales', { code: sales("['n', 's']", '[1, 2]', '[5, 7]') }))).toEqual([
      'sales',
      'takings',
    ]);
    expect(reasons(await latest(c))).toEqual({
      sales: 'its code changed',
      volume: 'reads only `region` and `units` of `sales`, which did not change',
      takings: '`sales` changed in `amount`',
      size: 'only counts the rows of `sales`, which are as many as before',
    });
  });

  test('columns are compared together as rows, even where their order is free', async () => {
    const c = await setting.canvas();
    await c.sql('sales', `select distinct * from (${sales("['n', 's']", '[1, 2]', '[5, 6]')})`);
    await c.sql('north', "select units from sales where region = 'n'");
    await c.settled();
    await c.ran(() => c.edit('sales', { code: `select distinct * from (${sales("['n', 's']", '[2, 1]', '[5, 6]')})` }));
    expect(await c.rows('north')).toEqual([{ units: 2 }]);
  });

  test('a new column runs only the children that could mean it', async () => {
    const c = await setting.canvas();
    await c.sql('t', 'select 1 as a');
    await c.sql('narrow', 'select a from t');
    await c.sql('wide', 'from t');
    await c.sql('shadowed', 'select a + 1 as b, b * 2 as c from t');
    expect(await c.ran(() => c.edit('t', { code: 'select 1 as a, 50 as b' }))).toEqual(['shadowed', 't', 'wide']);
    expect(await c.rows('shadowed')).toEqual([{ b: 2, c: 100 }]);
  });

  test('a type that changes is a change', async () => {
    const c = await setting.canvas();
    await c.sql('t', 'select 1::int as a, 2 as b');
    await c.sql('kind', 'select typeof(a) as kind from t');
    await c.ran(() => c.edit('t', { code: 'select 1::bigint as a, 2 as b' }));
    expect(await c.rows('kind')).toEqual([{ kind: 'BIGINT' }]);
  });
});

describe('row order', () => {
  test('counts for a reader that can show it, and for no other', async () => {
    const c = await setting.canvas();
    await c.sql('t', 'select unnest([1, 2]) as k');
    await c.sql('keys', 'select distinct k from t');
    await c.sql('total', 'select sum(k) from t');
    await c.sql('list', 'select list(k) as ks from t');
    await c.sql('top', 'select sum(k) as k from (from t limit 1)');
    expect(await c.ran(() => c.edit('t', { code: 'select unnest([2, 1]) as k' }))).toEqual(['list', 't', 'top']);
    expect(await c.rows('top')).toEqual([{ k: 2 }]);
  });

  test('is passed on by a join, so that a text agrees with the table above it', async () => {
    const c = await setting.canvas();
    const ranked = (way) => `from (values ('few', 1), ('many', 2)) t(name, n) order by n ${way}`;
    await c.sql('ranked', ranked('asc'));
    await c.sql('total', 'select sum(n) as whole from ranked');
    await c.sql('share', 'from ranked, total');
    await c.add('note', 'TEXT', { code: '{{ share.name }}' });
    for (const [way, name] of [
      ['desc', 'many'],
      ['asc', 'few'],
    ]) {
      await c.ran(() => c.edit('ranked', { code: ranked(way) }));
      expect([(await c.rows('share'))[0].name, (await c.node('note')).output]).toEqual([name, name]);
    }
  });

  test('is fixed for groups, so the same groups stop the wave', async () => {
    const c = await setting.canvas();
    await c.sql('t', 'select unnest([1, 2]) as k');
    await c.sql('keys', 'select distinct k from t');
    await c.sql('list', 'select list(k) as ks from keys');
    expect(await c.ran(() => c.edit('t', { code: 'select unnest([2, 2, 1]) as k' }))).toEqual(['keys', 't']);
  });
});

describe('the memo', () => {
  test('undoing an edit or flipping an input back runs nothing', async () => {
    const c = await chain(await setting.canvas());
    const { dataframe } = await c.node('b');
    expect(await c.ran(() => c.edit('n', { value: 2 }))).toEqual(['a', 'b']);
    expect(await c.ran(() => c.edit('n', { value: 1 }))).toEqual([]);
    expect(outcomes(await latest(c))).toEqual({ a: 'MEMOIZED', b: 'MEMOIZED' });
    expect(await c.ran(() => c.edit('a', { code: 'select 7 as v' }))).toEqual(['a', 'b']);
    expect(await c.ran(() => c.edit('a', { code: 'select $n::int as v' }))).toEqual([]);
    expect((await c.node('b')).dataframe).toEqual(dataframe);
  });

  test('holds what was only verified too', async () => {
    const c = await setting.canvas();
    await c.sql('t', 'select 1 as a, 1 as b');
    await c.sql('child', 'select a from t');
    expect(await c.ran(() => c.edit('t', { code: 'select 1 as a, 2 as b' }))).toEqual(['t']);
    expect(await c.ran(() => c.edit('t', { code: 'select 2 as a, 2 as b' }))).toEqual(['child', 't']);
    expect(await c.ran(() => c.edit('t', { code: 'select 1 as a, 2 as b' }))).toEqual([]);
    expect(await c.rows('child')).toEqual([{ a: 1 }]);
  });

  test('an undo compares no files', async () => {
    const c = await setting.canvas();
    await c.sql('t', 'select 1 as a, 1 as b');
    await c.sql('child', 'select a from t');
    await c.ran(() => c.edit('t', { code: 'select 2 as a, 1 as b' }));
    const compare = vi.spyOn(setting.server.services.frames, 'compare');
    onTestFinished(() => compare.mockRestore());
    expect(await c.ran(() => c.edit('t', { code: 'select 1 as a, 1 as b' }))).toEqual([]);
    expect(compare).not.toHaveBeenCalled();
  });

  test('restoring a deleted node runs nothing', async () => {
    const c = await chain(await setting.canvas());
    expect(await c.ran(() => c.delete('a').then(() => c.restore('a')))).toEqual([]);
    expect(await c.rows('b')).toEqual([{ v: 10 }]);
  });

  test('a push that deletes one node and refreshes another keeps the memo of the deleted one', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('dice', 'select random() as r');
    const client = new RawClient(c.user, c.id);
    const both = [client.mutation('deleteNode', { id: 'a' }), client.mutation('refreshNodes', { nodeIds: ['dice'] })];
    expect(await c.ran(() => client.send(both))).toEqual(['dice']);
    expect(await c.node('a')).toBeNull();
    expect(await c.ran(() => c.restore('a'))).toEqual([]);
    expect(await c.rows('b')).toEqual([{ v: 10 }]);
  });

  test('volatile SQL runs again for a refresh of the canvas, which drops its memo', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('dice', 'select random() as r, $n as n');
    await c.sql('reader', 'from dice');
    await c.ran(() => c.edit('n', { value: 2 }));
    expect(await c.ran(() => c.edit('n', { value: 1 }))).toEqual([]);
    expect(await c.ran(() => c.refresh())).toEqual(['dice', 'reader']);
    expect(await c.ran(() => c.edit('n', { value: 2 }))).toEqual(['dice', 'reader']);
  });
});

describe('errors are states that heal unasked', () => {
  test('a missing input', async () => {
    const c = await setting.canvas();
    await c.sql('reader', 'from "fleet_CARS"');
    expect((await c.node('reader')).error).toEqual({
      code: 'MISSING_INPUT',
      message: 'No node is named `fleet_CARS`. Create it, or correct the name.',
    });
    expect(await c.ran(() => c.sql('Fleet_Cars', 'select 1 as v'))).toEqual(['Fleet_Cars', 'reader']);
    expect(await c.rows('reader')).toEqual([{ v: 1 }]);
  });

  test('a cycle names its path, blocks only its descendants, and keeps the last good results', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('below', 'from b');
    await c.sql('apart', 'select $n');
    expect(await c.ran(() => c.edit('a', { code: 'from b' }))).toEqual([]);
    expect(await errorCodes(c)).toEqual({ n: null, a: 'CYCLE', b: 'CYCLE', below: 'UPSTREAM_FAILED', apart: null });
    const b = await c.node('b');
    expect(b.error.message).toContain('`b` → `a` → `b`');
    expect(b.dataframe.rows).toEqual([{ v: 10 }]);
    expect(await c.ran(() => c.edit('a', { code: 'select 3 as v' }))).toEqual(['a', 'b', 'below']);
    expect(await c.rows('below')).toEqual([{ v: 30 }]);
  });

  test('two nodes that each define the other as a CTE make no cycle', async () => {
    const c = await setting.canvas();
    await c.sql('alpha', 'with beta as (select 1) from beta');
    await c.sql('beta', 'with alpha as (select 1) from alpha');
    await c.settled();
    expect(await c.nodes('status parents { id }')).toMatchObject(Array(2).fill({ status: 'SUCCESS', parents: [] }));
  });

  test('a failed ancestor; its descendants need not run if it comes back the same', async () => {
    const c = await chain(await setting.canvas());
    expect(await c.ran(() => c.edit('a', { code: "select error('no')" }))).toEqual(['a']);
    expect(await latest(c)).toMatchObject({ status: 'ERROR' });
    expect(outcomes(await latest(c))).toEqual({ a: 'FAILED', b: 'BLOCKED' });
    expect((await c.node('b')).error.message).toBe('This node needs `a`, which failed.');
    expect(await c.ran(() => c.edit('a', { code: 'select 1 as v' }))).toEqual(['a']);
    expect(await errorCodes(c)).toEqual({ n: null, a: null, b: null });
  });

  test('a failed node does not run again while its inputs stay the same', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('bad', 'select 1 // 0, error(v::text) from a');
    expect(await c.ran(() => c.refresh(['a']))).toEqual(['a']);
    expect((await c.node('bad')).error.code).toBe('EXECUTION');
  });

  test('an error may hold any character', async () => {
    const c = await setting.canvas();
    await c.sql('odd', "select error('a' || chr(0) || '😀')");
    await c.sql('odder', 'from "\ud800"');
    await c.settled();
    expect(await field(c, 'status')).toEqual({ odd: 'ERROR', odder: 'ERROR' });
  });

  test('an input used as a table, or a table as an input, says what to write', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('x', 'from n');
    await c.sql('y', 'select $a');
    expect((await c.node('x')).error.message).toContain('Write $n in SQL');
    expect((await c.node('y')).error.message).toContain('`a` is a table');
  });
});

describe('renaming', () => {
  test('rewrites the references in one commit, and nothing else', async () => {
    const c = await setting.canvas('MANUAL');
    await c.sql('x', 'select 1 as x');
    await c.sql('reader', "select x, 'x' as s -- from x\n  from   x");
    await c.sql('below', 'from reader');
    await c.refresh();
    const version = async () => (await c.call('query ($c: ID!) { canvas(id: $c) { version } }')).version;
    const before = await version();
    await c.edit('x', { name: 'y' });
    expect(await version()).toBe(before + 1);
    expect(await c.node('reader')).toMatchObject({
      code: "select x, 'x' as s -- from x\n  from   y",
      parents: [{ id: 'x' }],
    });
    expect(await c.ran(() => c.refresh())).toEqual(['reader']);
  });

  test('gives a waiting reader its parent', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('reader', 'from later');
    expect(await c.ran(() => c.edit('b', { name: 'later' }))).toEqual(['reader']);
  });
});
