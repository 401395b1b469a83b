import { describe, expect, test } from 'vitest';
import { read, readColumn } from './read.js';

const notice = (pattern: RegExp) => [expect.stringMatching(pattern)];

test.each([
  [['1', '-2', ' 3 ', ''], 'BIGINT', [1, -2, 3, null]],
  [['9007199254740993', '+1'], 'BIGINT', ['9007199254740993', 1]],
  [['1', '2.5', '1e3', '.5', 'NaN', '-inf'], 'DOUBLE', [1, 2.5, 1000, 0.5, 'NaN', '-Infinity']],
  [['0.30000000000000004', '1.5E-300'], 'DOUBLE', [0.30000000000000004, 1.5e-300]],
  [['9007199254740993', '0.5'], 'DECIMAL(38,1)', ['9007199254740993.0', '0.5']],
  [['0.1234567890123456789'], 'DECIMAL(38,19)', ['0.1234567890123456789']],
  [['12345678901234567891'], 'DECIMAL(38,0)', ['12345678901234567891']],
  [['1,234.5', '12,34,567', '−7', '１２'], 'DOUBLE', [1234.5, 1234567, -7, 12]],
  [['1.234,5', '1\u00a0234,5', '1,5E-03'], 'DOUBLE', [1234.5, 1234.5, 0.0015]],
  [["1'234", '1 000'], 'BIGINT', [1234, 1000]],
  [['1.234', '5.678'], 'DOUBLE', [1.234, 5.678]],
  [['+1,234.50', '-2.5'], 'DOUBLE', [1234.5, -2.5]],
  [['1E+5', '2E3'], 'DOUBLE', [1e5, 2e3]],
  [['2021-08-26', '27/08/2021'], 'DATE', ['2021-08-26', '2021-08-27']],
  [['TRUE', 'false'], 'BOOLEAN', [true, false]],
  [['2024-03-01', '2024/3/2'], 'DATE', ['2024-03-01', '2024-03-02']],
  [['01/02/2024', '13/02/2024'], 'DATE', ['2024-02-01', '2024-02-13']],
  [['1/2/2024', '2/13/2024'], 'DATE', ['2024-01-02', '2024-02-13']],
  [['01/01/2024', '02/02/2024'], 'DATE', ['2024-01-01', '2024-02-02']],
  [['3 Sept 2024', '04-MAR-2024', '5. October 2024'], 'DATE', ['2024-09-03', '2024-03-04', '2024-10-05']],
  [['March 1, 2024', 'Dec. 2 2024'], 'DATE', ['2024-03-01', '2024-12-02']],
  [
    ['2024-03-01', '2024-03-01T12:00', '2024-03-01 01:02:03.0000040'],
    'TIMESTAMP',
    ['2024-03-01T00:00:00', '2024-03-01T12:00:00', '2024-03-01T01:02:03.000004'],
  ],
  [
    ['1/13/2024 12:05 AM', '1/13/2024 1:05:09 pm', '1/13/2024 9:00'],
    'TIMESTAMP',
    ['2024-01-13T00:05:00', '2024-01-13T13:05:09', '2024-01-13T09:00:00'],
  ],
  [
    ['2024-03-01T12:00:00Z', '2024-03-01 14:00+02:00', '2024-03-01 07:00:00 -0500', '2024-03-01 12:00 UTC'],
    'TIMESTAMP WITH TIME ZONE',
    Array(4).fill('2024-03-01T12:00:00Z'),
  ],
  [['8:30:00', '23:59:59.5'], 'TIME', ['08:30:00', '23:59:59.5']],
])('%j is %s', async (cells, type, values) => {
  expect(await readColumn(cells)).toEqual({ type, values, notices: [] });
});

test.each([
  [['00501', '10001']],
  [['00501', '10001', '94110']],
  [['+4930123456', '+15550100123']],
  [['1_000', '0x10']],
  [['1.2.10', '1.3.11']],
  [['12A', '14C']],
  [['192.168.100.200', '10.100.200.255']],
  [['NA', 'DE', 'null', '-']],
  [['2024-03-01T12:00:00.123456789']],
  [['2024-03-01T12:00:00Z', '2024-03-01T12:00:00']],
  [['1234567890'.repeat(5)]],
  [['=1+1', "'); drop table x; --"]],
])('%j stays text, as it is', async (cells) => {
  expect(await readColumn(cells)).toEqual({ type: 'VARCHAR', values: cells, notices: [] });
});

