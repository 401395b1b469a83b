import { expect, test } from 'vitest';
import { button, card, editor, expectBars, expectCode, expectRows, scene } from '../browser.js';

const CHART = { data: { name: 'scaled' }, mark: 'bar', encoding: { x: { field: 'v', type: 'quantitative' } } };

scene('the dashboard', (world) => {
  async function createReport(role) {
    const canvas = await world.canvas({ role });
    await canvas.add('factor', 'INPUT', {
      value: 2,
      options: { control: 'select', choices: [2, 3, 5], label: 'Factor' },
    });
    await canvas.sql('base', 'select 10 as v', { y: 200 });
    await canvas.sql('scaled', 'select v * $factor as v from base', { x: 500, options: { dashboard: true } });
    await canvas.add('bars', 'CHART', { code: JSON.stringify(CHART), x: 1000 });
    await canvas.add('words', 'TEXT', { code: 'It is {{ scaled.v }}.', x: 1000, y: 400 });
    return canvas;
  }

  async function expectShown(page, value) {
    await expectRows(page, 'scaled').toEqual([[String(value)]]);
    await expectBars(page).toEqual([`v: ${value}`]);
    await page.getByText(`It is ${value}.`).waitFor();
  }

  test('a viewer’s dashboard is live, their inputs are private, and they cannot edit', async () => {
    const canvas = await createReport('VIEWER');
    const page = await world.open(world.bob, `?canvas=${canvas.id}&view=dashboard`);
    await expectShown(page, 20);
    expect(await page.locator('main').textContent()).not.toContain('select');
    expect(await page.getByRole('region', { name: 'base' }).count()).toBe(0);
    await canvas.edit('factor', { value: 3 });
    await expectShown(page, 30);

    await page.getByLabel('Factor').selectOption({ label: '5' });
    await expectShown(page, 50);
    expect(await canvas.rows('scaled')).toEqual([{ v: 30 }]);
    await expect.poll(() => new URL(page.url()).searchParams.get('in.factor')).toBe('5');
    expect(await button(page, 'Set for everyone').count()).toBe(0);
    await page.reload();
    await expectShown(page, 50);
    await canvas.edit('base', { code: 'select 100 as v' });
    await expectShown(page, 500);
    await button(page, 'Reset').click();
    await expectShown(page, 300);

    await page.getByRole('link', { name: 'Canvas', exact: true }).click();
    await editor(page, 'base').click();
    await page.keyboard.type('x');
    await card(page, 'base').getByRole('heading').click();
    await page.keyboard.press('Delete');
    await expectCode(page, 'base').toBe('select 100 as v');
    expect(await page.getByLabel('Factor', { exact: true }).isDisabled()).toBe(true);
    expect(await page.getByRole('button', { name: /^(Add|Run|Undo)/ }).count()).toBe(0);
    expect(await page.getByRole('alert').count()).toBe(0);
  });

  test('an editor can make private inputs everyone’s', async () => {
    const canvas = await createReport('EDITOR');
    const page = await world.open(world.bob, `?canvas=${canvas.id}&view=dashboard&in.FACTOR=7`);
    await expectShown(page, 70);
    await button(page, 'Set for everyone').click();
    await expect.poll(() => canvas.rows('scaled')).toEqual([{ v: 70 }]);
    await expect.poll(() => page.url()).not.toContain('in.');
  });
});
