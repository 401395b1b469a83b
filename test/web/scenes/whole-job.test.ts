import { expect, test } from 'vitest';
import { button, card, choose, drag, expectRows, expectStatus, scene, untilEditing } from '../browser.js';

const SALES = Array.from({ length: 360 }, (_, i) => ({
  day: new Date(Date.UTC(2024, 0, 1 + (i >> 1))).toISOString().slice(0, 10),
  region: ['North', 'South', 'West'][i % 3],
  product: ['Kettle', 'Lamp', 'Mug', 'Lamp', 'Teapot'][i % 5],
  amount: 20 + ((i * 37) % 90) + (i >> 3),
}));
const CSV = [Object.keys(SALES[0]), ...SALES.map(Object.values)].join('\n');

/** With `SCREENSHOTS=FOLDER`, each step is pictured at two widths and in both themes. */
async function picture(page, step) {
  if (!process.env.SCREENSHOTS) return;
  const own = page.viewportSize();
  for (const size of [own, { width: 390, height: 844 }]) {
    await page.setViewportSize(size);
    for (const colorScheme of ['dark', 'light']) {
      await page.emulateMedia({ colorScheme });
      await page.waitForTimeout(1000);
      await page.screenshot({ path: `${process.env.SCREENSHOTS}/${step}-${size.width}-${colorScheme}.png` });
    }
  }
  await page.setViewportSize(own);
}

