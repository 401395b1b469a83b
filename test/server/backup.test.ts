import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { createSample, DOCUMENT, readTree } from '../integrations/sample.js';
import { TestCanvas } from '../support/canvas.js';
import { createTestFolder } from '../support/folder.js';
import { runMillpond } from '../support/process.js';
import { startTestServer } from '../support/server.js';
import { catchUp, input, openReplicache, RawClient } from '../sync/clients.js';
import { http } from '../sync/transports.js';
import { read, write } from '../tables/table.js';

const EVERYTHING = `${DOCUMENT} status runCount output dataframe { id rows }`;
const env = { DATABASE_URL: '', MILLPOND_DATA_DIR: createTestFolder() };
const backup = join(createTestFolder(), 'backup');
let server = await startTestServer({ env });
afterAll(() => server.close());

const ann = await server.user('ann');
const sample = await createSample(ann);
await sample.input('odd', 'line\nand\u2028separator\0');
const saved = await sample.nodes(EVERYTHING);

// The backup is taken while a client keeps committing.
const busy = await TestCanvas.create(ann);
await busy.sql('double', 'select 2 * $n as n');
await busy.input('n', 0);
await busy.add('log', 'TABLE', { code: 'slot INT PRIMARY KEY, n INT' });
await write(busy, 'log', [{ slot: -1, n: 0 }]);
let outcome;
const backingUp = runMillpond(['backup', backup], env).then((result) => {
  outcome = result;
});
for (let value = 1; !outcome; value++) {
  await busy.edit('n', { value });
  await write(busy, 'log', [{ slot: value % 3, n: value }]);
}
await backingUp;

test('a backup is private to its owner, and goes only into a new folder', async () => {
  expect(outcome).toMatchObject({ code: 0, stderr: '' });
  expect(statSync(backup).mode & 0o077).toBe(0);
  const before = readTree(backup);
  expect(await runMillpond(['backup', backup], env)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/not empty/),
  });
  expect(readTree(backup)).toEqual(before);
});

test('a mistyped data folder and an external database are refused', async () => {
  const absent = join(createTestFolder(), 'absent');
  expect((await runMillpond(['backup', `${absent}-backup`, '--data-dir', absent])).stderr).toMatch(/no database in/);
  const external = await runMillpond(['restore', backup, '--data-dir', absent], { DATABASE_URL: 'postgres://unused' });
  expect(external.stderr).toMatch(/pg_restore/);
  expect(existsSync(absent)).toBe(false);
});

test('a restore replaces nothing unasked, and nothing that is in use', async () => {
  expect(await runMillpond(['restore', backup], env)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/--replace/),
  });
  expect((await runMillpond(['restore', backup, '--replace'], env)).stderr).toMatch(/is running on .* Stop it first/);
  expect(await sample.nodes(EVERYTHING)).toEqual(saved);
});

const editIndex = (fields) => (folder) => {
  const path = join(folder, 'backup.json');
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), ...fields }));
};

test.each([
  ['damaged', (folder) => appendFileSync(join(folder, 'database/node.jsonl'), '{}'), /node\.jsonl has changed/],
  ['of a newer format', editIndex({ format: 2 }), /Upgrade Millpond/],
  ['of a newer schema', editIndex({ migration: '9999_later' }), /Upgrade Millpond/],
  ['naming a file outside itself', editIndex({ files: { 'store/files/../../../up': '' } }), /damaged at files/],
])('a backup that is %s is refused, and leaves nothing', async (_, spoil, message) => {
  const [copy, dataDir] = [createTestFolder(), createTestFolder()];
  cpSync(backup, copy, { recursive: true });
  spoil(copy);
  const { code, stderr } = await runMillpond(['restore', copy, '--data-dir', dataDir]);
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
  expect(readdirSync(dataDir)).toEqual([]);
});

test('a restore brings back one moment whole, and clients that were ahead converge on it', async () => {
  const rep = openReplicache(http.options(ann, sample.id));
  const reader = new RawClient(ann, sample.id);
  await rep.mutate.createNode(input('lost'));
  await sample.edit('least', { value: 8 });
  await sample.settled();
  expect(await catchUp(rep, server.services.db, sample.id)).toHaveProperty(['node/lost']);
  await reader.pull();

  await server.close();
  const { code, stdout } = await runMillpond(['restore', backup, '--replace'], env);
  expect(code).toBe(0);
  expect(readdirSync(/is now in (.*)\. Delete/.exec(stdout)[1])).toEqual(expect.arrayContaining(['postgres', 'store']));
  server = await startTestServer({ env });

  // The old token still signs in, results are read and not computed, and the upload is there.
  const again = server.withToken(ann.token, 'ann');
  const restored = sample.as(again);
  expect(await restored.nodes(EVERYTHING)).toEqual(saved);
  const { value: edited } = await busy.as(again).node('n');
  const logged = (await read(busy.as(again), 'log')).map(({ n }) => n);
  const last = logged.at(-1);
  expect([edited - 1, edited]).toContain(last);
  expect(logged).toEqual([0, ...[last - 2, last - 1, last].filter((n) => n > 0)]);
  expect(await restored.ran(() => restored.refresh(['sales']))).toEqual(['sales']);
  expect(await restored.rows('sales')).toHaveLength(3);

  // Work that the snapshot caught in flight is taken up again.
  await busy.as(again).settled();
  expect(await busy.as(again).rows('double')).toEqual([{ n: 2 * (await busy.as(again).node('n')).value }]);

  // Enough commits to pass the versions that the clients have seen.
  for (let x = 0; x < 20; x++) await restored.edit('odd', { value: x });
  Object.assign(rep, { pullURL: http.options(again, sample.id).pullURL });
  const held = await catchUp(rep, server.services.db, sample.id);
  expect(held).not.toHaveProperty(['node/lost']);
  expect(held['node/least'].value).toBe(1);
  reader.user = again;
  await reader.pull();
  expect(reader.state).toEqual(held);
}, 120_000);
