import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { button, card, choose, expectBars, expectStatus, scene } from '../browser.js';

const sales = (rows: number) =>
  `select date '2024-01-01' + (i % 2 * 40)::int as day, ['east', 'west'][i % 3 % 2 + 1] as region, 2 as units from range(${rows}) t(i)`;

scene('charts', (world) => {
  test('a chart is built with controls, takes new rows in place, and is saved as a picture', async () => {
    const canvas = await world.canvas();
    await canvas.sql('sales', sales(30));
    const page = await world.open(world.ann, `?canvas=${canvas.id}`);
    await expectStatus(page, 'sales').toBe('Ran');
    await button(page, 'Add Chart').click();
    const builder = page.getByRole('group', { name: 'Chart builder' });
    const within = (name: string) => builder.getByRole('group', { name });
    const pick = (owner, name: string, label: string) => owner.getByRole('combobox', { name }).selectOption({ label });

    await pick(builder, 'Data', 'sales');
    await button(builder, 'Bar').click();
    await expect.poll(() => button(builder, 'Bar').getAttribute('aria-pressed')).toBe('true');
    await pick(within('Series'), 'Column', 'None');
    await pick(within('X axis'), 'Time unit', 'Month');
    await pick(within('Y axis'), 'Format', '$1,235');
    await within('Y axis').getByLabel('Title').fill('Sold');
    await page.keyboard.press('Enter');
    const bars = (sold: string) => ['Feb', 'Jan'].map((month) => `day (year-month): ${month} 2024; Sold: ${sold}`);
    await expectBars(page).toEqual(bars('$30'));

    const svg = await card(page, 'chart').locator('.chart-holder svg').elementHandle();
    await canvas.edit('sales', { code: sales(60) });
    await expectBars(page).toEqual(bars('$60'));
    expect(await svg.evaluate((element) => element.isConnected)).toBe(true);

    for (const [format, content] of [
      ['SVG', 'Sold: $60'],
      ['PNG', 'IHDR'],
    ]) {
      const saving = page.waitForEvent('download');
      await choose(page, 'Save chart as a picture', format);
      expect((await saving).suggestedFilename()).toBe(`chart.${format.toLowerCase()}`);
      expect(await readFile(await (await saving).path(), 'latin1')).toContain(content);
    }
  });
});
