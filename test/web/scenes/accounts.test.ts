import { expect, test } from 'vitest';
import { button, choose, editor, expectCode, expectRows, scene } from '../browser.js';

scene('accounts', (world) => {
  test('canvases are created, renamed, shared and deleted, and the token leaves the address bar', async () => {
    const [cy, di] = await Promise.all([world.server.user('cleo'), world.server.user('di')]);
    const listFor = async (user) =>
      (await user.gql('{ canvases { edges { node { title role } } } }')).canvases.edges.map(({ node }) => node);
    const page = await world.open(cy);
    await page.getByText('No canvases yet').waitFor();
    await expect.poll(() => page.url()).toBe(`${world.server.url}/`);

    await button(page, 'New canvas').click();
    await page.getByLabel('Title').fill('Plans');
    await button(page, 'Create').click();
    await button(page, 'Share').click();
    await page.getByLabel('User name').fill('di');
    await page.getByLabel('Role', { exact: true }).selectOption('Viewer');
    await button(page, 'Add').click();
    await page.getByLabel('Role of di').waitFor();
    await button(page, 'Close').click();

    await page.getByRole('link', { name: 'All canvases' }).click();
    await choose(page, 'Actions for Plans', 'Rename');
    await page.getByLabel('Title').fill('Budget');
    await page.keyboard.press('Enter');
    await page.getByRole('link', { name: 'Budget' }).waitFor();
    expect(await listFor(di)).toEqual([{ title: 'Budget', role: 'VIEWER' }]);

    await choose(page, 'Actions for Budget', 'Delete');
    await button(page, 'Delete').click();
    await page.getByText('No canvases yet').waitFor();
    expect(await listFor(di)).toEqual([]);
  });

  test('a bad token is refused with the reason, and the theme follows the system until one is chosen', async () => {
    const page = await world.open(null, '', { colorScheme: 'dark' });
    const getBackground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    await page.getByLabel('Token').fill('nonsense');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('alert').textContent()).toMatch(/token/i);
    await page.getByLabel('Token').fill(world.ann.token);
    await page.keyboard.press('Enter');

    expect(await getBackground()).toBe('rgb(16, 19, 23)');
    await choose(page, 'Account', 'Light');
    await page.reload();
    await button(page, 'Account').waitFor();
    expect(await getBackground()).toBe('rgb(245, 246, 248)');
  });

  test('in a shared browser, unsent edits stay their author’s', async () => {
    const canvas = await world.canvas();
    await canvas.sql('q', 'select 1');
    const page = await world.open(world.ann, `?canvas=${canvas.id}`);
    const signInAs = (user) => page.goto(`${world.server.url}/?canvas=${canvas.id}#token=${user.token}`);
    const listCopies = () =>
      page.evaluate(async () =>
        (await indexedDB.databases()).flatMap(({ name }) => /millpond\/(\w+)/.exec(name)?.[1] ?? []).sort(),
      );
    await expectRows(page, 'q').toEqual([['1']]);
    await page.context().setOffline(true);
    await editor(page, 'q').fill('select 2');
    await page.getByText('Offline · 1 edit to send').waitFor();
    await choose(page, 'Account', 'Sign out');
    await button(page, 'Sign out').click();
    await page.getByLabel('Token').waitFor();
    // Her canvas may still be closing, and would send the edit if the network came back first.
    await page.goto('about:blank');
    await page.context().setOffline(false);

    await signInAs(world.bob);
    await page.getByText('Saved').waitFor();
    await expectCode(page, 'q').toBe('select 1');
    expect(await listCopies()).toEqual(['ann', 'bob']);
    await choose(page, 'Account', 'Sign out');
    await page.getByLabel('Delete them from this browser').check();
    await button(page, 'Sign out').click();
    await expect.poll(listCopies).toEqual(['ann']);

    await signInAs(world.ann);
    await expectRows(page, 'q').toEqual([['2']]);
  });

  test('two tabs of one user share a copy, and both stay live', async () => {
    const canvas = await world.canvas();
    await canvas.sql('q', 'select 0');
    const first = await world.open(world.ann, `?canvas=${canvas.id}`);
    await expectRows(first, 'q').toEqual([['0']]);
    const second = await first.context().newPage();
    await second.goto(first.url());
    for (const [n, page] of [first, second, first].entries()) {
      await editor(page, 'q').fill(`select ${n + 1}`);
      for (const tab of [first, second]) await expectRows(tab, 'q').toEqual([[String(n + 1)]]);
    }
  });
});
