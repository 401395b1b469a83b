import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';

const server = await startTestServer();
afterAll(() => server.close());

const page = readFileSync('docs/guides/publish-a-dashboard.md', 'utf8');
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map((match) => match[1]).join('');

// The guide's HTML is run in a browser, in test/web/scenes/links.test.ts.
test('the script of "Publish a dashboard" prints what the guide says', async () => {
  const user = await server.user('owner');
  const env = { MILLPOND_URL: server.url, MILLPOND_TOKEN: user.token, CANVAS_ID: (await TestCanvas.create(user)).id };
  const script = ['--input-type=module', '--eval', blocks('js')];
  expect(blocks('text')).toContain('amount');
  expect(await promisify(execFile)(process.execPath, script, { env, timeout: 50_000 })).toEqual({
    stdout: blocks('text'),
    stderr: '',
  });
});
