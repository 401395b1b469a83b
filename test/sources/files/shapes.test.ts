import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { read } from './read.js';
import { workbook, zip } from './workbook.js';

const aboutTotals = (notices) => notices.filter((notice) => /totals/.test(notice));

describe('totals', () => {
  test.each([
    ['k;v\nN;10,00 €\nS;20,00 €\n', 'Summe;30,00 €'],
    ['N;10,00 €\nS;20,00 €\n', 'Yhteensä;30,00 €'],
    ['k,n,v\na,1,10\nb,2,20\n', ',3,30'],
    ['k,v\na,10\nb,20\n', '총계,30\nSource: finance'],
    ['k,v\na,10\nb,25\n', 'All,35\n\nSource: finance\nPrinted 2024-01-01,'],
    ['day,v\n2024-01-01,4\n2024-01-02,5\n', 'January,9'],
    ['id,v\n1,4\n2,5\n', 'Razem,9'],
    ['k,v,price,rate\na,10,1.5,3\nb,20,2.5,5\n', 'Σ,30,2,4'],
    ['k,v\na,33.3\nb,33.3\nc,33.3\n', 'Whole,100.0'],
    ['k,v\na,"$1,200.50"\nb,($200.25)\nc,$-\n', 'Net,"$1,000.25"'],
    ['k,v\na,120\nb,85\n', 'Net,205\nTax,41\nDue,246'],
    ['k,v\na,10\nb,20\n', 'Total,500'],
    [`k,file_row_number\n${'x,7\n'.repeat(300)}`, 'Alle,2100'],
    ['v\n12.5\n7.25\n', '19.75'],
    [`k,v\n${`${'x'.repeat(100)},7\n`.repeat(3000)}`, 'Celkem,21000'],
  ])('are found whatever their label, and the advice leaves exactly the data (%#)', async (data, footer) => {
    const footerRows = footer.split('\n').filter(Boolean).length;
    expect(aboutTotals((await read(data + footer)).notices)).toEqual([
      expect.stringContaining(`"footerRows" to ${footerRows} `),
    ]);
    expect(await read(data + footer, { footerRows })).toEqual(await read(data));
    expect(aboutTotals((await read(data + footer, { footerRows: 0 })).notices)).toEqual([]);
  });

  test.each([
    'id,k\n1,a\n2,b\n3,c',
    'day,v\n2024-01-01,10\n2024-01-02,20\n2024-01-03,30',
    'k,v\na,10\nb,20\na,30',
    'k,v\na,10\nb,20\nc,30\nd,45\ne,7',
    'k,v\na,0\nb,0\nc,0',
    'k,v\na,5\nb,5',
    'k,v\na,10\nb,20\nTotalEnergies,31',
  ])('are not seen in %j', async (content) => {
    expect((await read(content)).notices).toEqual([]);
  });

  test('are found in the first row', async () => {
    const content = 'k,v\nWorld,205\na,120\nb,85';
    expect((await read(content)).notices).toEqual([expect.stringContaining('"firstRow" to 3 ')]);
    expect(await read(content, { firstRow: 3 })).toMatchObject({
      rows: [
        ['a', 120],
        ['b', 85],
      ],
      notices: [],
    });
  });

  test('of groups are still told of when the grand total has been left out', async () => {
    const content = 'k,v\na,120\nb,85\nNorth,205\nc,11\nd,300\nSouth,311\nAll,516';
    const subtotals = expect.stringMatching(/"North 205" and "South 311" look like subtotals/);
    expect((await read(content)).notices).toEqual([expect.stringContaining('"All 516"'), subtotals]);
    expect((await read(content, { footerRows: 1 })).notices).toEqual([subtotals]);
  });

  test('are found in a sheet', async () => {
    const file = await workbook({
      S: [
        ['k', 'v'],
        ['a', 0.1],
        ['b', 0.2],
        [null, 0.1 + 0.2],
      ],
    });
    expect((await read(file)).notices).toEqual([expect.stringContaining('"footerRows" to 1 ')]);
  });
});

