import { expect, test } from 'vitest';
import { read } from './read.js';
import { workbook, zip } from './workbook.js';

const styled = (number) => ({ attributes: 's="1"', xml: `<v>${number}</v>` });
const ROWS = [
  ['city', 'n'],
  ['Köln', 1],
  ['Lyon', 2],
];

test.each([
  [0, '0.10000000000000001', 0.1],
  [0, '9007199254740993', '9007199254740993'],
  [9, '0.125', 0.125],
  ['#,##0.00 "days";[Red]-0.0\\h', '45306.5', 45306.5],
  ['00000', '501', '00501'],
  [14, '45306', '2024-01-15'],
  [14, '59', '1900-02-28'],
  [14, '45306.25', '2024-01-15T06:00:00'],
  ['[$-409]mmm\\-yy;@', '45292', '2024-01-01'],
  [22, '45306', '2024-01-15T00:00:00'],
  ['yyyy-mm-dd hh:mm:ss', '45306.354166666664', '2024-01-15T08:30:00'],
  ['h:mm AM/PM', '0.75', '18:00:00'],
  ['[h]:mm', '1.5', '36:00:00'],
])('in the format %s, %s is %s', async (format, stored, value) => {
  const file = await workbook({ Sheet: [['v'], [styled(stored)]] }, { formats: [0, format] });
  expect(await read(file)).toMatchObject({ rows: [[value]], notices: [] });
});

test('dates may count from 1904', async () => {
  const file = await workbook({ Sheet: [['v'], [styled(43844)]] }, { formats: [0, 14], date1904: true });
  expect((await read(file)).rows).toEqual([['2024-01-15']]);
});

test('shared strings, booleans, formulas and errors give their values', async () => {
  const strings = ['<x:r><x:t>a &amp;</x:t></x:r><x:r><x:t> b_x000A_c</x:t></x:r><x:rPh><x:t>guide</x:t></x:rPh>'];
  const row = [
    { attributes: 't="s"', xml: '<v>0</v>' },
    { attributes: 't="b"', xml: '<v>1</v>' },
    { xml: '<f>1+1</f><v>2</v>' },
    { attributes: 't="d"', xml: '<v>2024-01-15</v>' },
  ];
  const failed = [null, null, { attributes: 't="e"', xml: '<f>1/0</f><v>#DIV/0!</v>' }, { xml: '<f>TODAY()</f>' }];
  expect(await read(await workbook({ Sheet: [['a', 'b', 'c', 'd'], row, failed] }, { strings }))).toMatchObject({
    rows: [
      ['a & b\nc', true, 2, '2024-01-15'],
      [null, null, null, null],
    ],
    notices: [expect.stringMatching(/no saved result, such as D3/), expect.stringContaining('#DIV/0!')],
  });
});

test("a stored number is not read with the text's decimal comma", async () => {
  const file = await workbook({
    Sheet: [
      ['a', 'b'],
      [1.234, '1,5'],
    ],
  });
  expect(await read(file, { decimal: ',' })).toMatchObject({ rows: [[1.234, 1.5]], notices: [] });
});

test('a table under a title and away from the corner is found', async () => {
  const file = await workbook({ Sheet: [[], [null, 'Sales'], [], ...ROWS.map((row) => [null, ...row])] });
  expect(await read(file)).toMatchObject({
    names: ROWS[0],
    rows: ROWS.slice(1),
    notices: [expect.stringContaining('Row 4')],
  });
});

test('the first visible sheet with a table is read, with a notice until one is chosen', async () => {
  const sheets = {
    Old: [
      ['a', 'b'],
      [1, 2],
    ],
    Notes: [['Read me'], ['first']],
    Sales: ROWS,
    Blank: [],
  };
  const file = await workbook(sheets, { hidden: ['Old'] });
  expect(await read(file)).toMatchObject({
    names: ROWS[0],
    notices: [expect.stringMatching(/"Sales" was read.*"Old", "Notes"\. Set the option "sheet"/)],
  });
  expect(await read(file, { sheet: 'old' })).toMatchObject({ rows: [[1, 2]], notices: [] });
  await expect(read(file, { sheet: 'New' })).rejects.toThrow('Its sheets are "Old", "Notes", "Sales", "Blank"');
});

test('a zip bomb is refused, whether or not it declares its size', async () => {
  const bomb = await workbook({ Sheet: [[{ xml: '<v/>'.repeat(5e6) }]] });
  await expect(read(bomb)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('zip bomb'),
  });
  // The sheet is the last entry of the central directory, which has its unpacked size at byte 24.
  bomb.writeUInt32LE(1000, bomb.lastIndexOf('PK\x01\x02') + 24);
  await expect(read(bomb)).rejects.toThrow(/damaged \(too many bytes/);
});

test.each([
  ['another archive', () => zip({ 'a.csv': 'a,b' }), 'not an xlsx workbook'],
  ['a workbook cut short', async () => (await workbook({ Sheet: ROWS })).subarray(0, 900), 'damaged'],
  ['an entity', () => workbook({ Sheet: [['&lol;']] }), 'undefined entity'],
  ['deep XML', () => workbook({ Sheet: [[{ xml: '<a>'.repeat(200) }]] }), 'nested too deep'],
  ['a huge value', () => workbook({ Sheet: [['x'.repeat(5e6)]] }), 'limit of 4 MB'],
  ['an empty workbook', () => workbook({ Sheet: [] }), 'no rows on any sheet'],
])('%s is refused', async (_, make, message) => {
  await expect(read(await make())).rejects.toThrow(message);
});
