import * as sheetjs from '@e965/xlsx';
import { describe, expect, test } from 'vitest';
import { read } from './read.js';
import { ods, workbook, zip } from './workbook.js';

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
  ['00000\\-0000', '21341234', '02134-1234'],
  ['000-00-0000', '12345678', '012-34-5678'],
  ['[&lt;=9999999]###\\-####;\\(###\\)\\ ###\\-####', '2125550100', '(212) 555-0100'],
  ['[&lt;=99999]00000;00000\\-0000', '2134', '02134'],
  ['"INV-"0000;;', '42', 'INV-0042'],
  ['000\\.000\\.000\\-00', '1234567890', '012.345.678-90'],
  ['0#" "##" "##" "##" "##', '612345678', '06 12 34 56 78'],
  ['[$-409]00000_)', '501', '00501'],
  ['#\\ ###\\ ##0', '1234567', 1234567],
  ['#,##0 "kg"', '1200', 1200],
  ['"$"0', '12', 12],
  ['# ?/4', '3', 3],
  ['0.00E+00', '100000', 100000],
  [14, '2958465', '9999-12-31'],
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
  ['another Office document', () => zip({ '_rels/.rels': '<Relationships/>' }), 'not an xlsx workbook'],
  ['a workbook cut short', async () => (await workbook({ Sheet: ROWS })).subarray(0, 900), 'damaged'],
  ['an entity', () => workbook({ Sheet: [['&lol;']] }), 'undefined entity'],
  ['deep XML', () => workbook({ Sheet: [[{ xml: '<a>'.repeat(200) }]] }), 'nested too deep'],
  ['a huge value', () => workbook({ Sheet: [['x'.repeat(5e6)]] }), 'limit of 4 MB'],
  ['an empty workbook', () => workbook({ Sheet: [] }), 'no rows on any sheet'],
])('%s is refused', async (_, make, message) => {
  await expect(read(await make())).rejects.toThrow(message);
});

describe.each(['xlsx', 'xls', 'ods'])('in %s', (bookType) => {
  function saved(rows, merges = []) {
    const sheet = { ...sheetjs.utils.aoa_to_sheet(rows), '!merges': merges.map(sheetjs.utils.decode_range) };
    return sheetjs.write(sheetjs.utils.book_new(sheet, 'S'), { type: 'buffer', bookType });
  }
  const day = { t: 'n', v: 44434, z: 'yyyy-mm-dd' };

  test('cells have their types, and a date typed as text joins the date cells', async () => {
    const file = saved([
      ['city', 'n', 'ok', 'day'],
      ['Köln', 1.234, true, day],
      ['東京', -2, false, '27/08/2021'],
    ]);
    expect(await read(file)).toMatchObject({
      rows: [
        ['Köln', 1.234, true, '2021-08-26'],
        ['東京', -2, false, '2021-08-27'],
      ],
      notices: [],
    });
  });

  test.each([[['1.10', '1.1']], [['1.10', 1.1]], [['10001', '94110']]])(
    '%j is text until asked otherwise',
    async (cells) => {
      const file = saved([['v'], ...cells.map((cell) => [cell])]);
      expect(await read(file)).toMatchObject({
        rows: cells.map((cell) => [String(cell)]),
        notices: [expect.stringContaining('{"v": "number"}')],
      });
      expect((await read(file, { types: { v: 'number' } })).rows).toEqual(cells.map((cell) => [Number(cell)]));
    },
  );

  test('text with a decimal comma is numbers, unless it tells 1,10 from 1,1', async () => {
    const file = saved([
      ['amount', 'section'],
      ['1.234,50', '1,1'],
      ['20,25', '1,10'],
    ]);
    expect((await read(file)).rows).toEqual([
      [1234.5, '1,1'],
      [20.25, '1,10'],
    ]);
  });

  const GROUPS = [
    ['Region', 'Sales', null, 'Costs'],
    [null, 'Q1', 'Q2', 'Q1', 'Q2'],
  ];
  const JOINED = ['Region', 'Sales Q1', 'Sales Q2', 'Costs Q1', 'Costs Q2'];
  const BODY = [
    ['N', 1, 2, 3, 4],
    ['S', 5, 6, 7, 8],
  ];
  test.each([
    [GROUPS, ['A1:A2', 'B1:C1', 'D1:E1'], JOINED, {}],
    [GROUPS, ['B1:C1', 'D1:E1'], JOINED, {}],
    [[['Report'], ...GROUPS], ['A1:E1', 'A2:A3', 'B2:C2', 'D2:E2'], JOINED, { headerRow: 2 }],
    [
      [
        [null, 2023, null, 2024],
        ['k', 'a', 'b', 'a', 'b'],
      ],
      ['B1:C1', 'D1:E1'],
      ['k', '2023 a', '2023 b', '2024 a', '2024 b'],
      {},
    ],
    [
      [['k', 'Y'], ...GROUPS.map((row) => [null, ...row.slice(1)])],
      ['A1:A3', 'B1:E1', 'B2:C2', 'D2:E2'],
      ['k', ...JOINED.slice(1).map((name) => `Y ${name}`)],
      {},
    ],
    [[['k', 'pair', null, 'c', 'd']], ['B1:C1'], ['k', 'pair', 'column_3', 'c', 'd'], {}],
  ])('the names in a merged header are joined (%#)', async (header, merges, names, options) => {
    const file = saved([...header, ...BODY], merges);
    expect(await read(file)).toMatchObject({ names, rows: BODY });
    expect(await read(file, options)).toMatchObject({ names, rows: BODY, notices: [] });
  });
});