scene('the whole job', (world) => {
  test('from a file to a live dashboard in a guest’s window, with no JSON typed', { timeout: 300_000 }, async () => {
    const canvas = await world.canvas({ title: 'Sales' });
    const page = await world.open(world.ann, `?canvas=${canvas.id}`, { viewport: { width: 1440, height: 900 } });
    const panel = page.getByRole('complementary');
    const set = (within, name, label) => within.getByRole('combobox', { name }).selectOption({ label });
    const axis = (name) => panel.getByRole('group', { name });
    async function type(label, text) {
      await panel.getByLabel(label, { exact: true }).fill(text);
      await page.keyboard.press('Enter');
    }
    async function goTo(name) {
      await button(page, 'Find a node').click();
      await page.keyboard.type(name);
      await page.getByRole('dialog').getByText(name, { exact: true }).click();
      await card(page, name).and(page.locator('.selected')).waitFor();
    }

    const choosing = page.waitForEvent('filechooser');
    await button(page, 'Add File').click();
    await (await choosing).setFiles({ name: 'sales.csv', mimeType: 'text/csv', buffer: Buffer.from(CSV) });
    await expectStatus(page, 'sales').toBe('Ran');
    await button(page, 'amount').press('Enter');
    await button(page, 'Search sales').click();
    await page.keyboard.type('mug');
    const least = Math.min(...SALES.filter(({ product }) => product === 'Mug').map(({ amount }) => amount));
    await expectRows(page, 'sales').toSatisfy(([first]) => first?.slice(2).join() === `Mug,${least}`);
    await picture(page, '1-explore');

    await choose(page, 'Actions for sales', 'Copy into a table');
    for (const [name, column] of [
      ['sales_table', 'region'],
      ['sales_table_filtered', 'day'],
    ]) {
      await card(page, name).getByText('360 rows').waitFor();
      await button(card(page, name), `Column ${column}`).press('Enter');
      await page.getByRole('menuitem', { name: 'Filter by this column' }).click();
    }
    await card(page, 'sales_table_filtered_2').getByText('360 rows').waitFor();
    await picture(page, '2-inputs');

    async function addChart(name, title, mark, x) {
      await goTo('sales_table_filtered_2');
      await button(page, 'Chart this').click();
      await button(panel, mark).click();
      await button(panel, mark).and(page.locator('[aria-pressed=true]')).waitFor();
      await set(axis('Series'), 'Column', 'None');
      await set(axis('X axis'), 'Column', x);
      if (x === 'day') await set(axis('X axis'), 'Time unit', 'Month');
      await button(panel, 'Details').click();
      await type('Name', name);
      await type('Description', title);
      await button(panel, 'Chart').click();
    }
    await addChart('months', 'Sales by month', 'Line', 'day');
    await set(panel, 'Selecting', 'day sets $day');
    await addChart('products', 'Sales by product', 'Bar', 'product');
    await set(panel, 'Selecting', 'product sets a new input');
    await card(page, 'products').getByText('Click to filter by product').waitFor();
    expect(await card(page, 'products').getByText('Teapot').getAttribute('transform')).not.toContain('rotate');
    await picture(page, '3-charts');

    await goTo('sales_table_filtered_3');
    await button(page, 'Query this').click();
    await untilEditing(page, 'sales_table_filtered_3_query');
    await page.keyboard.press('Control+a');
    await page.keyboard.insertText('select sum(amount) as total from sales_table_filtered_3');
    await button(panel, 'Details').click();
    await set(panel, 'Big number', 'total');
    await type('Format', 'USD 0');
    await type('Description', 'Sold');
    await type('Name', 'sold');
    const rows = [...SALES];
    const sumOf = (keeps) => rows.filter(keeps).reduce((total, { amount }) => total + amount, 0);
    function expectSold(within, keeps) {
      const sum = sumOf(keeps);
      return expect.poll(() => within.locator('.big-number strong').textContent()).toBe(`$${sum.toLocaleString('en')}`);
    }
    await expectSold(page, () => true);
    await picture(page, '4-number');

    await page.getByRole('link', { name: 'Dashboard' }).click();
    const tile = (within, name) => within.getByRole('region', { name, exact: true });
    const lamps = (within) => tile(within, 'products').locator('[aria-roledescription=bar][aria-label*=Lamp]');
    await button(page, 'region').click();
    await page.getByRole('option', { name: 'North' }).click();
    await lamps(page).click();
    const isPicked = ({ region, product }) => region === 'North' && product === 'Lamp';
    await expectSold(page, isPicked);
    // A line is described by its first point.
    const january = sumOf((row) => isPicked(row) && row.day < '2024-02');
    await tile(page, 'months').locator(`[aria-label$="Sum of amount: ${january}"]`).waitFor();
    const { x, y, width, height } = await tile(page, 'months').locator('.selector').boundingBox();
    await page.mouse.move(x + width / 5, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + (3 * width) / 5, y + height / 2, { steps: 4 });
    await expectSold(page, (row) => isPicked(row) && row.day >= '2024-02-01' && row.day <= '2024-04-30');
    await page.mouse.up();
    await page.locator('.date-range').getByLabel('To').fill('2024-02-20');
    await tile(page, 'months').getByText('2024-02-01 – 2024-02-20').waitFor();
    await expectSold(page, (row) => isPicked(row) && row.day >= '2024-02-01' && row.day <= '2024-02-20');
    await picture(page, '5-filter');

    await button(page, 'Reset').click();
    await button(page, 'Arrange').click();
    const sold = await button(page, 'Move sold').boundingBox();
    await drag(page, button(page, 'Move sold'), 100 - sold.x, 100 - sold.y);
    await picture(page, '6-arrange');
    await button(page, 'Done').click();
    await page.getByText('Saved').waitFor();

    await button(page, 'Share').click();
    await button(page, 'New link').click();
    await page.getByRole('dialog').getByLabel('Name').fill('The shop');
    await picture(page, '7-share');
    await button(page, 'Create link').click();
    const guest = await world.open(null, 'healthz', { viewport: page.viewportSize() });
    await guest.goto(await page.getByRole('textbox', { name: 'Address' }).inputValue());
    await lamps(guest).click();
    await expectSold(guest, ({ product }) => product === 'Lamp');
    for (const name of ['sold', 'months', 'products']) {
      const [mine, theirs] = [await tile(page, name).boundingBox(), await tile(guest, name).boundingBox()];
      expect(theirs).toEqual(mine);
    }
    expect(await guest.locator('.tile').first().getAttribute('aria-label')).toBe('sold');

    rows.push({ day: '2024-07-01', region: 'West', product: 'Lamp', amount: 1000 });
    const { id } = (await canvas.nodes()).find(({ name }) => name === 'sales_table');
    const write =
      'mutation ($c: ID!, $id: ID!, $rows: [JSON!]) { writeRows(canvasId: $c, nodeId: $id, rows: $rows) { version } }';
    await canvas.call(write, { id, rows: rows.slice(-1) });
    await expectSold(guest, ({ product }) => product === 'Lamp');
    await picture(guest, '8-guest');
  });
});
