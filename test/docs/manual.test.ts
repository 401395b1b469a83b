import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { buildSchema, parse, validate } from 'graphql';
import { expect, test } from 'vitest';
import { sharedServer } from '../engine/setting.js';
import { TestCanvas } from '../support/canvas.js';
import { needs } from '../support/needs.js';

// No example reads the demo's Python node, which fails at once for want of this interpreter.
const { server } = await sharedServer({ demo: true, env: { MILLPOND_PYTHON: 'absent' } });
const PAGES = [
  'README.md',
  ...readdirSync('docs', { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page: string) => readFileSync(page, 'utf8');
const examples = (page: string, language: string) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map((match) => match[1]);

test.runIf(needs('curl', 'bash'))("the README's commands query and subscribe", async () => {
  const script = examples('README.md', 'sh')[1].replaceAll('localhost:4000', server.url);
  // Without `exec`, ending the shell would leave the subscribing curl behind.
  const running = promisify(execFile)('bash', ['-c', script.replace('curl -N', 'exec curl -N')], {
    env: { ...process.env, ...server.env },
  });
  let printed = '';
  running.child.stdout.on('data', (text) => {
    printed += text;
    if (printed.includes('rowCount')) running.child.kill();
  });
  await running.catch(() => {});
  expect(printed).toContain('"rows":[{"month":12,"name":"Dec"}]');
  expect(printed).toContain('{"watchNode":{"status":"SUCCESS","dataframe":{"rowCount":506}}}');
});

test.each(['docs/reference/api.md', 'docs/internals/engine.md'])('the examples of %s run', async (page) => {
  const user = await server.user('demo');
  expect(examples(page, 'graphql')).not.toEqual([]);
  for (const example of examples(page, 'graphql')) {
    // A node that has yet to run has nulls.
    await new TestCanvas(user, server.demoId).settled();
    const data = example.startsWith('subscription')
      ? (await user.subscribe(example).next()).value
      : await user.gql(example);
    expect(JSON.stringify(data)).not.toContain('null');
  }
});

test('the first guide gives the answers that it shows', async () => {
  const user = await server.user('demo');
  const steps = [...read('docs/guides/first-canvas.md').matchAll(/^```graphql\n(.*?)^```\s+```json\n(.*?)^```/gms)];
  expect(steps).toHaveLength(examples('docs/guides/first-canvas.md', 'graphql').length);
  let canvas;
  for (const [, operation, shown] of steps) {
    const data = await user.gql(operation.replaceAll('CANVAS', canvas?.id));
    canvas ??= new TestCanvas(user, data.createCanvas.id);
    expect(data).toEqual(JSON.parse(shown.replace('CANVAS', canvas.id)));
    await canvas.settled();
  }
});

test('every GraphQL example in the manual is valid', () => {
  const schema = buildSchema(read('schema/schema.graphql'));
  const all = PAGES.flatMap((page) => examples(page, 'graphql'));
  expect(all.length).toBeGreaterThan(10);
  expect(all.flatMap((example) => validate(schema, parse(example)).map((error) => error.message))).toEqual([]);
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchors = (file: string) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const prose = read(page).replace(/```.*?```|`[^`\n]*`/gs, '');
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
    const file = path ? join(dirname(page), path) : page;
    return !existsSync(file) || (anchor && !anchors(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
