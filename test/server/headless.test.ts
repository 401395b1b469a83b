import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTree, SALES } from '../integrations/sample.js';
import { createTestDatabase } from '../support/database.js';
import { createTestFolder } from '../support/folder.js';
import { runMillpond } from '../support/process.js';
import { runSql } from '../support/sql.js';

const sql = (name, code) => ({ name, kind: 'SQL', code });
const CHART = { data: { name: 'totals' }, mark: 'bar', encoding: { y: { field: 'total', type: 'quantitative' } } };
const NODES = [
  { name: 'least', kind: 'INPUT', value: 1 },
  { name: 'zip', kind: 'INPUT', value: '00501' },
  { name: 'sales', kind: 'FILE', fileId: 'sales' },
  { name: 'stock', kind: 'DATA', dataSource: 'warehouse', code: 'select 3 as n' },
  sql('totals', 'select sum(amount) as total, typeof($zip) as type from sales where amount >= $least'),
  { name: 'bars', kind: 'CHART', code: JSON.stringify(CHART) },
  { name: 'note', kind: 'TEXT', code: '{{ totals.total }} sold, {{ stock.n }} left' },
];

function canvasOf(nodes) {
  const folder = createTestFolder();
  const files = [{ id: 'sales', name: 'sales.csv', path: 'sales.csv' }];
  writeFileSync(join(folder, 'canvas.json'), JSON.stringify({ format: 1, title: 'Run', nodes, files }));
  writeFileSync(join(folder, 'sales.csv'), SALES);
  return folder;
}

test('a run takes inputs, writes results, and touches neither the folder nor a configured database', async () => {
  const [folder, out, temporary] = [canvasOf(NODES), createTestFolder(), createTestFolder()];
  const { url } = await createTestDatabase({ empty: true });
  const before = readTree(folder);
  const other = join(createTestFolder(), 'other.csv');
  writeFileSync(other, 'amount\n100\n20\n3\n');
  const flags = [
    ...['least=4', 'zip=10001', `sales=${other}`].flatMap((input) => ['--input', input]),
    ...['totals=-', `totals=${out}/new/t.json`, `note=${out}/n.md`, `bars=${out}/b.svg`].flatMap((it) => [
      '--output',
      it,
    ]),
    ...['--source', 'warehouse=WAREHOUSE_URL'],
  ];
  const env = { TMPDIR: temporary, MILLPOND_DATA_DIR: join(temporary, 'data'), DATABASE_URL: url, WAREHOUSE_URL: url };
  const { code, stdout, stderr } = await runMillpond(['run', folder, ...flags], env);

  expect(stderr).toMatch(/\[\d\/5\] sales is done: 3 rows\n.*\[5\/5\] .*\nRefreshed 5 nodes\.\n$/s);
  expect(code).toBe(0);
  expect(stdout.trim().split(/\r?\n/)).toEqual(['total,type', '120,VARCHAR']);
  const written = readTree(out);
  expect(JSON.parse(written['new/t.json'])).toEqual([{ total: 120, type: 'VARCHAR' }]);
  expect(written).toMatchObject({ 'n.md': '120 sold, 3 left', 'b.svg': expect.stringMatching(/^<svg/) });
  expect(readTree(folder)).toEqual(before);
  expect(readdirSync(temporary)).toEqual([]);
  expect(await runSql(url, "SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
});

test('a node that fails makes the exit code 1, and only good results are written', async () => {
  const nodes = [sql('bad', "select error('no luck' || chr(27))"), sql('child', 'from bad'), sql('good', 'select 1')];
  const [out, temporary] = [createTestFolder(), createTestFolder()];
  const flags = ['--quiet', '--output', `child=${out}/child.csv`, '--output', `good=${out}/good.parquet`];
  const { code, stderr } = await runMillpond(['run', canvasOf([...nodes, sql('loop', 'from loop')]), ...flags], {
    TMPDIR: temporary,
  });
  expect(code).toBe(1);
  expect(stderr).toMatch(/bad failed: .*no luck\uFFFD.*child was skipped.*3 of 4 nodes gave no result/s);
  expect(stderr).toMatch(/loop failed/);
  expect(stderr).not.toContain('good');
  expect(readdirSync(out)).toEqual(['good.parquet']);
  expect(readdirSync(temporary)).toEqual([]);
});

test('a run that is told to stop leaves nothing behind', async () => {
  const temporary = createTestFolder();
  const folder = canvasOf([sql('slow', 'select sum(hash(i)) from range(1000000000000) t(i)')]);
  const child = spawn(process.execPath, ['dist/server/cli.js', 'run', folder], {
    env: { PATH: process.env.PATH, TMPDIR: temporary },
  });
  child.stderr.on('data', (text) => String(text).includes('slow is running') && child.kill('SIGINT'));
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect(readdirSync(temporary)).toEqual([]);
});

test.each([
  [['--input', 'absent=1'], /must start with the name of one of the canvas's nodes/],
  [['--input', 'least=many'], /least must be JSON/],
  [['--output', 'note=note.csv'], /must end in one of \.md/],
  [[], /stock reads the data source warehouse\. Give it with --source/],
])('a mistake in the flags is named before anything runs (%#)', async (flags, message) => {
  const { code, stderr } = await runMillpond(['run', canvasOf(NODES), ...flags]);
  expect(stderr).toMatch(/^millpond: .*\n$/);
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
});
