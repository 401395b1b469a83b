import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { createTestFolder } from '../support/folder.js';

function check(file, text) {
  const root = createTestFolder();
  mkdirSync(dirname(join(root, file)), { recursive: true });
  writeFileSync(join(root, file), text);
  return spawnSync(process.execPath, ['scripts/check-imports.mjs', root], { encoding: 'utf8' });
}

test.each([
  ['sync/a.ts', "import type {\n  Engine,\n} from '../engine/engine.js';"],
  ['kinds/sql/a.ts', "export * from '../../server/cli.js';"],
  ['db/a.ts', "const auth = await import('../auth/auth.js');"],
  ['client/a.ts', "import '../db/database.js';"],
  ['web/a.tsx', "import { a } from '../canvas/node.js';"],
  ['canvas/a.ts', "import { readFile } from 'node:fs';"],
  ['helpers/a.ts', ''],
])('the layer check fails on %s with %j', (file, text) => {
  expect(check(file, text)).toMatchObject({ status: 1, stderr: expect.stringContaining(file) });
});

test('the layer check lets a layer import those beneath it', () => {
  expect(check('engine/graph/a.ts', "import { a } from '../../sync/sync.js';\nimport 'node:fs';").status).toBe(0);
});
