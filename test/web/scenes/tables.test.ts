import { expect, test } from 'vitest';
import { createLink } from '../../support/links.js';
import { button, card, choose, drag, expectRows, scene } from '../browser.js';

scene('tables', (world) => {
  const permissions = ['clipboard-read', 'clipboard-write'];
  const expectCopied = (page) => expect.poll(() => page.evaluate(() => navigator.clipboard.readText()));
  /** The first cell of the row just below the headings, and of the row at the bottom edge. */
  const readEdges = (cells) =>
    cells.evaluate((scroller) => {
      const { left, top, height } = scroller.getBoundingClientRect();
      const floor = top + (height * scroller.clientHeight) / scroller.offsetHeight;
      const below = scroller.querySelector('thead').getBoundingClientRect().bottom;
      return [below + 3, floor - 3].map((y) => document.elementFromPoint(left + 20, y).textContent);
    });
  const expectEdges = (cells) => expect.poll(() => readEdges(cells));

  test('ten million rows scroll to the last by keys, wheel and thumb, and a new result keeps the place', async () => {
    const canvas = await world.canvas();
    await canvas.input('label', 'old');
    await canvas.sql('q', 'select i::int as i, $label as label from range(10000000) t(i)', { y: 200 });
    const page = await world.open(world.ann, `?canvas=${canvas.id}`, { permissions });
    const cells = page.locator('.cells');
    await cells.press('End');
    await expectEdges(cells).toSatisfy(([, last]) => last === '9999999');
    await page.getByText(/–10,000,000 of 10,000,000 rows$/).waitFor();
    await cells.press('Home');
    await expectEdges(cells).toSatisfy(([first]) => first === '0');
    await cells.press('PageDown');
    await expectEdges(cells).toSatisfy(([first]) => Number(first) > 3 && Number(first) < 12);

    await cells.evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight / 2));
    await expectEdges(cells).toSatisfy(([first]) => Math.abs(Number(first) - 5e6) < 1000);
    const middle = Number((await readEdges(cells))[0]);
    await cells.hover();
    await page.mouse.wheel(0, 260);
    await expectEdges(cells).toSatisfy(([first]) => Number(first) === middle + 10);
    await canvas.edit('label', { value: 'new' });
    await expectRows(page, 'q').toContainEqual([String(middle + 10), 'new']);
    await expectEdges(cells).toSatisfy(([first]) => Number(first) === middle + 10);

    await cells.press('Control+a');
    await cells.press('Delete');
    await cells.press('Control+c');
    await page.getByRole('alert').getByText('Up to 10,000 rows can be copied').waitFor();
  });

  test('columns are summed up, filtered, resized, copied and kept as a query, and a guest filters too', async () => {
    const canvas = await world.canvas();
    const lines = Array.from({ length: 400 }, (_, i) => `${i},${['York', '=Bath', 'York', ''][i % 4]},${i / 8}`);
    const fileId = await canvas.upload('sales.csv', `id,city,amount\n${lines.join('\n')}\n`);
    await canvas.add('sales', 'FILE', { fileId, height: 420 });
    const page = await world.open(world.ann, `?canvas=${canvas.id}`, { permissions });
    const sales = card(page, 'sales');
    await sales.getByRole('img', { name: '50% York; 100 of 400 rows null' }).waitFor();
    await sales.getByTitle('0 to under 29: 29 rows').waitFor();

    const resizer = sales.getByRole('separator', { name: 'Width of city' });
    const width = Number(await resizer.getAttribute('aria-valuenow'));
    await drag(page, resizer, 40, 0);
    const expectOptions = () => expect.poll(async () => (await canvas.nodes('options'))[0].options);
    await expectOptions().toEqual({ display: { widths: { city: width + 40 } } });
    await canvas.settled();
    expect(await canvas.node('sales')).toMatchObject({ runCount: 1, status: 'SUCCESS' });
    await page.keyboard.press('Control+z');
    await expectOptions().toBeNull();
    await expect.poll(() => resizer.getAttribute('aria-valuenow')).toBe(String(width));

    await drag(page, sales.locator('td').first(), width, 26);
    await page.keyboard.press('Control+c');
    await expectCopied(page).toBe("0\tYork\n1\t'=Bath");
    await page.keyboard.press('Shift+End');
    await choose(page, 'Copy cells of sales', 'Copy with headings');
    await expectCopied(page).toBe(
      ['id\tcity', ...lines.map((line) => line.split(',', 2).join('\t').replace('=', "'="))].join('\n'),
    );

    await choose(page, 'Actions for sales', 'Expand');
    const expanded = page.locator('dialog');
    await button(expanded, 'Filter city').press('Enter');
    await page.getByRole('checkbox', { name: '=Bath 100' }).check();
    await button(page, 'Apply').click();
    await button(expanded, 'Filter id').press('Enter');
    await page.keyboard.type('1.5\n');
    await page.getByRole('alert').getByText('a whole number').waitFor();
    await page.getByLabel('From').fill('390');
    await page.keyboard.press('Enter');
    await button(expanded, 'amount').dblclick();
    const kept = [
      ['397', '=Bath', '49.625'],
      ['393', '=Bath', '49.125'],
    ];
    await expectRows(expanded, 'sales').toEqual(kept);
    await expanded.getByRole('img', { name: '393 – 397; 0 of 2 rows null' }).waitFor();
    await button(page, 'Keep as a query').click();
    await expectRows(page, 'sales_filtered').toEqual(kept);

    const { id } = (await canvas.nodes('name')).find(({ name }) => name === 'sales_filtered');
    const link = await createLink(world.server, canvas, { nodeIds: [id] });
    await page.goto(link.url);
    await page.getByRole('img', { name: '100% =Bath; 0 of 2 rows null' }).waitFor();
    await button(page, 'Filter city').press('Enter');
    await page.getByRole('checkbox', { name: '=Bath 2' }).waitFor();
    await page.getByLabel('Condition').selectOption('is null');
    await button(page, 'Apply').click();
    await page.getByText('No rows match').waitFor();
    await button(page, 'Stop filtering city').click();
    await expectRows(page, 'sales_filtered').toEqual(kept);
  });
});