describe('ods as LibreOffice writes it', () => {
  const cell = (type, value, more = '') =>
    `<table:table-cell office:value-type="${type}" ${value} ${more}><text:p>v</text:p></table:table-cell>`;
  const row = (cells, times = 1) => `<table:table-row table:number-rows-repeated="${times}">${cells}</table:table-row>`;
  const header = row(cell('string', ''));
  const one = (more = '') => cell('float', 'office:value="1"', more);

  test.each([
    ['date', 'office:date-value="2024-03-31T02:30:00"', '2024-03-31T02:30:00'],
    ['date', 'office:date-value="1850-06-01"', '1850-06-01'],
    ['date', 'office:date-value="1900-02-28"', '1900-02-28'],
    ['time', 'office:time-value="PT08H30M05S"', '08:30:05'],
    ['time', 'office:time-value="PT08H30M05.25S"', '08:30:05.25'],
    ['time', 'office:time-value="PT36H00M00S"', '36:00:00'],
    ['time', 'office:time-value="-PT01H30M00S"', '-01:30:00'],
    ['percentage', 'office:value="0.125"', 0.125],
    ['currency', 'office:value="-12.5"', -12.5],
  ])('a %s with %s is %s', async (type, value, expected) => {
    expect((await read(await ods(header + row(cell(type, value))))).rows).toEqual([[expected]]);
  });

  test('repeated rows are read, and the empty rest of the sheet costs nothing', async () => {
    const empty = '<table:table-cell table:number-columns-repeated="16000"/>';
    const file = await ods(header + row(one() + empty, 2) + row(empty, 1048000));
    expect((await read(file)).rows).toEqual([[1], [1]]);
  });

  test.each([
    ['cells', row(one('table:number-columns-repeated="4000"'), 1e6), 'zip bomb'],
    ['spaces', row(cell('string', '').replace('>v<', '><text:s text:c="900000000"/><')), 'limit of 4 MB'],
    ['bytes', ' '.repeat(2e7), 'zip bomb'],
  ])('too many repeated %s are refused', async (_, rows, message) => {
    await expect(read(await ods(rows))).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining(message),
    });
  });

  test('a cell with no text still has its value', async () => {
    const bare = '<table:table-cell office:value-type="float" office:value="7"/>';
    expect((await read(await ods(header + row(bare)))).rows).toEqual([[7]]);
  });

  test('a password is named', async () => {
    await expect(read(await ods('', '<manifest:encryption-data/>'))).rejects.toThrow('has a password');
  });
});
