import { expect, test } from 'vitest';
import { openCanvas } from '../../../src/client/index.js';
import {
  button,
  card,
  choose,
  completions,
  drag,
  editor,
  expectCode,
  expectRows,
  nextFrame,
  scene,
  untilEditing,
} from '../browser.js';

scene('editing', (world) => {
  const open = (canvas) => world.open(world.ann, `?canvas=${canvas.id}`);
  const expectNode = (canvas, id) =>
    expect.poll(async () =>
      (await canvas.nodes('name x y width height description options value')).find((node) => node.id === id),
    );

  test('cards are dragged, resized and tidied, and undo spares what others changed', async () => {
    const canvas = await world.canvas();
    await canvas.sql('parent', 'select 1 as n', { x: 600, y: 0 });
    await canvas.sql('child', 'from parent', { x: 0, y: 0 });
    const page = await open(canvas);
    await expectRows(page, 'child').toEqual([['1']]);

    await drag(page, card(page, 'child').getByRole('heading'), 0, 160);
    await expectNode(canvas, 'child').toSatisfy(({ x, y }) => x === 0 && y > 100);
    await drag(page, card(page, 'child').locator('.resize'), 80, -100);
    await expectNode(canvas, 'child').toSatisfy(({ width, height }) => width > 500 && height < 320);
    await page.keyboard.press('Control+z');
    await expectNode(canvas, 'child').toMatchObject({ width: null, height: null });

    await canvas.as(world.bob).edit('child', { y: 50, code: 'select n + 1 from parent' });
    await expectRows(page, 'child').toEqual([['2']]);
    await page.keyboard.press('Control+z');
    await page.getByText('Saved').waitFor();
    await button(page, 'Redo').click();
    await button(page, 'Redo').click();
    await expectNode(canvas, 'child').toSatisfy(({ y, width }) => y === 50 && width > 500);

    await button(page, 'Tidy the layout').click();
    await expectNode(canvas, 'parent').toMatchObject({ x: 0 });
    await expectNode(canvas, 'child').toMatchObject({ x: 540 });
  });

  test('keys add, run, find, move and delete; names are completed; every control is labelled', async () => {
    const canvas = await world.canvas({ refreshMode: 'MANUAL' });
    await canvas.sql('orders', 'select 7 as quantity');
    await canvas.refresh();
    const page = await open(canvas);
    await expectRows(page, 'orders').toEqual([['7']]);

    await page.keyboard.press('s');
    await untilEditing(page, 'query');
    for (const [typed, offered, code] of [
      ['from orde', 'orders', 'from orders'],
      [' select quan', 'quantity', 'from orders select quantity'],
    ]) {
      await page.keyboard.type(typed);
      // CodeMirror ignores Tab for a moment after the list opens, and indents instead.
      await completions(page).getByRole('option', { selected: true }).filter({ hasText: offered }).click();
      await expectCode(page, 'query').toBe(code);
    }
    await expect
      .poll(() => editor(page, 'query').locator('.tok-keyword').allTextContents())
      .toEqual(['from', 'select']);
    await page.keyboard.press('Control+Enter');
    await expectRows(page, 'query').toEqual([['7']]);

    await page.keyboard.press('Control+k');
    await page.keyboard.type('orde');
    await page.keyboard.press('Enter');
    await card(page, 'orders').and(page.locator(':focus')).waitFor();
    await button(page, 'Details panel').click();
    expect(await page.getByRole('complementary').getByLabel('Name').inputValue()).toBe('orders');
    expect(await page.locator('body').ariaSnapshot()).not.toMatch(
      /- (button|link|textbox|combobox|checkbox|slider)( \[.*\])?(:.*)?$/m,
    );

    await card(page, 'orders').focus();
    await page.keyboard.press('ArrowRight');
    await expectNode(canvas, 'orders').toMatchObject({ x: 10 });
    await page.keyboard.press('Delete');
    await expectNode(canvas, 'orders').toBeUndefined();
    await page.keyboard.press('Control+z');
    await expectNode(canvas, 'orders').toMatchObject({ x: 10 });
  });

  test('history shows who changed what, and brings back a version or a deleted node', async () => {
    const canvas = await world.canvas();
    await canvas.sql('q', 'select 1');
    await canvas.as(world.bob).edit('q', { code: 'select 2' });
    await canvas.sql('gone', 'select 3', { x: 500 });
    await canvas.as(world.bob).delete('gone');
    const page = await open(canvas);
    await expectRows(page, 'q').toEqual([['2']]);

    await choose(page, 'Actions for q', 'History');
    await page.getByRole('button', { name: /bob changed the code/ }).click();
    expect(await page.locator('.snippet :is(del, ins)').allTextContents()).toEqual(['select 1\n', 'select 2\n']);
    await page.getByRole('button', { name: /ann created it/ }).click();
    await button(page, 'Restore this version').click();
    await expectRows(page, 'q').toEqual([['1']]);

    await button(page, 'Deleted nodes').click();
    await button(page, 'Restore gone').click();
    await expectNode(canvas, 'gone').toMatchObject({ name: 'gone' });
  });

  test('the panel sets an input’s control and how a file is read, and a rename reaches readers', async () => {
    const canvas = await world.canvas();
    await canvas.add('days', 'FILE', { fileId: await canvas.upload('days.csv', 'day\n01/02/2024\n03/04/2024\n') });
    await canvas.add('n', 'INPUT', { value: 1, y: 340 });
    await canvas.sql('q', 'select $n * 2', { x: 500 });
    const page = await open(canvas);
    const panel = page.getByRole('complementary');

    await card(page, 'days').locator('.caution').waitFor();
    await choose(page, 'Actions for days', 'Details');
    await panel.getByText('days.csv').waitFor();
    await panel.getByLabel('Date order').selectOption('Day first');
    await expectRows(page, 'days').toEqual([['2024-02-01'], ['2024-04-03']]);

    await card(page, 'n').getByRole('heading').click();
    await panel.getByLabel('Control').selectOption('Slider');
    await page.getByRole('slider').fill('21');
    await expectRows(page, 'q').toEqual([['42']]);
    await choose(page, 'Actions for n', 'Rename');
    await page.keyboard.type('half');
    await page.keyboard.press('Enter');
    await expectCode(page, 'q').toBe('select $half * 2');

    for (const [control, use, value] of [
      ['Number', () => card(page, 'half').getByRole('spinbutton').press('ArrowUp'), 22],
      ['Several of a list', () => button(card(page, 'half'), '22').click(), []],
      ['Switch', () => card(page, 'half').getByRole('checkbox').click(), true],
      ['Date', () => card(page, 'half').locator('[type=date]').fill('2024-03-01'), '2024-03-01'],
    ]) {
      await panel.getByLabel('Control').selectOption(control);
      await use();
      await expect.poll(async () => (await canvas.node('n')).value).toEqual(value);
      await nextFrame(page);
    }
  });

  test('tables are typed, and lose no digit', async () => {
    const canvas = await world.canvas();
    await canvas.sql(
      'q',
      'select i, 9007199254740993 + i as big, i / 4 as part, null::date as day from range(1000) t(i) order by i',
    );
    const page = await open(canvas);
    await expectRows(page, 'q').toContainEqual(['2', '9007199254740995', '0.50', 'null']);
    expect(await page.getByRole('columnheader', { name: 'part' }).getAttribute('title')).toBe('part: DOUBLE');

    await choose(page, 'Actions for q', 'Expand');
    await expect.poll(() => page.getByRole('dialog').locator('tbody tr').count()).toBeGreaterThan(25);
  });

  test('names, cells, errors, Markdown and charts stay text', async () => {
    const markup = '<img src=x onerror=alert(1)>';
    const canvas = await world.canvas({ title: markup });
    const small = { width: 380, height: 260 };
    await canvas.sql('cells', `select '${markup}' as "${markup}", '[x](/y)' as link`, small);
    await canvas.sql(markup, `select error('${markup}')`, { ...small, x: 400 });
    await canvas.add('text', 'TEXT', {
      code: `${markup}\n\n[a](javascript:alert(1)) **bold** {{ cells.link }}`,
      ...small,
      y: 300,
    });
    const spec = {
      data: { name: 'cells' },
      title: markup,
      mark: 'bar',
      encoding: { x: { field: 'link' } },
    };
    await canvas.add('chart', 'CHART', { code: JSON.stringify(spec), ...small, x: 400, y: 300 });
    const page = await open(canvas);

    await expectRows(page, 'cells').toEqual([[markup, '[x](/y)']]);
    await card(page, markup).locator('.problem', { hasText: markup }).waitFor();
    await page.locator('.chart svg').getByText(markup).waitFor();
    await page.locator('.prose strong').waitFor();
    expect(await page.locator('.prose').textContent()).toMatch(/<img src=x onerror=alert\(1\)>\s*a bold \[x\]\(\/y\)/);
    expect(await page.locator('img, .prose a[href]').count()).toBe(0);
  });

  test('with 500 nodes, only the cards that can be read have an editor', async () => {
    const canvas = await world.canvas({ refreshMode: 'MANUAL' });
    const live = await openCanvas({ url: world.server.url, token: world.ann.token, canvasId: canvas.id });
    for (let i = 0; i < 500; i++) {
      const code = i % 25 ? `from n${i - 1}` : 'select 1';
      await live.mutate.createNode({
        id: `n${i}`,
        name: `n${i}`,
        kind: 'SQL',
        code,
        x: (i % 25) * 540,
        y: Math.floor(i / 25) * 420,
      });
    }
    await live.synced();
    await live.close();

    const page = await open(canvas);
    await expect.poll(() => page.locator('.card').count()).toBe(500);
    expect(await page.locator('.cm-editor').count()).toBe(0);
    await page.keyboard.press('Control+k');
    await page.keyboard.type('n262');
    await page.keyboard.press('Enter');
    await expectCode(page, 'n262').toBe('from n261');
    await expect.poll(() => page.locator('.card').count()).toBeLessThan(20);
  });
});
