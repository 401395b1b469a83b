import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { read } from './read.js';

const A = '{"n": 1, "city": "Zürich", "day": "2024-03-01"}';
const B = '{"day": null, "n": 2, "city": ""}';
const TABLE = {
  names: ['n', 'city', 'day'],
  types: ['BIGINT', 'VARCHAR', 'DATE'],
  rows: [
    [1, 'Zürich', '2024-03-01'],
    [2, '', null],
  ],
};

test.each(
  Object.entries({
    'an array': `[${A}, ${B}]`,
    lines: `${A}\r\n\n  \n${B}\n`,
    'lines with commas': `${A},\n${B},\n`,
    'arrays one after another': `[${A}]\n[${B}]`,
    'a byte-order mark': `\ufeff[${A}, ${B}]`,
    'UTF-16': iconv.encode(`[${A}, ${B}]`, 'utf-16le', { addBOM: true }),
    'comments and a last comma': `// made today\n[${A}, /* and */ ${B},]`,
    escapes: `[${A.replace('ü', 'u\\u0308')}, ${B}]`,
    'a Markdown fence': `\`\`\`json\n[${A}, ${B}]\n\`\`\``,
  }),
)('%s', async (_, content) => {
  expect(await read(content, {}, 'rows.JSON')).toEqual({ ...TABLE, notices: [] });
});

test('rows inside an object are found, with a notice until the path is set', async () => {
  const content = `{"links": [{"to": 1}], "result": {"items": [${A}, ${B}]}}`;
  expect(await read(content)).toEqual({ ...TABLE, notices: [expect.stringMatching(/"result.items".*"path"/)] });
  expect(await read(content, { path: 'result.items' })).toEqual({ ...TABLE, notices: [] });
  expect((await read(content, { path: '' })).names).toEqual(['links', 'result']);
  await expect(read(content, { path: 'data' })).rejects.toThrow('It has rows at "links", "result.items"');
});

test.each([
  ['{"a": 1, "b": "x"}', ['a', 'b'], [[1, 'x']]],
  [
    '{"a": [1, 2], "b": ["x", "y"]}',
    ['a', 'b'],
    [
      [1, 'x'],
      [2, 'y'],
    ],
  ],
  [
    '{"a": {"0": 1, "1": 2}, "b": {"0": "x", "1": "y"}}',
    ['a', 'b'],
    [
      [1, 'x'],
      [2, 'y'],
    ],
  ],
  ['[1, null, 2]', ['value'], [[1], [null], [2]]],
  [
    '[[1, "x"], [2, "y"]]',
    ['column_1', 'column_2'],
    [
      [1, 'x'],
      [2, 'y'],
    ],
  ],
  [
    '[1, "x"]\n[2, "y"]',
    ['column_1', 'column_2'],
    [
      [1, 'x'],
      [2, 'y'],
    ],
  ],
  [
    '[{"a": 1, "a": 2, "A": 3}, {}]',
    ['a', 'a_1', 'A_2'],
    [
      [1, 2, 3],
      [null, null, null],
    ],
  ],
])('%s', async (content, names, rows) => {
  expect(await read(content, {}, 'rows.json')).toMatchObject({ names, rows });
});

test.each([
  [['9007199254740993', '1'], 'BIGINT', ['9007199254740993', 1]],
  [['0.1234567890123456789'], 'DECIMAL(38,19)', ['0.1234567890123456789']],
  [['1.234', 'NaN', '-Infinity'], 'DOUBLE', [1.234, 'NaN', '-Infinity']],
  [['" a\\u0000\\n"', '"\\ud83d"', '"true"'], 'VARCHAR', [' a\0\n', '\ufffd', 'true']],
  [['[1, null]', '[9007199254740993]', '[]'], 'BIGINT[]', [[1, null], ['9007199254740993'], []]],
  [
    ['{"a": 1}', '{"b c": [true], "a": 0.5}', 'null'],
    'STRUCT(a DOUBLE, "b c" BOOLEAN[])',
    [{ a: 1, 'b c': null }, { a: 0.5, 'b c': [true] }, null],
  ],
  [['[NaN, 1.5]'], 'DOUBLE[]', [['NaN', 1.5]]],
])('the values %j are %s', async (values, type, expected) => {
  const content = values.map((value) => `{"k": 0, "v": ${value}}`).join('\n');
  expect(await read(`[${content.replaceAll('\n', ',')}]`)).toMatchObject({
    types: ['BIGINT', type],
    rows: expected.map((value) => [0, value]),
    notices: [],
  });
});

test.each([[['[0.1234567890123456789]']], [['[1,"a"]']], [['{"a":1,"A":2}']], [['{"a":1}', '[2]']]])(
  'nested values that no type holds stay JSON text, with a notice: %j',
  async (values) => {
    expect(await read(`[${values.map((value) => `{"v": ${value}}`)}]`)).toMatchObject({
      rows: values.map((value) => [value]),
      notices: [expect.stringContaining('JSON text')],
    });
  },
);

test('strings of digits stay text until a number is asked for', async () => {
  const content = '[{"v": "12"}, {"v": "1.5"}]';
  expect(await read(content)).toMatchObject({ rows: [['12'], ['1.5']], notices: [expect.stringContaining('"types"')] });
  expect(await read(content, { types: { v: 'number' } })).toMatchObject({ rows: [[12], [1.5]], notices: [] });
});

test('a key and a fraction that come late in a file of several megabytes are kept', async () => {
  const line = `{"n": 1, "text": "${'é\\"'.repeat(97)}"} // note\n`;
  const { rows, names } = await read(`${line.repeat(8000)}{"n": 0.5, "late": true}`);
  expect([names, rows.length, rows.at(-1)]).toEqual([['n', 'text', 'late'], 8001, [0.5, null, true]]);
  expect(new Set(rows.map((row) => row[1]))).toEqual(new Set(['é"'.repeat(97), null]));
});

test.each([
  [`${A}\n${A}\n{"n": 3 "city": 1}`, 'line 3 should have "," or "}"'],
  [`[${A},\n{'n': 2}]`, 'line 2 should have a string in double quotes'],
  [`[${A}, {"n": "cut`, 'should have a string'],
  [`[${A}`, 'where it has the end of the file'],
  ['[{"n": 007}]', 'should have a value where it has "007}]"'],
  ['[]', 'no rows'],
  ['['.repeat(100_000), 'nested more than 64 deep'],
])('bad JSON is refused by its cause (%#)', async (content, message) => {
  await expect(read(content, {}, 'rows.json')).rejects.toThrow(message);
});