test.each([
  [['1', 'n/a', '#DIV/0!'], 'BIGINT', [1, null, null], /stand for no value/],
  [['(1,234.50)', '7-', '3'], 'DOUBLE', [-1234.5, -7, 3], /read as negative/],
  [['$1,234.50', '-$2', '$-3'], 'DOUBLE', [1234.5, -2, -3], /without their \$/],
  [['12,50 €', '1.000,00 €'], 'DOUBLE', [12.5, 1000], /without their €/],
  [['$5.50', '$-', ' $ -   ', '+$20.00', '$+1', '$(2)'], 'DOUBLE', [5.5, 0, 0, 20, 1, -2], /without their \$/],
  [['-   €', '+20,50 €', '(3,00) €'], 'DOUBLE', [0, 20.5, -3], /without their €/],
  [['£-', '£7'], 'BIGINT', [0, 7], /without their £/],
  [['1E5', '2E3'], 'VARCHAR', ['1E5', '2E3'], /"1E5" could be a code.*"number"/],
  [['1204', '12e4', '7731'], 'VARCHAR', ['1204', '12e4', '7731'], /"12e4" could be a code/],
  [['$1', '€2'], 'VARCHAR', ['$1', '€2'], /with a unit/],
  [['12%', '7.5%'], 'VARCHAR', ['12%', '7.5%'], /with a unit.*\{"v": "number"\}/],
  [['1', '2', 'about 3'], 'VARCHAR', ['1', '2', 'about 3'], /"about 3" is not a number/],
  [
    ['2024-02-28', '2024-02-29', '2024-02-30'],
    'VARCHAR',
    ['2024-02-28', '2024-02-29', '2024-02-30'],
    /"2024-02-30" is not a date/,
  ],
  [['1/13/24', '1/14/70'], 'DATE', ['2024-01-13', '1970-01-14'], /two digits/],
  [['1.234567890123456789e+05'], 'DOUBLE', [123456.78901234567], /rounded/],
])('%j is %s, with a notice', async (cells, type, values, pattern) => {
  expect(await readColumn(cells)).toEqual({ type, values, notices: notice(pattern) });
});

describe('what can be read two ways', () => {
  const dates = ['01/02/2024', '03/04/2024'];

  test('dates stay text, with a notice naming both readings, until one is picked', async () => {
    expect(await readColumn(dates)).toEqual({
      type: 'VARCHAR',
      values: dates,
      notices: notice(/1 February or January 2.*"dateOrder"/),
    });
    expect(await readColumn(dates, { dateOrder: 'dmy' })).toEqual({
      type: 'DATE',
      values: ['2024-02-01', '2024-04-03'],
      notices: [],
    });
    expect(await readColumn(dates, { dateOrder: 'mdy' })).toEqual({
      type: 'DATE',
      values: ['2024-01-02', '2024-03-04'],
      notices: [],
    });
  });

  test('a decimal mark is guessed from the separator, with a notice until one is picked', async () => {
    expect(await readColumn(['1,234'])).toEqual({
      type: 'BIGINT',
      values: [1234],
      notices: notice(/a point.*"decimal"/),
    });
    expect(await readColumn(['1,234'], {}, ';')).toEqual({
      type: 'DOUBLE',
      values: [1.234],
      notices: notice(/a comma/),
    });
    expect(await readColumn(['1.234'], {}, ';')).toEqual({
      type: 'DOUBLE',
      values: [1.234],
      notices: notice(/a point/),
    });
    expect(await readColumn(['1.234'], { decimal: ',' }, ';')).toEqual({ type: 'BIGINT', values: [1234], notices: [] });
  });

  test('another column that leaves no doubt settles it', async () => {
    expect(await read('a;b;c;d\n1.234;0,5;01/02/2024;31/01/2024')).toMatchObject({
      rows: [[1234, 0.5, '2024-02-01', '2024-01-31']],
      notices: [],
    });
  });

  test('whole numbers in another column settle nothing', async () => {
    expect(await read('a;b\n1,234;7\n2,500;10000')).toMatchObject({
      rows: [
        [1.234, 7],
        [2.5, 10000],
      ],
      notices: notice(/"decimal"/),
    });
  });
});

