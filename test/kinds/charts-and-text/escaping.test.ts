import fc from 'fast-check';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { fill } from '../../../src/kinds/text/fill.js';
import { findPlaceholders } from '../../../src/kinds/text/placeholders.js';

const filled = (template: string, text: string) =>
  fill(
    template,
    findPlaceholders(template).map((placeholder) => ({ ...placeholder, text })),
  );

const NAMED = { lt: '<', gt: '>', amp: '&', quot: '"' };
const decode = (html: string) =>
  html.replace(/&(?:#(\d+)|(lt|gt|amp|quot));/g, (_, code, name) => NAMED[name] ?? String.fromCodePoint(code));

/** The tags of the page, with their attributes' names, and its text. */
function page(markdown: string) {
  const html = marked.parse(markdown);
  return {
    tags: html.match(/<[^>]*>/g).map((tag) => tag.replace(/=("[^"]*"|'[^']*')/g, '')),
    text: decode(html.replace(/<[^>]*>/g, '')),
  };
}

test.each([
  '3.5',
  '-7',
  '2024-03-01',
  '2024-03-01T12:00:00Z',
  "O'Brien & Sons (east)",
  'north_east',
  '#1',
  '50%',
  '1e+21',
  'Zürich!',
])('the ordinary value %j is written as it is', (value) => {
  for (const template of ['{{ x }}', 'Total: **{{ x }}**.', '`{{ x }}`']) {
    expect(filled(template, value)).toBe(template.replace('{{ x }}', value));
  }
});

const PIECES = [
  ...'*_`~[]()<>&#|\\!-+=:."\' \n\ta1',
  ...[
    '<script>',
    '</div>',
    '<!--',
    '&lt;',
    '[a](b)',
    '![a](b)',
    '**a**',
    '```',
    '\n\n',
    '    ',
    '1. ',
    '---',
    '{{ x }}',
  ],
  ...['http://a.example', 'www.a.example', 'a@a.example'],
];

test.each([
  '{{ x }}',
  'a\n{{ x }}\nb',
  'a {{ x }} b {{ x }} c',
  '# {{ x }}',
  '- {{ x }}',
  '> {{ x }}',
  '| a | b |\n|---|---|\n| {{ x }} | c |',
  '<div>{{ x }}</div>',
  'a `{{ x }}` b',
  '```\n{{ x }}\n```\n',
  '[{{ x }}](/a)',
  '[a](/b/{{ x }})',
  '[a]{{ x }}',
  '{{ x }}[a](/b)',
  `<span title='{{ x }}'>a</span>`,
])('in %j, any value shows as itself and changes no tag', (template) => {
  const plain = page(filled(template, 'VALUE'));
  const values = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 }).map((parts) => parts.join(''));
  const property = fc.property(values, (value) => {
    const { tags, text } = page(filled(template, value));
    expect(tags).toEqual(plain.tags);
    expect(text.trim()).toBe(plain.text.replaceAll('VALUE', () => value).trim());
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});
