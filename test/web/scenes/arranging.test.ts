import { expect, test } from 'vitest';
import { button, drag, expectRows, scene } from '../browser.js';

scene('arranging a dashboard', (world) => {
  test('tiles are arranged by hand and by keys, which runs nothing, and stack on a phone', async () => {
    const canvas = await world.canvas();
    await canvas.sql('a', 'select 1 as n', { options: { layout: 'junk' } });
    await canvas.sql('b', 'select 2 as n', { x: 500 });
    await canvas.add('words', 'TEXT', { code: 'Some words', y: 500 });
    const stored = async () =>
      Object.fromEntries((await canvas.nodes('options')).map(({ id, options }) => [id, options?.layout]));
    const page = await world.open(world.ann, `?canvas=${canvas.id}&view=dashboard`);
    const box = (name) => page.getByRole('region', { name, exact: true }).boundingBox();
    await expectRows(page, 'b').toEqual([['2']]);

    await button(page, 'Arrange').click();
    await drag(page, button(page, 'Move a'), 610, 0);
    await expect.poll(stored).toMatchObject({ a: { x: 6, y: 0, w: 6 }, b: { x: 0, y: 0, w: 6 }, words: { w: 12 } });
    await page.keyboard.press('Control+z');
    await expect.poll(stored).toEqual({ a: 'junk' });
    await button(page, 'Redo').click();
    await expect.poll(stored).toMatchObject({ a: { x: 6 } });

    const { h } = (await stored()).b;
    await drag(page, page.locator('.cell', { has: button(page, 'Move b') }).locator('.resizer'), -200, 120);
    await expect.poll(stored).toMatchObject({ b: { w: 4, h: h + 3 } });
    await button(page, 'Move words').focus();
    for (const key of ['ArrowUp', 'Shift+ArrowLeft', 'Shift+ArrowLeft', 'ArrowRight']) await page.keyboard.press(key);
    await expect.poll(stored).toMatchObject({ words: { x: 1, y: 0, w: 10 } });
    await button(page, 'Done').click();
    expect(Math.round((await box('b')).width)).toBe(389);
    expect((await box('a')).y).toBe((await box('b')).y);

    expect((await canvas.nodes()).map(({ runCount }) => runCount)).toEqual([1, 1, 1]);

    await page.setViewportSize({ width: 390, height: 800 });
    const [words, b, a] = await Promise.all(['words', 'b', 'a'].map(box));
    expect([words.y < b.y, b.y < a.y, b.width, a.width]).toEqual([true, true, 350, 350]);

    await page.setViewportSize({ width: 1600, height: 1000 });
    await button(page, 'Arrange').click();
    await button(page, 'Reset layout').click();
    await expect.poll(stored).toEqual({});
  });
});
