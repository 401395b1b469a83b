import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { read } from './read.js';

const CLEAN = 'city,n,price\nZürich,1,1.5\n"Köln, Süd",2,20\n';
const TABLE = {
  names: ['city', 'n', 'price'],
  types: ['VARCHAR', 'BIGINT', 'DOUBLE'],
  rows: [
    ['Zürich', 1, 1.5],
    ['Köln, Süd', 2, 20],
  ],
};

describe('the same as the clean file', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16': iconv.encode(CLEAN, 'utf-16le', { addBOM: true }),
      'UTF-16 with no mark': iconv.encode(CLEAN, 'utf-16be'),
      'UTF-32': iconv.encode(CLEAN, 'utf-32le', { addBOM: true }),
      'separate accents': CLEAN.normalize('NFD'),
      'mixed line ends': CLEAN.replace('\n', '\r\n').replace('1.5\n', '1.5\r').trimEnd(),
      'empty rows': `\n${CLEAN.replace('1.5\n', '1.5\n\n  \n,,\n')}\n,,\n`,
      'spaces around values': 'city , n , price \n Zürich , 1, 1.5\n "Köln, Süd" , 2 , 20\n',
      'a separator at the end': CLEAN.replaceAll('\n', ',\n'),
      'semicolons and decimal commas': 'city;n;price\nZürich;1;1,50\nKöln, Süd;2;20\n',
      tabs: 'city\tn\tprice\nZürich\t1\t1.5\nKöln, Süd\t2\t20\n',
      'a sep= line': 'sep=^\r\ncity^n^price\nZürich^1^1.5\nKöln, Süd^2^20\n',
      'a Markdown fence': `\`\`\`csv\n${CLEAN}\`\`\`\n`,
    }),
  )('%s', async (_, content) => {
    expect(await read(content)).toEqual({ ...TABLE, notices: [] });
  });

  test.each([
    ['Windows-1252', iconv.encode(CLEAN, 'cp1252'), { encoding: 'windows-1252' }],
    ['a title', `Sales\n${CLEAN}`, { headerRow: 2 }],
    ['a title with a comma', `Sales, 2024\n\n${CLEAN}`, { headerRow: 3 }],
    ['a title with separators', `Sales,,\n,,\n${CLEAN}`, { headerRow: 3 }],
    ['export details', `Made:,2024-01-01\nBy:,ann\nRows:,2\nTool:,x\n\n${CLEAN}`, { headerRow: 6 }],
    ['group names', `Place,Figures,\n${CLEAN}`, { headerRow: 2 }],
  ])('%s, with a notice until the option is set', async (_, content, options) => {
    const notices = [expect.stringContaining(`"${Object.keys(options)[0]}"`)];
    expect(await read(content)).toEqual({ ...TABLE, notices });
    expect(await read(content, options)).toEqual({ ...TABLE, notices: [] });
  });

  test.each([
    ['units', CLEAN.replace('\n', '\n,pcs,EUR\n'), { firstRow: 3 }],
    ['totals', `${CLEAN}Total,3,21.5\n`, { footerRows: 1 }],
  ])('a row of %s is kept, with a notice, until the option leaves it out', async (_, content, options) => {
    const { rows, notices } = await read(content);
    expect([rows.length, notices[0]]).toEqual([3, expect.stringContaining(`"${Object.keys(options)[0]}"`)]);
    expect(await read(content, options)).toEqual({ ...TABLE, notices: [] });
  });

  test('one stray byte leaves the rest of UTF-8 as it is', async () => {
    const content = Buffer.concat([iconv.encode(CLEAN.slice(0, 16), 'cp1252'), Buffer.from(CLEAN.slice(16))]);
    expect(await read(content)).toEqual({ ...TABLE, notices: [expect.stringMatching(/Part of the file.*"Zürich"/)] });
  });
});

test.each([
  ['c0\nv0\na;b', ['c0'], [['v0'], ['a;b']]],
  ['price;n\n1,50;2', ['price', 'n'], [[1.5, 2]]],
  ['price\n1,50\n2,75', ['price'], [[1.5], [2.75]]],
  ['name\nSmith, John\nDoe, Jane', ['name'], [['Smith, John'], ['Doe, Jane']]],
  ['a,b', ['a', 'b'], []],
  ['a,A,,a_1\n1,2,3,4', ['a', 'A_2', 'column_3', 'a_1'], [[1, 2, 3, 4]]],
  [
    ',v\n0,x\n1,y',
    ['column_1', 'v'],
    [
      [0, 'x'],
      [1, 'y'],
    ],
  ],
  ['land,2020,2021\nFR,1,2', ['land', '2020', '2021'], [['FR', 1, 2]]],
  [
    'a,b,c\n1\n2,x\n3,y,z',
    ['a', 'b', 'c'],
    [
      [1, null, null],
      [2, 'x', null],
      [3, 'y', 'z'],
    ],
  ],
  [
    'a,b\nx,\n\ny,z\nu,v',
    ['a', 'b'],
    [
      ['x', null],
      ['y', 'z'],
      ['u', 'v'],
    ],
  ],
  [
    'a,b\n"x\r\ny","say ""hi"""\n5" disk,z',
    ['a', 'b'],
    [
      ['x\r\ny', 'say "hi"'],
      ['5" disk', 'z'],
    ],
  ],
  ['a,b\n"say \\"hi\\", ok",z', ['a', 'b'], [['say "hi", ok', 'z']]],
  [
    'a\tb\tc\n\t\tx\n"Al" B\t\ty',
    ['a', 'b', 'c'],
    [
      [null, null, 'x'],
      ['"Al" B', null, 'y'],
    ],
  ],
  ['"a""); --",__proto__\n1,2', ['a"); --', '__proto__'], [[1, 2]]],
  ['PAR1,b\n1,2', ['PAR1', 'b'], [[1, 2]]],
])('%j', async (content, names, rows) => {
  expect(await read(content)).toMatchObject({ names, rows, notices: [] });
});