test.each([
  ['text', ['1', '2'], 'VARCHAR', ['1', '2'], []],
  ['number', ['007', '12 kg', '7.5%'], 'DOUBLE', [7, 12, 7.5], notice(/"%" was dropped, "kg" was dropped/)],
  ['number', ['12%', '7.5%'], 'DOUBLE', [12, 7.5], []],
  [
    'number',
    ['800.00 DR', '2000.00 CR', '$5Dr', 'DR 7'],
    'DOUBLE',
    [-800, 2000, -5, -7],
    notice(/"DR" was read as negative/),
  ],
  [
    'number',
    ['950', '1.2K', '-$3.5M', '2 bn'],
    'DOUBLE',
    [950, 1200, -3.5e6, 2e9],
    notice(/"K" was read as times 1,000/),
  ],
  ['number', ['1,5 Mio €', '2,25 Mrd €'], 'DOUBLE', [1.5e6, 2.25e9], notice(/times 1,000,000/)],
  [
    'number',
    ['12 m', '300 K', '5 B'],
    'BIGINT',
    [12, 300, 5],
    notice(/"B" was dropped, "K" was dropped, "m" was dropped/),
  ],
  ['number', ['3 lakh', '4 lakh'], 'BIGINT', [3, 4], notice(/"lakh" was dropped/)],
  ['number', ['$1', '€2', 'R$ 3', 'USD -4'], 'BIGINT', [1, 2, 3, -4], notice(/"€" was dropped/)],
  ['number', ['1E5', '2E3'], 'DOUBLE', [1e5, 2e3], []],
  ['number', ['1', 'many', 'few'], 'BIGINT', [1, null, null], notice(/such as "few", were read as empty: 2 of 3/)],
  ['date', ['45306', '45325'], 'DATE', ['2024-01-15', '2024-02-03'], []],
  ['date', ['45306.5'], 'TIMESTAMP', ['2024-01-15T12:00:00'], []],
  ['date', ['20240115'], 'DATE', ['2024-01-15'], []],
  ['date', ['soon'], 'VARCHAR', ['soon'], notice(/none of its values is a date/)],
])('asked for a %s, %j', async (wanted, cells, type, values, notices) => {
  expect(await readColumn(cells, { types: { v: wanted } })).toEqual({ type, values, notices });
});

describe('types come from the whole file', () => {
  test.each([
    ['7', '0.5', 'DOUBLE', 7, 0.5],
    ['7', '0,5', 'DOUBLE', 7, 0.5],
    ['7', '1E5', 'VARCHAR', '7', '1E5'],
    ['2024-01-01', '13/01/2024', 'DATE', '2024-01-01', '2024-01-13'],
    ['7', '007', 'VARCHAR', '7', '007'],
    ['7', 'seven', 'VARCHAR', '7', 'seven'],
    ['7', 'NA', 'BIGINT', 7, null],
    ['7', '9223372036854775809', 'DECIMAL(38,0)', '7', '9223372036854775809'],
    ['0.5', '0.1234567890123456789', 'DECIMAL(38,19)', '0.5000000000000000000', '0.1234567890123456789'],
    ['1.234', '1.234,5', 'DOUBLE', 1234, 1234.5],
    ['', '12', 'BIGINT', null, 12],
    ['', '01/02/2024', 'VARCHAR', null, '01/02/2024'],
    ['true', 'yes', 'VARCHAR', 'true', 'yes'],
    ['2024-01-01', '2024-01-01 12:00:00', 'TIMESTAMP', '2024-01-01T00:00:00', '2024-01-01T12:00:00'],
    ['2024-01-01 12:00:00', '2024-01-01 12:00:00+02', 'VARCHAR', '2024-01-01 12:00:00', '2024-01-01 12:00:00+02'],
    ['01/02/2024', '01/13/2024', 'DATE', '2024-01-02', '2024-01-13'],
    ['01/01/2024', '01/02/2024', 'VARCHAR', '01/01/2024', '01/02/2024'],
  ])('many rows of %j and then %j make a %s', async (usual, last, type, firstValue, lastValue) => {
    const { type: found, values } = await readColumn([...Array(2500).fill(usual), last]);
    expect([found, values.length, values[0], values.at(-1)]).toEqual([type, 2501, firstValue, lastValue]);
  });
});
