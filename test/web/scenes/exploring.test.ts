import { expect, onTestFinished, test } from 'vitest';
import { createLink } from '../../support/links.js';
import { button, card, choose, expectBars, expectRows, expectStatus, nextFrame, scene } from '../browser.js';

const SALES = `from (values
  ('Washington, DC', date '2024-01-05', 1200.50), ('York', date '2024-02-10', 80.25),
  ('York', date '2024-03-15', 9000.00), (null, null, null)) t(city, day, amount)`;

scene('exploring', (world) => {
  const open = (canvas) => world.open(world.ann, `?canvas=${canvas.id}`);
  const expectColumn = (page, name, at, values) =>
    expectRows(page, name).toSatisfy((rows) => rows.map((row) => row[at]).join('|') === values.join('|'));
  const expectValue = (canvas, id) => expect.poll(async () => (await canvas.node(id)).value);

  test('a table is sorted and searched beyond its first page, and its columns take formats', async () => {
    const canvas = await world.canvas();
    await canvas.sql('q', "select i, 'item ' || i as item, i * 1000.25 as price from range(5000) t(i) order by i");
    const page = await open(canvas);
    await choose(page, 'Column price', 'USD');
    await expectRows(page, 'q').toContainEqual(['2', 'item 2', '$2,000.50']);
    expect((await canvas.nodes('options'))[0].options).toEqual({ display: { formats: { price: 'USD' } } });

    for (const view of ['Canvas', 'Dashboard']) {
      await page.getByRole('link', { name: view, exact: true }).click();
      await page.locator(view === 'Canvas' ? '.card table' : '.tile table').waitFor();
      await button(page, 'price').press('Enter');
      await page.locator('[aria-sort=ascending]').waitFor();
      await button(page, 'price').press('Enter');
      await expectRows(page, 'q').toSatisfy((rows) => rows[0]?.[2] === '$5,000,249.75');
      await page.locator('.cells').press('End');
      await button(page, 'Search q').click();
      await page.keyboard.type('ITEM 499');
      await page.getByText(/^(1–\d+ of )?11 matching rows$/).waitFor();
      await expectRows(page, 'q').toSatisfy((rows) => rows[0]?.[0] === '4999');
      await page.keyboard.type('x');
      await page.getByText('No rows match').waitFor();
    }
  });

  test('“Filter by this column” makes an input and a query that start with every row', async () => {
    const canvas = await world.canvas();
    await canvas.sql('sales', SALES);
    const page = await open(canvas);
    async function filter(name, column, made) {
      await button(page, 'Fit the canvas').click();
      await card(page, name)
        .getByRole('button', { name: `Column ${column}` })
        .press('Enter');
      await page.getByRole('menuitem', { name: 'Filter by this column' }).click();
      await card(page, made).waitFor();
      await expectColumn(page, made, 2, ['1200.50', '80.25', '9000.00', 'null']);
    }
    await filter('sales', 'city', 'sales_filtered');
    await filter('sales_filtered', 'day', 'sales_filtered_2');
    await filter('sales_filtered_2', 'amount', 'sales_filtered_3');
    const expectAmounts = (...amounts) => expectColumn(page, 'sales_filtered_3', 2, amounts);

    await page.getByRole('link', { name: 'Dashboard', exact: true }).click();
    await page.locator('.input-bar').getByRole('button', { name: 'city' }).press('Enter');
    await expect
      .poll(() => page.getByRole('listbox').getByRole('option').allTextContents())
      .toEqual(['All', 'Washington, DC', 'York']);
    await page.keyboard.type('yo');
    await expect.poll(() => page.getByRole('listbox').getByRole('option').allTextContents()).toEqual(['York']);
    await page.keyboard.press('Enter');
    await expectAmounts('80.25', '9000.00');
    const { id: nodeId } = (await canvas.nodes('name')).find(({ name }) => name === 'sales_filtered');
    await canvas.add('visit', 'INPUT', { options: { control: 'select', choicesFrom: { nodeId, column: 'day' } } });
    await button(page, 'visit').click();
    await expect
      .poll(() => page.getByRole('listbox').getByRole('option').allTextContents())
      .toEqual(['All', '2024-02-10', '2024-03-15']);
    await page.keyboard.press('Escape');
    await page.locator('.date-range').getByLabel('To').fill('2024-02-10');
    await expectAmounts('80.25');
    await page.getByLabel('Period').selectOption('Last 7 days');
    await expectAmounts();
    await button(page, 'Reset').click();
    await page.getByRole('slider', { name: 'From' }).press('ArrowRight');
    await expectAmounts('1200.50', '9000.00');
    await page.getByRole('slider', { name: 'From' }).press('Home');
    await expectAmounts('1200.50', '80.25', '9000.00', 'null');
  });

  test('a big number shows the last row against the one before, to a guest too, under the guest’s choices', async () => {
    const canvas = await world.canvas();
    await canvas.sql('sales', SALES);
    const options = { control: 'multiselect', label: 'Cities' };
    await canvas.add('cities', 'INPUT', { value: [], options, y: 420 });
    await canvas.sql(
      'daily',
      'select day, sum(amount) as total from sales where len($cities) = 0 or city in $cities group by day',
      { x: 540 },
    );
    const page = await open(canvas);
    const panel = page.getByRole('complementary');
    await expectStatus(page, 'daily').toBe('Ran');
    await choose(page, 'Actions for cities', 'Details');
    await panel.getByLabel('Offer').selectOption('A column of sales');
    await card(page, 'daily').getByRole('heading').click();
    await panel.getByLabel('Big number').selectOption('total');
    await page.getByText('The first of 4 rows').waitFor();
    await panel.getByLabel(/^Over/).selectOption('day');
    await page.locator('.sparkline').waitFor();
    await panel.getByLabel('Format').fill('EUR 0');
    await page.keyboard.press('Enter');
    await page.getByText('Up 11,115% against €80 (2024-02-10)').waitFor();
    await page.getByText('Saved').waitFor();

    const link = await createLink(world.server, canvas, { nodeIds: ['cities', 'daily'] });
    const guest = await world.open(null);
    await guest.goto(link.url);
    await guest.getByText('€9,000', { exact: true }).waitFor();
    await button(guest, 'Cities').click();
    await guest.getByRole('option', { name: 'Washington, DC' }).click();
    await guest.getByText('€1,201', { exact: true }).waitFor();
    await guest.getByRole('option', { name: 'All' }).click();
    await guest.getByText('€9,000', { exact: true }).waitFor();

    await canvas.edit('daily', { code: "select date '2024-01-01' as day, i as total from range(2) t(i)" });
    await guest.getByText('Several rows have the same “day”').waitFor();
  });

  test('a typed date is saved once, a choice may hold a comma, and offline an input dims what reads it', async () => {
    const canvas = await world.canvas();
    await canvas.input('day', '2020-01-01');
    await canvas.add('city', 'INPUT', { options: { control: 'select' }, y: 200 });
    await canvas.sql('q', 'select $day as day', { x: 340 });
    await canvas.sql('last', 'from q', { x: 880 });
    const page = await open(canvas);
    await expectRows(page, 'last').toEqual([['2020-01-01']]);
    await page.locator('[type=date]').focus();
    await page.keyboard.type('11112024');
    await page.keyboard.press('Enter');
    await expectValue(canvas, 'day').toBe('2024-11-11');
    await choose(page, 'Actions for day', 'History');
    await expect.poll(() => page.getByRole('button', { name: /ann changed/ }).count()).toBe(1);

    await choose(page, 'Actions for city', 'Details');
    await page.getByRole('textbox', { name: 'Choices' }).fill('Washington, DC\nYork');
    await card(page, 'city').getByRole('combobox').click();
    await card(page, 'city').getByRole('combobox').selectOption('Washington, DC');
    await page.keyboard.press('Escape');
    await expectValue(canvas, 'city').toBe('Washington, DC');

    await page.context().setOffline(true);
    await page.getByRole('status').getByText('Offline').waitFor();
    await page.locator('[type=date]').fill('2021-01-01');
    await expectStatus(page, 'last').toBe('Unchecked');
    await page.context().setOffline(false);
    await expectRows(page, 'last').toEqual([['2021-01-01']]);
  });

  test('a new chart says what it lacks or shows, and Help leads to the manual', async () => {
    const canvas = await world.canvas();
    await canvas.sql('years', 'from (values (2023, 4), (2024, 6)) t(year, count)');
    const page = await open(canvas);
    await expectStatus(page, 'years').toBe('Ran');
    await button(page, 'Add Chart').click();
    await expectStatus(page, 'chart').toBe('Empty');
    await button(page, 'Fit the canvas').click();
    await card(page, 'years').getByRole('heading').click();
    await button(page, 'Add Chart').click();
    await expectBars(page).toEqual(['year: 2023; Sum of count: 4', 'year: 2024; Sum of count: 6']);
    await canvas.edit('years', { code: 'select 1 as year, 1 as count where false' });
    await page.getByText('No rows to draw').waitFor();

    await button(page, 'Help').click();
    await page.getByText('{{ region }}').waitFor();
    const opening = page.context().waitForEvent('page');
    await page.getByRole('link', { name: 'The manual' }).click();
    const manual = await opening;
    await manual.getByRole('link', { name: 'Contents' }).click();
    await manual.getByRole('link', { name: 'Charts and text' }).click();
    await manual.getByRole('heading', { name: 'Days' }).waitFor();
  });

  test('under a feed, cards and tiles stay bright and in place, and an error shows', async () => {
    const canvas = await world.canvas();
    await canvas.add('events', 'TABLE', { code: 'n INTEGER' });
    await canvas.sql('total', 'select count(*) as n from events', { x: 540 });
    await canvas.sql('broken', "select error('no good ' || count(*)) from events", { x: 1080 });
    const page = await open(canvas);
    let isFeeding = true;
    const write = 'mutation ($c: ID!) { writeRows(canvasId: $c, nodeId: "events", rows: [{n: 1}]) { version } }';
    const feed = (async () => {
      while (isFeeding) await canvas.call(write);
    })();
    onTestFinished(() => {
      isFeeding = false;
      return feed;
    });

    /** Every look that the holder of `total` has while its number changes three times. */
    const looksOf = (holder) =>
      holder.evaluate(async (element) => {
        const [numbers, looks] = [new Set(), new Set()];
        while (numbers.size < 4) {
          await new Promise(requestAnimationFrame);
          const table = element.querySelector('.table');
          numbers.add(table.querySelector('td').textContent);
          looks.add(`${table.closest('[data-current]').dataset.current} ${table.getBoundingClientRect().top}`);
        }
        return [...looks];
      });
    await expectStatus(page, 'total').toBe('Live');
    await card(page, 'total').locator('td').waitFor();
    expect(await looksOf(card(page, 'total'))).toEqual([expect.stringMatching(/^true/)]);
    await card(page, 'broken')
      .getByText(/no good [1-9]/)
      .waitFor();
    await expectStatus(page, 'broken').toBe('Failed');

    await page.getByRole('link', { name: 'Dashboard', exact: true }).click();
    await page
      .getByRole('region', { name: 'broken' })
      .getByText(/no good/)
      .waitFor();
    await nextFrame(page);
    expect(await looksOf(page.getByRole('region', { name: 'total' }))).toEqual([expect.stringMatching(/^true/)]);
  });
});
