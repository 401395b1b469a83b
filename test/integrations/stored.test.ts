// Opens what each released version stored. When this fails, change the code or add a migration, never the data.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { mustBeIntact, mustReadIndex } from '../../src/server/backup/format.js';
import { loadBackup } from '../../src/server/backup/restore.js';
import { addressOf } from '../../src/sources/databases/grants.js';
import { TestCanvas } from '../support/canvas.js';
import { createTestDatabase } from '../support/database.js';
import { createTestFolder } from '../support/folder.js';
import { startTestServer } from '../support/server.js';
import { RawClient } from '../sync/clients.js';
import { startReceiver } from './receiver.js';
import { DOCUMENT } from './sample.js';

const STORED = join(import.meta.dirname, 'stored');

describe.each(readdirSync(STORED).filter((name) => /^\d/.test(name)))('the data of version %s', (version) => {
  const read = (name) => readFileSync(join(STORED, version, name));
  const expected = JSON.parse(read('expected.json'));
  let server;
  let ada;
  let sales;

  beforeAll(async () => {
    const backup = join(STORED, version, 'backup');
    const [index, { url }] = await Promise.all([mustReadIndex(backup), createTestDatabase({ empty: true })]);
    const dataDir = createTestFolder();
    await mustBeIntact(backup, index);
    await loadBackup(backup, index, { url, dataDir, log: pino({ level: 'silent' }) });
    server = await startTestServer({ env: { DATABASE_URL: url, MILLPOND_DATA_DIR: dataDir } });
    ada = await server.user('ada', { admin: true });
    sales = new TestCanvas(ada, expected.salesId);
  });
  afterAll(() => server?.close());

  test('reads as it did', async () => {
    expect(Object.keys(expected.answers)).toContain(sales.id);
    for (const [id, answer] of Object.entries(expected.answers)) {
      expect(await new TestCanvas(ada, id).call(expected.query)).toMatchObject(answer);
    }
  });

  test('its API key signs in, and its data source decrypts', async () => {
    expect(await sales.as(server.withToken(expected.apiKey)).rows('regions')).toEqual([{ n: 2 }]);
    const source = await server.services.db.prisma.dataSource.findFirst();
    expect(JSON.stringify(addressOf(source, server.settings.encryptionKey))).toContain('db.invalid');
  });

  test('its client goes on from its cookie, and a new one gets what it holds', async () => {
    const { clientGroupID } = expected.client;
    const fresh = Object.assign(new RawClient(ada, sales.id), { clientGroupID });
    await fresh.pull();
    expect(fresh.state).toMatchObject(expected.clientState);

    const client = Object.assign(new RawClient(ada, sales.id), expected.client);
    await client.push('updateNode', { id: 'note', y: 9 });
    expect(await client.pull()).toMatchObject({
      patch: [{ op: 'put', key: 'node/note', value: { y: 9 } }],
      lastMutationIDChanges: { [client.clientID]: expected.client.lastId + 1 },
    });
  });

  test('an edit recomputes only what it should, and its webhook tells of it', async () => {
    const receiver = await startReceiver();
    await server.services.db.prisma.webhook.updateMany({ data: { url: receiver.url } });
    expect(await sales.ran(() => sales.edit('least', { value: 6 }))).toEqual(['bars', 'totals']);
    expect((await sales.rows('totals')).map(({ total }) => total)).toEqual([10, 7]);
    await receiver.received(1);
    const [{ body, headers }] = receiver.requests;
    expect(new Webhook(expected.webhookSecret).verify(body, headers).data.node.id).toBe('totals');

    // The memo has this value's results, and a node that reads its upload again finds the same rows.
    expect(await sales.ran(() => sales.edit('least', { value: 8 }))).toEqual([]);
    expect((await sales.node('note')).output).toBe('There are 1 regions.');
    expect(await sales.ran(() => sales.refresh(['sales']))).toEqual(['sales']);
    expect(await sales.ran(() => sales.refresh())).toEqual([]);
    await sales.restore('gone');
    await sales.settled();
    expect(await sales.rows('gone')).toEqual([{ n: 1 }]);
  });

  test('its queued work is done', async () => {
    const queued = new TestCanvas(ada, expected.queuedId);
    await queued.settled();
    expect(await queued.rows('answer')).toEqual([{ n: 42 }]);
  });

  if (expected.live) {
    test('its written rows are whole, also in its export, and its link keeps its lock', async () => {
      const { id } = await (await ada.fetch('/canvases/import', { method: 'POST', body: read('live.zip') })).json();
      const total = async (canvas) => (await canvas.evaluate('total')).dataframe.rows;
      const live = new TestCanvas(ada, expected.live.id);
      expect(await total(live)).toEqual([{ n: 40, v: 40 }]);
      expect(await total(new TestCanvas(ada, id))).toEqual([{ n: 40, v: 40 }]);
      expect(await total(live.as(server.withToken(expected.live.linkSecret)))).toEqual([{ n: 11, v: 11 }]);
    });
  }

  test('its export imports, and computes what was stored', async () => {
    const { id } = await (await ada.fetch('/canvases/import', { method: 'POST', body: read('canvas.zip') })).json();
    const imported = new TestCanvas(ada, id);
    await imported.settled();
    const { nodes } = expected.answers[sales.id];
    expect(nodes).toMatchObject(await imported.nodes(`${DOCUMENT} status error { code } dataframe { rows }`));
  });
});
