import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { startTestServer } from '../support/server.js';

const server = await startTestServer({ demo: true, env: { MILLPOND_PYTHON: 'absent' } });
const user = await server.user('demo');
afterAll(() => server.close());

const PAGES = ['docs/reference/client.md', 'docs/guides/build-a-frontend.md', 'docs/guides/stream-events-in.md'];
const page = PAGES.map((path) => readFileSync(path, 'utf8')).join('\n');
const examples = [...page.matchAll(/^## ([^\n]+)\n(?:(?!^## ).)*?```js\n(.*?)```\s+```text\n(.*?)```/gms)];

test('every example in the docs has its output beside it', () => {
  expect(examples).toHaveLength(page.match(/```js$/gm).length);
});

// The process has to end by itself, so this also shows that closing leaves no timer or socket behind.
test.each(examples.map((match) => match.slice(1)))(
  'the example under "%s" prints what it says',
  async (_, code, output) => {
    const { id } = await TestCanvas.create(user);
    const env = { MILLPOND_URL: server.url, MILLPOND_TOKEN: user.token, CANVAS_ID: id };
    const ran = await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', code], {
      env,
      timeout: 50_000,
    });
    expect(ran).toEqual({ stdout: output, stderr: '' });
  },
);
