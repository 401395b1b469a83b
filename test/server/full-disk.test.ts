import { rmSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { createTestFolder } from '../support/folder.js';
import { needs } from '../support/needs.js';
import { spawnMillpond } from '../support/process.js';

const MIB = 2 ** 20;

test.runIf(needs('unshare', 'mount'))(
  'a full disk fails the node, loses nothing, and is over once there is room',
  async () => {
    const folder = createTestFolder();
    // The data folder is a small file system that only the server's processes have mounted.
    const onSmallDisk = ['unshare', '-Urm', 'sh', '-c', 'mount -t tmpfs -o size=16m none "$0" && exec "$@"', folder];
    const env = { MILLPOND_DATA_DIR: folder, MILLPOND_JWT_SECRET: 'x'.repeat(32), MILLPOND_LOG_LEVEL: 'silent' };
    const server = await spawnMillpond(['serve', '--no-demo'], env, onSmallDisk);
    onTestFinished(() => server.stop());
    const ann = await server.user('ann');
    const canvas = await TestCanvas.create(ann);
    await canvas.sql('numbers', 'select 1 as n');
    await canvas.settled();

    const filler = `/proc/${server.child.pid}/root${folder}/filler`;
    expect(() => writeFileSync(filler, Buffer.alloc(16 * MIB))).toThrow('ENOSPC');
    await canvas.edit('numbers', { code: 'select 2 as n' });
    await canvas.settled();
    expect(await canvas.node('numbers')).toMatchObject({
      status: 'ERROR',
      error: { message: expect.stringMatching(/space|disk/i) },
      dataframe: { rows: [{ n: 1 }] },
    });
    const upload = await ann.fetch(`/canvases/${canvas.id}/files?name=a.csv`, { method: 'POST', body: 'n\n1\n' });
    expect([upload.ok, await upload.text()]).toEqual([false, expect.stringMatching(/space|disk/i)]);

    rmSync(filler);
    await ann.gql(`mutation { refreshNode(canvasId: "${canvas.id}", nodeId: "numbers") { status } }`);
    expect(await canvas.rows('numbers')).toEqual([{ n: 2 }]);
  },
);
