import { expect, onTestFinished, test } from 'vitest';
import { TestCanvas } from '../../support/canvas.js';
import { startWithProvider } from '../../support/provider.js';
import { button, choose, editor, expectRows, scene } from '../browser.js';

scene('signing in', (world) => {
  test('people sign in at a provider, find what was shared with their address, and lose no edit to an expiry', async () => {
    const accounts = {
      u1: { name: 'Ann A', email: 'ann@example.com', email_verified: true },
      u2: { name: 'Bob B', email: 'bob@example.com', email_verified: true },
      u3: { email: 'out@example.org', email_verified: true },
    };
    const env = { MILLPOND_RENEW_SECONDS: '6', MILLPOND_ALLOWED_EMAILS: '@example.com' };
    const { server, issuer, close } = await startWithProvider(accounts, env);
    onTestFinished(close);
    const canvas = await TestCanvas.create(await server.user('u1'));
    await canvas.sql('q', 'select 1');
    async function enter(page, sub) {
      await page.getByRole('link', { name: 'Sign in with your organisation' }).click();
      await page.getByLabel('Account').fill(sub);
      await button(page, 'Continue').click();
    }
    async function arrive(sub) {
      const page = await world.open(null);
      await page.goto(`${server.url}/?canvas=${canvas.id}`);
      await enter(page, sub);
      return page;
    }

    const outsider = await arrive('u3');
    expect(await outsider.getByRole('alert').textContent()).toMatch(/may not enter/);
    await outsider.getByRole('link', { name: 'Sign in with your organisation' }).click();
    await outsider.getByLabel('Account').waitFor();
    expect(new URL(outsider.url()).origin).toBe(issuer);
    await outsider.close();
    const ann = await arrive('u1');
    await button(ann, 'Share').click();
    await ann.getByLabel('Address or user name').fill('bob@example.com');
    await button(ann, 'Add').click();
    await ann.getByText('Editor once they sign in').waitFor();
    const bob = await arrive('u2');
    await expectRows(bob, 'q').toEqual([['1']]);
    expect(bob.url()).toBe(`${server.url}/?canvas=${canvas.id}`);
    await bob.getByRole('list', { name: 'Also here' }).getByTitle('Ann A (ann@example.com)').waitFor();
    await button(ann, 'Close').click();
    await choose(ann, 'Account', 'Webhooks');
    await button(ann, 'New webhook').click();
    await ann.getByRole('dialog').getByLabel('URL').fill(`${server.url}/healthz`);
    await button(ann, 'Create').click();
    await ann.getByText("An owner's webhook may go only to").waitFor();
    await ann.getByRole('dialog').getByLabel('URL').fill(issuer);
    await button(ann, 'Create').click();
    expect(await ann.getByRole('textbox', { name: 'Secret' }).inputValue()).toMatch(/^whsec_/);
    await ann.close();

    const { token } = await (await bob.waitForResponse('**/auth/token')).json();
    await bob.context().setOffline(true);
    await editor(bob, 'q').fill('select 2');
    await bob.getByText('Offline · 1 edit to send').waitFor();
    const codeOf = async () => (await server.withToken(token).request('{ me { userId } }')).errors?.[0].extensions.code;
    await expect.poll(codeOf).toBe('UNAUTHENTICATED');
    await bob.context().setOffline(false);
    await expectRows(bob, 'q').toEqual([['2']]);

    await bob.context().setOffline(true);
    await editor(bob, 'q').fill('select 3');
    await bob.getByText('Offline · 1 edit to send').waitFor();
    await server.services.db.query('DELETE FROM session');
    await bob.route('**/push', (route) => route.abort());
    await bob.context().setOffline(false);
    await bob.getByText('Your session has ended').waitFor();
    await bob.goto('about:blank');
    await bob.unroute('**/push');
    expect((await canvas.node('q')).code).toBe('select 2');
    await bob.goto(`${server.url}/?canvas=${canvas.id}`);
    await enter(bob, 'u2');
    await expectRows(bob, 'q').toEqual([['3']]);
  });

  test('an invited person joins once, and comes back in another browser', async () => {
    const canvas = await world.canvas({ title: 'Harvest' });
    await canvas.sql('q', 'select 1');
    const ann = await world.open(world.ann, `?canvas=${canvas.id}`);
    await button(ann, 'Share').click();
    await button(ann, 'Invite by link').click();
    const { hash } = new URL(await ann.getByRole('textbox', { name: 'Invitation' }).inputValue());

    const first = await world.open(null, hash);
    await first.getByLabel('Your name').fill('Eve E');
    await button(first, 'Join').click();
    const personal = new URL(await first.getByRole('textbox', { name: 'Your sign-in link' }).inputValue());
    await button(first, 'Open the canvas').click();
    await expectRows(first, 'q').toEqual([['1']]);
    await ann.getByRole('list', { name: 'Also here' }).getByTitle('Eve E').waitFor();
    await first.reload();
    await expectRows(first, 'q').toEqual([['1']]);

    const second = await world.open(null, hash);
    expect(await second.getByRole('alert').textContent()).toMatch(/has been used/);
    await second.goto(personal.href);
    await second.getByRole('link', { name: 'Harvest' }).waitFor();
    expect(second.url()).toBe(`${world.server.url}/`);
  });

  test('a key that only writes and an alert are made, listed and ended', async () => {
    const admin = await world.server.user('keeper', { admin: true });
    const canvas = await TestCanvas.create(admin, { title: 'Events' });
    await canvas.add('inbox', 'TABLE', { code: 'n INTEGER' });
    await canvas.sql('late', 'select 1 where false');
    const page = await world.open(admin, `?canvas=${canvas.id}`);

    await choose(page, 'Account', 'API keys');
    await button(page, 'New key').click();
    const dialog = page.getByRole('dialog');
    await dialog.getByLabel('Name').fill('Sensor');
    await dialog.getByLabel('Access').selectOption('Only write rows');
    await dialog.getByLabel('inbox').check();
    await button(page, 'Create').click();
    const key = canvas.as(world.server.withToken(await dialog.getByRole('textbox', { name: 'Secret' }).inputValue()));
    const write = () =>
      key.call('mutation ($c: ID!) { writeRows(canvasId: $c, nodeId: "inbox", rows: [{ n: 1 }]) { repeated } }');
    expect(await write()).toEqual({ repeated: false });
    await expect(key.node('late')).rejects.toMatchObject({ code: 'FORBIDDEN' });
    await button(page, 'Revoke Sensor').click();
    await button(page, 'Revoke for good').click();
    await page.getByText('You have no keys.').waitFor();
    await expect(write()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await button(dialog, 'Close').click();

    const url = `${world.server.url}/healthz`;
    const listed = () => canvas.call('query ($c: ID!) { webhooks(canvasId: $c) { url events nodeIds format } }');
    await choose(page, 'Account', 'Webhooks');
    await button(page, 'New webhook').click();
    await dialog.getByLabel('URL').fill(url);
    await dialog.getByLabel('Format').selectOption('Slack message');
    await dialog.getByLabel('Alert:').check();
    await dialog.getByLabel('late').check();
    await button(page, 'Create').click();
    await page.getByText('Alerts, Failures · late · Slack').waitFor();
    expect(await listed()).toEqual([{ url, events: ['ALERT', 'REFRESH_FAILED'], nodeIds: ['late'], format: 'SLACK' }]);
    await button(page, `Delete ${url}`).click();
    await button(page, 'Delete for good').click();
    await page.getByText('There are no webhooks.').waitFor();
    expect(await listed()).toEqual([]);
  });
});
