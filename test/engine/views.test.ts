import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { filesOf } from '../../src/frames/parts/files.js';
import { backUp } from '../../src/server/backup/back-up.js';
import { createTestFolder } from '../support/folder.js';
import { needs } from '../support/needs.js';
import { pythonEnv } from '../support/python.js';
import { startTestServer } from '../support/server.js';
import { reasons, sharedServer } from './setting.js';

const hasPython = needs('python3', 'bwrap');
const setting = await sharedServer({ env: { MILLPOND_LARGE_ROWS: '10', ...(hasPython && (await pythonEnv())) } });
const { engine, frames, db } = setting.server.services;
const base = (rows = 100) => `select i::int n, (i % 4)::int k from range(${rows}) t(i)`;
const kept = (factor = 2, filter = 'n >= $least') => `select n, k, n * ${factor} as more from base where ${filter}`;

async function makeCanvas(mode?) {
  const c = await setting.canvas(mode);
  await c.input('least', 50);
  await c.sql('base', base());
  await c.sql('kept', kept());
  await c.sql('keys', 'select max(k) k from kept');
  await c.sql('top', 'select max(more) n from kept');
  await c.refresh();
  await c.settled();
  return c;
}

test('steps say what was inlined, and the store gets no file for a view', async () => {
  const c = await makeCanvas('MANUAL');
  // A moved input would be answered from pieces.
  await c.edit('kept', { code: kept(2, 'n >= $least + 10') });
  expect(reasons(await c.refresh())).toMatchObject({
    kept: 'its code changed; kept as a view, with no file',
    top: '`kept` went from 50 to 40 rows; inlined `kept`',
  });
  const { id, rowCount } = (await c.node('kept')).dataframe;
  expect(rowCount).toBe(40);
  expect(readdirSync(join(setting.server.settings.dataDir, 'store/frames')).join()).not.toContain(id);
});

test('early quiescence, field grain and the memo work on views', async () => {
  const c = await makeCanvas();
  const edit = (code) => c.ran(() => c.edit('kept', { code }));
  expect(await edit(kept(2, 'n + 1 > $least'))).toEqual(['kept']);
  expect(await edit(kept(3, 'n + 1 > $least'))).toEqual(['kept', 'top']);
  expect(await c.rows('top')).toEqual([{ n: 297 }]);
  expect(await edit(kept())).toEqual([]);
  expect(await c.rows('top')).toEqual([{ n: 198 }]);
});

test('a view can be queried, downloaded and shown, also with private inputs', async () => {
  const c = await makeCanvas();
  await c.add('note', 'TEXT', { code: '{{ kept.more }}' });
  await c.settled();
  expect((await c.node('note')).output).toBe('100');
  expect((await c.evaluate('note', { least: 70 })).output).toBe('140');
  expect((await c.evaluate('kept', { least: 80 })).dataframe.rows).toHaveLength(20);

  const select = 'select(query: {orderBy: [{column: "k", descending: true}]}) { rowCount rows(limit: 2) }';
  const { node } = await c.call(`query ($c: ID!) { canvas(id: $c) { node(id: "kept") { dataframe { ${select} } } } }`);
  expect(node.dataframe.select).toMatchObject({ rowCount: 50, rows: [{ n: 51 }, { n: 55 }] });
  const lines = Array.from({ length: 50 }, (_, at) => at + 50).map((n) => `${n},${n % 4},${n * 2}`);
  const csv = await (await setting.ann.fetch(`/canvases/${c.id}/nodes/kept/data.csv`)).text();
  expect(csv.trim().split(/\r?\n/)).toEqual(['n,k,more', ...lines]);
});

describe.runIf(hasPython)('Python', () => {
  test('reads a view', async () => {
    const c = await makeCanvas();
    await c.add('next', 'PYTHON', { code: 'kept.assign(next=kept.more + 1)' });
    await c.settled();
    expect((await c.rows('next')).at(-1)).toEqual({ n: 99, k: 3, more: 198, next: 199 });
  });
});

test('a view keeps its files from collection and puts them in a backup, but only while a node holds it', async () => {
  const c = await makeCanvas('MANUAL');
  const [{ key }] = filesOf(await engine.getFrame(c.id, 'kept'));
  async function collect() {
    await db.query("DELETE FROM memo WHERE canvas_id = $1 AND node_id = 'base'", [c.id]);
    for (const days of [0, 1]) await engine.collect(Date.now() + days * 86_400_000);
  }
  // The view stands on its parent's old file, since only a column that it does not read has come.
  await c.edit('base', { code: `select *, 1 as extra from (${base()})` });
  await c.refresh();
  await collect();
  expect(await c.rows('kept')).toHaveLength(50);
  const folder = join(createTestFolder(), 'backup');
  await backUp({ url: db.directUrl, dataDir: setting.server.settings.dataDir, withStore: true }, folder);
  expect(readdirSync(join(folder, 'store'), { recursive: true })).toContain(key);

  await c.edit('base', { code: base(200) });
  await c.refresh();
  await collect();
  expect(await frames.store.has(key)).toBe(false);
});

test('a view whose file has gone is computed again, with its parent', async () => {
  const c = await makeCanvas();
  await frames.store.delete(filesOf(await engine.getFrame(c.id, 'kept'))[0].key);
  await c.sql('late', 'select min(more) n from kept');
  await c.settled();
  expect(await c.rows('late')).toEqual([{ n: 100 }]);
  expect(await c.rows('kept')).toHaveLength(50);
});

test('another server reads a view, and one with no shortcuts writes files', async () => {
  const made = await makeCanvas();
  const other = await startTestServer({ env: { ...setting.server.env, MILLPOND_SHORTCUTS: '0' } });
  onTestFinished(() => other.close());
  const c = made.as(await other.user('ann'));
  expect(await c.rows('kept')).toEqual(await made.rows('kept'));
  const { results } = await other.services.engine.settle(
    c.id,
    { nodeIds: ['kept'], inputs: { least: 5 } },
    new AbortController().signal,
  );
  const { rowCount, view } = results.get('kept').frame;
  expect([rowCount, view]).toEqual([95, undefined]);
});
