import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import yazl from 'yazl';
import { newNode } from '../../src/canvas/mutators.js';
import { exportCanvas } from '../../src/integrations/transfer/export.js';
import { withExport, writeExport } from '../../src/integrations/transfer/paths.js';
import { operator } from '../../src/server/commands/operator.js';
import { TestCanvas } from '../support/canvas.js';
import { createTestFolder } from '../support/folder.js';
import { runMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { createSample, createSource, DOCUMENT, grant, readTree, SALES, setSchedule, settingsOf } from './sample.js';

const server = await startTestServer({ env: { MILLPOND_MAX_UPLOAD_MB: '1' } });
const { services } = server;
const [ann, ada] = await Promise.all([server.user('ann'), server.user('ada', { admin: true })]);
afterAll(() => server.close());

const download = async (c) => Buffer.from(await (await c.user.fetch(`/canvases/${c.id}/export.zip`)).arrayBuffer());
const post = async (user, body) => (await user.fetch('/canvases/import', { method: 'POST', body })).json();
const exportTo = async (path, c) => writeExport(path, await exportCanvas(services, operator(''), c.id));
const manifest = (fields = {}) => JSON.stringify({ format: 1, title: 'By hand', nodes: [], ...fields });

function zip(files) {
  const archive = new yazl.ZipFile();
  for (const [path, content] of Object.entries(files)) archive.addBuffer(Buffer.from(content), path);
  archive.end();
  return buffer(archive.outputStream);
}

function folderOf(files) {
  const folder = createTestFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

describe('a round trip', () => {
  test('over the API keeps every field, and gives the same bytes again', async () => {
    const original = await createSample(ann, 'LAZY');
    await original.add('script', 'PYTHON', { code: 'x = 1\r\nx' });
    await original.add('empty', 'SQL', { code: '' });
    await original.add('unwritten', 'SQL', { dependsOn: ['absent'] });
    await original.add('odd', 'TEXT', { code: '\uFEFFa\0b\ud800', description: '\0\udc00' });
    await original.add('lost', 'FILE', { fileId: 'absent', options: { header: false } });
    await original.add('list', 'INPUT', { value: ['', 0, false, null] });
    await setSchedule(original, '0 6 1 1 *', 'Europe/Paris');
    const archive = await download(original);

    const copy = new TestCanvas(ann, (await post(ann, archive)).id);
    expect(await copy.nodes(DOCUMENT)).toEqual(await original.nodes(DOCUMENT));
    expect(await settingsOf(copy)).toEqual(await settingsOf(original));
    expect((await download(copy)).equals(archive)).toBe(true);
    await copy.refresh(['sales', 'note']);
    expect((await copy.node('note')).output).toBe('There are 2 regions.');
  });

  test('on the command line writes plain files, and the new canvas runs on the server', async () => {
    const original = await createSample(ann);
    const folder = join(createTestFolder(), 'new', 'sales');
    expect(await runMillpond(['export', original.id, folder], server.env)).toMatchObject({ code: 0, stderr: '' });
    const files = readTree(folder);
    expect(files).toEqual({
      'canvas.json': expect.stringMatching(/^{\n {2}"format": 1,\n {2}"title": "Sales",/),
      'files/sales.csv': SALES,
      'nodes/bars.json': (await original.node('bars')).code,
      'nodes/note.md': 'There are {{ regions.n }} regions.',
      'nodes/regions.sql': 'select count(region) as n from totals',
      'nodes/totals.sql': (await original.node('totals')).code,
    });

    const { stdout } = await runMillpond(['import', folder, '--owner', 'ann'], server.env);
    const copy = new TestCanvas(ann, stdout.trim());
    await copy.settled();
    expect(await copy.rows('totals')).toEqual(await original.rows('totals'));
    await exportTo(folder, copy);
    expect(readTree(folder)).toEqual(files);
  });

  test('keeps any names, under file names that every system takes and tells apart', async () => {
    const awkward = ['CON', 'nul.txt', 'com1', '..', '../up', 'a/b', 'a\\b', 'a b', 'a:b', 'a.', ' a', '-rf', '.git'];
    const alike = ['é', 'e\u0301', 'e', 'ß', 'ss', '売上', '利益', 'x'.repeat(200), `${'x'.repeat(199)}y`];
    const random = fc.sample(fc.string({ unit: 'grapheme', minLength: 1 }), { seed: 1, numRuns: 50 });
    const all = [...awkward, ...alike, ...random].filter((name) => name.trim());
    const names = [...new Map(all.map((name) => [name.toLowerCase(), name])).values()];
    const nodes = names.map((name, i) => newNode({ id: `${i}`, name, kind: 'SQL', code: `select ${i}` }));
    const uploads = [...awkward, 'same.csv', 'same.csv', 'SAME.CSV'].map((name, i) => ({
      id: `${i}`,
      name,
      open: async () => `upload ${i}`,
    }));
    const folder = createTestFolder();
    await writeExport(folder, { title: 'Names', refreshMode: 'AUTO', schedule: null, nodes, uploads, tables: [] });

    const paths = Object.keys(readTree(folder)).filter((path) => path !== 'canvas.json');
    expect(new Set(paths.map((path) => path.toLowerCase())).size).toBe(nodes.length + uploads.length);
    for (const path of paths)
      expect(path).toMatch(/^(nodes|files)\/(?!(con|nul|com1)(\.|$))[\w+][\w+-]{0,60}(\.\w+)?$/i);
    await withExport(folder, async (read) => {
      expect(read.nodes.toSorted((a, b) => a.id - b.id)).toEqual(nodes);
      for (const { id, name, open } of read.uploads) {
        expect([name, String(await buffer(await open()))]).toEqual([uploads[id].name, `upload ${id}`]);
      }
    });
  });

  test('takes a zipped folder that was written by hand', async () => {
    const nodes = [{ name: 'one', kind: 'SQL', codeFile: 'my queries/one.sql' }];
    const body = await zip({
      'repo/canvas.json': manifest({ nodes }),
      'repo/my queries/one.sql': '\uFEFFselect 1 as n',
    });
    const c = new TestCanvas(ann, (await post(ann, body)).id);
    await c.settled();
    expect(await c.rows('one')).toEqual([{ n: 1 }]);
  });
});

test('a data source goes by its name, and only an administrator imports its grant', async () => {
  const original = await TestCanvas.create(ada);
  const dataSourceId = await createSource(ada, 'warehouse', server.env.DATABASE_URL);
  await grant(original, dataSourceId);
  await original.add('stock', 'DATA', { dataSourceId, code: 'select 3 as n' });
  const folder = createTestFolder();
  await exportTo(folder, original);
  expect(JSON.parse(readTree(folder)['canvas.json']).nodes).toEqual([
    { name: 'stock', kind: 'DATA', id: 'stock', codeFile: 'nodes/stock.sql', dataSource: 'warehouse', x: 0, y: 0 },
  ]);
  const archive = await download(original);

  async function importAs(user) {
    const { id, ungrantedSources } = await post(user, archive);
    const c = new TestCanvas(user, id);
    await c.settled();
    expect((await download(c)).equals(archive)).toBe(true);
    return { ungrantedSources, ...(await c.nodes('status dataSourceId'))[0] };
  }
  expect(await importAs(ada)).toMatchObject({ ungrantedSources: [], status: 'SUCCESS', dataSourceId });
  const refused = { ungrantedSources: ['warehouse'], status: 'ERROR' };
  expect(await importAs(ann)).toMatchObject({ ...refused, dataSourceId: 'warehouse' });
  await original.share('ann', 'OWNER');
  expect(await importAs(ann)).toMatchObject({ ...refused, dataSourceId });
});

describe('exporting again', () => {
  test('removes what the earlier export wrote, and nothing else', async () => {
    const c = await createSample(ann, 'MANUAL');
    const mine = { 'README.md': 'Mine', 'nodes/draft.sql': 'select 0', 'shared/regions.sql': 'select 1' };
    const folder = folderOf(mine);
    await exportTo(folder, c);
    const path = join(folder, 'canvas.json');
    writeFileSync(path, readFileSync(path, 'utf8').replace('nodes/note.md', 'shared/regions.sql'));
    await c.delete('note');
    await c.delete('sales');
    await c.edit('regions', { name: 'Regions' });
    await exportTo(folder, c);
    expect(readTree(folder)).toMatchObject(mine);
    expect(Object.keys(readTree(folder)).filter((name) => !(name in mine))).toEqual([
      'canvas.json',
      'nodes/Regions.sql',
      'nodes/bars.json',
      'nodes/note.md',
      'nodes/totals.sql',
    ]);
    expect(existsSync(join(folder, 'files'))).toBe(false);
  });

  test.each([
    [{ 'nodes/one.sql': 'mine' }, '', /one\.sql is in the way/],
    [{ 'canvas.json': '{"shapes": []}' }, '', /cannot be replaced/],
    [{ 'canvas.json': manifest({ format: 3 }) }, '', /Upgrade Millpond/],
    [{ 'mine.zip': 'mine' }, 'mine.zip', /is no earlier export/],
  ])('refuses to overwrite what is not its own (%#)', async (files, path, message) => {
    const c = await TestCanvas.create(ann, { refreshMode: 'MANUAL' });
    await c.sql('one', 'select 1');
    const folder = folderOf(files);
    await expect(exportTo(join(folder, path), c)).rejects.toThrow(message);
    expect(readTree(folder)).toEqual(files);
  });
});

test('a link does not lead an import or an export out of the folder', async () => {
  const outside = folderOf({ 'one.sql': 'select 1' });
  const folder = folderOf({
    'canvas.json': manifest({ nodes: [{ name: 'one', kind: 'SQL', codeFile: 'nodes/one.sql' }] }),
  });
  symlinkSync(outside, join(folder, 'nodes'));
  await expect(withExport(folder, async () => {})).rejects.toThrow(/outside the folder/);
  await expect(exportTo(folder, await TestCanvas.create(ann))).rejects.toThrow(/is a link/);
  expect(readTree(outside)).toEqual({ 'one.sql': 'select 1' });
});

describe('an import that fails names the cause and leaves nothing', () => {
  const sql = (fields) => ({ nodes: [{ name: 'a', kind: 'SQL', ...fields }] });
  const upload = (id, path = 'a.csv') => ({ id, name: 'a.csv', path });

  async function expectRefusal(body, code, message) {
    const stored = async () => [
      await services.db.prisma.canvas.count(),
      Object.keys(readTree(join(server.settings.dataDir, 'store', 'files'))),
    ];
    const before = await stored();
    expect(await post(ann, body)).toEqual({ error: { code, message: expect.stringMatching(message) } });
    expect(await stored()).toEqual(before);
  }

  test.each([
    [{ format: 3, later: true }, /has format 3, and this Millpond reads format 2/],
    [{ format: undefined }, /format/],
    [{ colour: 'red' }, /colour/],
    [sql({ codeFile: '../a.sql' }), /nodes\.0\.codeFile must be a relative path inside/],
    [sql({ codeFile: '/a.sql' }), /must be a relative path inside/],
    [sql({ codeFile: 'C:\\a.sql' }), /must be a relative path inside/],
    [{ files: [upload('a', 'files/../../a.csv')] }, /must be a relative path inside/],
    [sql({ codeFile: 'absent.sql' }), /has no file absent\.sql/],
    [sql({ codeFile: 'latin.sql' }), /latin\.sql is not UTF-8/],
    [sql({ code: '', codeFile: 'a.csv' }), /both code and codeFile/],
    [sql({ value: 1 }), /has no value/],
    [{ nodes: ['a', 'A'].map((name) => ({ name, kind: 'SQL' })) }, /two nodes with the name a/],
    [{ nodes: ['a', 'b'].map((name) => ({ id: 'x', name, kind: 'SQL' })) }, /two nodes with the id x/],
    [{ files: [upload('a'), upload('a')] }, /two files with the id a/],
    [{ schedule: { cron: 'daily' }, files: [upload('a')] }, /no cron expression/],
  ])('in the manifest (%#)', async (fields, message) => {
    const files = { 'canvas.json': manifest(fields), 'a.csv': SALES, 'latin.sql': [0xe9] };
    await expectRefusal(await zip(files), 'BAD_INPUT', message);
  });

  test('in the archive', async () => {
    await expectRefusal('no zip', 'BAD_INPUT', /no zip file/);
    await expectRefusal(await zip({ other: '' }), 'BAD_INPUT', /has no file canvas\.json/);
    await expectRefusal(await zip({ 'canvas.json': '{' }), 'BAD_INPUT', /is not JSON/);
    const climbing = (await zip({ 'canvas.json': manifest(), 'xx/up': '' }))
      .toString('latin1')
      .replaceAll('xx/', '../');
    await expectRefusal(Buffer.from(climbing, 'latin1'), 'BAD_INPUT', /invalid relative path/);
  });

  test('in an upload, after another has been stored', async () => {
    const files = [upload('a'), upload('b', 'b.csv')];
    const archive = await zip({ 'canvas.json': manifest({ files }), 'a.csv': SALES, 'b.csv': SALES });
    const checksumOfLast = archive.lastIndexOf('PK\x01\x02') + 16;
    archive[checksumOfLast] ^= 1;
    await expectRefusal(archive, 'BAD_INPUT', /b\.csv is damaged/);
  });

  test('past a limit', async () => {
    const big = { 'a.csv': Buffer.alloc(600_000, 'a') };
    const twice = manifest({ files: [upload('a'), upload('b')] });
    await expectRefusal(await zip({ 'canvas.json': twice, ...big }), 'LIMIT_EXCEEDED', /uploads together/);
    const code = manifest(sql({ codeFile: 'a.csv' }));
    await expectRefusal(await zip({ 'canvas.json': code, ...big }), 'LIMIT_EXCEEDED', /500000 characters/);
    await expectRefusal(await zip({ 'canvas.json': Buffer.alloc(33 * 2 ** 20) }), 'LIMIT_EXCEEDED', /canvas\.json/);
    await expectRefusal(Buffer.alloc(2 ** 21), 'LIMIT_EXCEEDED', /over the limit/);
  });
});