test.each([
  [
    '1,x\n2,y',
    [
      [1, 'x'],
      [2, 'y'],
    ],
    /Row 1 looks like data/,
  ],
  [
    'a,b\nx,1\ny,2,3\nz,4',
    [
      ['x', 1, null],
      ['y', 2, 3],
      ['z', 4, null],
    ],
    /Row 3 has more values/,
  ],
  ['tags\na;b\nc;d', [['a;b'], ['c;d']], /one column.*"separator" to ";"/],
  ['Sales\n\nn\n1\n2', [[1], [2]], /Row 3 was taken as the header/],
  ['a\n1\n\n2', [[1], [2]], /Empty rows.*: 1/],
  ['a,b\nk,"x\nl,"y"\n', [['k', '"x\nl,"y"']], /row 2.*stray quote/],
  [
    'a,b\nk,1\nl,2\nExported by ann',
    [
      ['k', 1],
      ['l', 2],
      ['Exported by ann', null],
    ],
    null,
  ],
])('no value of %j is lost', async (content, rows, pattern) => {
  expect(await read(content)).toMatchObject({ rows, notices: pattern ? [expect.stringMatching(pattern)] : [] });
});

test('options choose an encoding and a separator, and keep spaces', async () => {
  const content = iconv.encode('имя:b\n Иван :1', 'cp1251');
  expect(await read(content, { encoding: 'cp1251', separator: ':', verbatim: true })).toMatchObject({
    names: ['имя', 'b'],
    rows: [[' Иван ', 1]],
    notices: [],
  });
  expect((await read(content, { encoding: 'utf-8' })).notices[0]).toMatch(/not utf-8/);
});

test.each([
  ['', {}, 'The file is empty.'],
  [' \n\n', {}, 'no rows'],
  ['a,b\n1,2\n3,"4\n5,6', {}, 'Row 3 opens a quote and never closes it'],
  ['<!DOCTYPE html><title>Sign in</title>', {}, 'HTML'],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), {}, 'old .xls'],
  [Buffer.from('1f8b0800', 'hex'), {}, 'gzip'],
  [Buffer.from(Array.from({ length: 512 }, (_, at) => (at * 7) % 256)), {}, 'not text'],
  [`${'a,'.repeat(5000)}a`, {}, 'more than 4096 columns'],
  [CLEAN, { delimiter: ';' }, 'There is no option "delimiter". A FILE node has format,'],
  [CLEAN, { encoding: 'martian' }, 'The option "encoding" is wrong'],
  [CLEAN, { headerRow: 9 }, 'row 9, which is empty or past the end'],
  [CLEAN, { types: { prize: 'text' } }, '"prize", which is not a column. The file has "city", "n", "price"'],
])('a bad file or option is refused by its cause (%#)', async (content, options, message) => {
  await expect(read(content, options)).rejects.toMatchObject({
    passing: false,
    message: expect.stringContaining(message),
  });
});

describe('a large file, which DuckDB reads itself while it is regular', () => {
  const ROWS = 3000;
  const filler = 'é'.repeat(200);
  const large = `id,note\n${`1,${filler}\n`.repeat(ROWS)}`;

  test.each([
    ['a regular row', '2,"a\nb"\n', [2, 'a\nb']],
    ['empty rows', '\n,\n \u00a0, \n2,z\n', [2, 'z']],
    ['a line of spaces', '  \n2,z\n', [2, 'z']],
    ['a short row', '2\n', [2, null]],
    ['a long row', '2,y,z\n', [2, 'y', 'z']],
    ['another line end', '2,z\r\n', [2, 'z']],
    ['a stray quote', '2,"y" z\n', [2, '"y" z']],
    ['a value of 3 MB', `2,${'z'.repeat(3e6)}\n`, [2, 'z'.repeat(3e6)]],
    ['a byte of Windows-1252', Buffer.from('2,\x80\n', 'latin1'), [2, '€']],
  ])('ends in %s', async (_, tail, last) => {
    const { rows } = await read(Buffer.concat([Buffer.from(large), Buffer.from(tail)]));
    expect([rows.length, rows[0][1], rows.at(-1)]).toEqual([ROWS + 1, filler, last]);
  });

  test('has spaces before its quotes', async () => {
    expect((await read(large.replaceAll(filler, `  "${filler}"`))).rows.at(-1)).toEqual([1, filler]);
  });

  test('ends in a quote that is never closed', async () => {
    await expect(read(`${large}2,"y\n3,z\n`)).rejects.toThrow(`Row ${ROWS + 2} opens a quote`);
  });
});

test('any text comes back from a file that quotes it', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab,;\t|"\n\r \\é😀\'') }).map((text) => `x${text}x`);
  const file = fc.record({
    rows: fc.array(fc.tuple(cell, cell, cell), { minLength: 1, maxLength: 6 }),
    separator: fc.constantFrom(',', ';', '\t', '|'),
    end: fc.constantFrom('\n', '\r\n'),
  });
  await fc.assert(
    fc.asyncProperty(file, async ({ rows, separator, end }) => {
      const quoted = rows.map((row) => row.map((text) => `"${text.replaceAll('"', '""')}"`));
      const content = [['a', 'b', 'c'], ...quoted].map((row) => row.join(separator)).join(end);
      expect(await read(content)).toMatchObject({ names: ['a', 'b', 'c'], rows });
    }),
    { seed: 5, numRuns: 60 },
  );
});