describe('a header', () => {
  test.each([
    ['12,50 €', '7,00 €', '1.200,10 €'],
    ['₹5', '₹70', '₹12'],
    ['12,50 zł', '7,00 zł', '3 zł'],
    ['CHF 12', 'CHF 7.50', 'CHF 3'],
    ['12 kg', '7 kg', '1 kg'],
    ['800.00 DR', '20.00 CR', '5.00 CR'],
    ['3 Jan 2024', '4 Feb 2024', '5 Mar 2024'],
    ['true', 'false', 'true'],
    ['a@example.com', 'b@example.com', 'c@example.com'],
    ['$-', '$5', '$7'],
    ['1.2K', '950', '700'],
    ['n/a', '5', '7'],
  ])('is not made of a first row with %s', async (...values) => {
    const { rows, notices } = await read(['Ann', 'Bob', 'Cy'].map((name, at) => `${name};${values[at]}`).join('\n'));
    expect(rows.map((row) => row[0])).toEqual(['Ann', 'Bob', 'Cy']);
    expect(notices[0]).toContain('"headerRow"');
  });

  test.each([
    'k;Q1\na;5\nb;7',
    'k;price in €\na;5 €\nb;7 €',
    'k;PM2.5\na;5.5\nb;7.5',
    'k;30 days\na;5\nb;7',
    'k;2024\na;5 kg\nb;7 kg',
  ])('is found in %j', async (content) => {
    expect((await read(content)).names).toEqual(content.split('\n')[0].split(';'));
  });

  test('of merged cells saved as CSV is joined, with a notice', async () => {
    const content = 'Region,Sales,,Costs,\n,Q1,Q2,Q1,Q2\nN,1,2,3,4\nS,5,6,7,8';
    const table = {
      names: ['Region', 'Sales Q1', 'Sales Q2', 'Costs Q1', 'Costs Q2'],
      rows: [
        ['N', 1, 2, 3, 4],
        ['S', 5, 6, 7, 8],
      ],
    };
    expect(await read(content)).toMatchObject({ ...table, notices: [expect.stringContaining('"headerRow" to 1')] });
    expect(await read(content, { headerRow: 1 })).toMatchObject({ ...table, notices: [] });
    expect((await read(content, { firstRow: 2 })).rows).toHaveLength(3);
  });
});

test('a failure that a guessed encoding may have caused names the option', async () => {
  const file = iconv.encode('[{"k": "表示"}]', 'shift_jis');
  await expect(read(file)).rejects.toThrow(/not valid JSON.*"encoding"/);
  expect((await read(file, { encoding: 'shift_jis' })).rows).toEqual([['表示']]);
});

describe('a compressed file', () => {
  const CSV = 'k,v\né,1\n';
  const book = () =>
    workbook({
      S: [
        ['k', 'v'],
        ['é', 1],
      ],
    });

  test.each([
    ['a.csv.gz', () => gzipSync(CSV), {}],
    ['stated.gz', () => gzipSync(CSV), { format: 'csv' }],
    ['members.gz', () => Buffer.concat([gzipSync('k,v\n'), gzipSync('é,1\n')]), {}],
    ['a.jsonl.gz', () => gzipSync('{"k":"é","v":1}'), {}],
    ['a.xlsx.gz', async () => gzipSync(await book()), {}],
    ['mac.zip', () => zip({ 'd/a.csv': CSV, '__MACOSX/d/._a.csv': 'x', 'd/.DS_Store': 'x' }), {}],
    ['utf16.zip', () => zip({ 'a.txt': Buffer.from(`\ufeff${CSV}`, 'utf16le') }), {}],
    ['book.zip', async () => zip({ 'a.xlsx': await book() }), {}],
  ])('%s is read', async (name, make, options) => {
    expect(await read(await make(), options, name)).toMatchObject({ names: ['k', 'v'], rows: [['é', 1]], notices: [] });
  });

  test('says what else was beside the table', async () => {
    expect(await read(await zip({ 'README.txt': 'Hello', 'a.csv': CSV }))).toMatchObject({
      rows: [['é', 1]],
      notices: [expect.stringContaining('"README.txt"')],
    });
  });

  const huge = Buffer.alloc(2e7, 'a\n');
  test.each([
    ['a gzip bomb', () => gzipSync(huge), 'zip bomb'],
    ['a zip bomb', () => zip({ 'a.csv': huge }), 'zip bomb'],
    ['a bomb inside gzip', async () => gzipSync(await workbook({ S: [[{ xml: '<v/>'.repeat(5e6) }]] })), 'zip bomb'],
    ['gzip cut short', () => gzipSync(CSV).subarray(0, -6), 'gzip file is damaged'],
    ['gzip twice', () => gzipSync(gzipSync(CSV)), 'compressed twice'],
    ['two tables', () => zip({ 'a.csv': CSV, 'b.csv': CSV }), '"a.csv", "b.csv"'],
    ['an empty zip', () => zip({}), 'empty'],
    ['tar', () => gzipSync(Buffer.concat([Buffer.alloc(257), Buffer.from('ustar\0'), Buffer.alloc(761)])), 'with tar'],
  ])('%s is refused by its cause', async (_, make, message) => {
    await expect(read(await make())).rejects.toThrow(message);
  });

  test('a changed byte in a zip is not read as a value', async () => {
    const file = await zip({ 'a.csv': 'k,v\na,12345\n' }, { compress: false });
    file.write('9', file.indexOf('12345'));
    await expect(read(file)).rejects.toThrow('damaged');
  });
});
