import { expect, test } from 'vitest';
import { button, card, choose, editor, expectRows, expectStatus, scene } from '../browser.js';

const ENDLESS = 'select sum(hash(i)) from range(1000000000000) t(i)';

scene('the engine', (world) => {
  const open = (canvas) => world.open(world.ann, `?canvas=${canvas.id}`);
  const expectDimmed = (page, name) =>
    expect.poll(() =>
      card(page, name)
        .locator('.result')
        .evaluate((result) => getComputedStyle(result).opacity !== '1'),
    );

  test('a wave is seen to stop, and each node says why it ran', async () => {
    const canvas = await world.canvas();
    await canvas.input('n', 1);
    await canvas.sql('aside', 'select 1', { x: 320, y: 420 });
    await canvas.sql('twice', 'select $n * 2 as twice', { x: 320 });
    await canvas.sql('positive', 'select twice > 0 as positive from twice', { x: 840 });
    await canvas.sql('last', 'from positive', { x: 1360 });
    await canvas.settled();
    const page = await open(canvas);
    await expectStatus(page, 'last').toBe('Ran');
    const setInput = async (value) => {
      await page.getByRole('spinbutton', { name: 'n' }).fill(value);
      await page.keyboard.press('Enter');
    };

    await setInput('2');
    await expectStatus(page, 'last').toBe('Verified');
    await expectStatus(page, 'positive').toBe('Same result');
    await expectStatus(page, 'twice').toBe('Ran');
    await expect.poll(() => card(page, 'twice').locator('.reason b').allTextContents()).toEqual(['n']);
    await expect.poll(() => page.locator('.wire[data-flow=stopped]').count()).toBe(1);

    expect(await page.locator('.card[data-past=true]:has(.status) h3').allTextContents()).toEqual(['aside']);

    await setInput('1');
    await expectStatus(page, 'twice').toBe('Reused');
    // A refresh that is still under way would take in the next value, whatever the mode.
    await canvas.settled();

    await choose(page, 'Refresh mode: Auto', 'Manual');
    await setInput('-1');
    await expectStatus(page, 'last').toBe('Unchecked');
    await editor(page, 'last').fill('select not positive from positive');
    await expectStatus(page, 'last').toBe('Stale');
    await button(page, 'Run all').click();
    await expectRows(page, 'positive').toEqual([['false']]);
    await expectStatus(page, 'last').toBe('Ran');
  });

  test('the last good result stays, dimmed, through a run, a cancel and an error', async () => {
    const canvas = await world.canvas();
    await canvas.sql('q', 'select 1');
    await canvas.sql('child', 'from q', { x: 540 });
    const page = await open(canvas);
    await expectRows(page, 'child').toEqual([['1']]);
    await expectDimmed(page, 'q').toBe(false);

    await editor(page, 'q').fill(ENDLESS);
    await expectStatus(page, 'q').toBe('Running');
    await expectDimmed(page, 'q').toBe(true);
    await button(page, 'Cancel').click();
    await expectStatus(page, 'q').toBe('Cancelled');

    await editor(page, 'q').fill('select no_such_column');
    await card(page, 'q').locator('.problem', { hasText: 'no_such_column' }).waitFor();
    await expectStatus(page, 'child').toBe('Blocked');
    await expectRows(page, 'q').toEqual([['1']]);
  });

  test('in LAZY mode a node runs when it comes into view', async () => {
    const canvas = await world.canvas({ refreshMode: 'LAZY' });
    await canvas.sql('here', 'select 1');
    const page = await open(canvas);
    await expectRows(page, 'here').toEqual([['1']]);
    await canvas.sql('far', 'select 2', { x: 9000 });
    await canvas.edit('here', { code: 'select 3' });
    await expectRows(page, 'here').toEqual([['3']]);
    expect((await canvas.node('far')).runCount).toBe(0);

    await button(page, 'Find a node').click();
    await page.getByRole('option', { name: /far/ }).click();
    await expectRows(page, 'far').toEqual([['2']]);
  });
});
