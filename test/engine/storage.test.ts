import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { frameKey } from '../../src/frames/frames.js';
import { chain, sharedServer } from './setting.js';

// Room for about five small results.
const setting = await sharedServer({ env: { MILLPOND_MEMO_MB: '0.022' } });
const services = () => setting.server.services;
const DAY = 86_400_000;
const frameOf = async (c, id: string) => frameKey((await c.node(id)).dataframe.id);

async function collectAfter(ms: number) {
  await services().engine.collect(Date.now());
  await services().engine.collect(Date.now() + ms);
}

test('the memo drops what was least recently used', async () => {
  const c = await setting.canvas();
  await c.input('n', 0);
  await c.sql('a', 'select $n as v');
  const set = (value: number) => c.ran(() => c.edit('n', { value }));
  for (const value of [1, 2, 3, 0, 4, 5, 6]) await set(value);
  expect(await set(0)).toEqual([]);
  expect(await set(1)).toEqual(['a']);
});

describe('collection', () => {
  test('takes what nothing names, but only after a grace period', async () => {
    const c = await setting.canvas();
    await c.sql('dice', 'select random() as r');
    await c.add('text', 'TEXT', { code: '{{ dice.r }}' });
    await c.settled();
    const old = await frameOf(c, 'dice');
    await c.refresh();
    await collectAfter(0);
    expect(await services().frames.store.has(old)).toBe(true);
    await collectAfter(DAY);
    expect(await services().frames.store.has(old)).toBe(false);
    expect((await c.node('text')).output).toBe(`${(await c.rows('dice'))[0].r}`);
  });

  test('keeps what the memo names, and what a dirty child must be compared with', async () => {
    const c = await setting.canvas('MANUAL');
    await c.sql('t', 'select 1 as a, random() as r');
    await c.sql('child', 'select a from t');
    await c.refresh();
    await c.edit('t', { code: 'select 1 as a, -random() as r' });
    await c.evaluate('t');
    await collectAfter(DAY);
    expect(await c.ran(() => c.evaluate('child'))).toEqual([]);
    expect(
      await c.ran(() => c.edit('t', { code: 'select 1 as a, random() as r' }).then(() => c.evaluate('t'))),
    ).toEqual([]);
    expect(await c.rows('t')).toHaveLength(1);
  });

  test('takes the file of a run that died before its commit, once it is old', async () => {
    const { frames } = services();
    const scratch = await frames.scratch();
    await writeFile(join(scratch.path, 'f'), 'half done');
    await frames.store.put(frameKey('orphan'), join(scratch.path, 'f'));
    await collectAfter(0);
    expect(await frames.store.has(frameKey('orphan'))).toBe(true);
    await collectAfter(DAY);
    expect(await frames.store.has(frameKey('orphan'))).toBe(false);
  });

  test('keeps an upload while a node or its history names it', async () => {
    const c = await setting.canvas();
    const [used] = [await c.upload('a.csv', 'v\n1\n'), await c.upload('b.csv', 'v\n2\n')];
    await c.add('file', 'FILE', { fileId: used });
    await c.delete('file');
    await collectAfter(40 * DAY);
    expect(await services().db.query('SELECT id FROM file WHERE canvas_id = $1', [c.id])).toEqual([{ id: used }]);
    await c.restore('file');
    await c.refresh(['file']);
    expect(await c.rows('file')).toEqual([{ v: 1 }]);
  });

  test.each(['csv', 'parquet'])('lets a %s download in flight finish', async (format) => {
    const c = await setting.canvas();
    await c.sql('big', 'select md5(random()::text) as v from range(600000)');
    await c.settled();
    const key = await frameOf(c, 'big');
    const download = () => c.user.fetch(`/canvases/${c.id}/nodes/big/data.${format}`);
    const whole = Buffer.from(await (await download()).arrayBuffer());
    const unread = await download();
    await c.call('mutation ($c: ID!) { deleteCanvas(id: $c) }');
    await collectAfter(DAY);
    expect(await services().frames.store.has(key)).toBe(false);
    expect(Buffer.from(await unread.arrayBuffer()).equals(whole)).toBe(true);
  });
});

describe('a missing file is computed again', () => {
  async function withoutFile(id: string) {
    const c = await chain(await setting.canvas());
    await services().frames.store.delete(await frameOf(c, id));
    return c;
  }

  test('when a child needs it', async () => {
    const c = await withoutFile('a');
    expect(await c.refresh(['b'])).toMatchObject({ status: 'SUCCESS' });
    expect([await c.rows('a'), await c.rows('b')]).toEqual([[{ v: 1 }], [{ v: 10 }]]);
  });

  test('when someone reads it', async () => {
    const c = await chain(await setting.canvas());
    await c.sql('unread', 'select 77 as v');
    await c.settled();
    const { id } = await services().engine.getFrame(c.id, 'unread');
    await services().frames.store.delete(frameKey(id));
    expect(await c.ran(() => expect(c.rows('unread')).rejects.toMatchObject({ code: 'CONFLICT' }))).toEqual(['unread']);
    expect(await c.rows('unread')).toEqual([{ v: 77 }]);
  });

  test('when it is evaluated, with or without inputs', async () => {
    expect(await (await withoutFile('b')).evaluate('b')).toMatchObject({
      executed: ['b'],
      dataframe: { rows: [{ v: 10 }] },
    });
    const c = await withoutFile('a');
    await c.setMode('MANUAL');
    await c.sql('sum', 'select v + $n::int as v from a');
    expect((await c.evaluate('sum', { n: 1 })).dataframe.rows).toEqual([{ v: 2 }]);
  });
});
