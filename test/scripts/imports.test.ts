import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { createTestFolder } from '../support/folder.js';

function check(file, text, others = {}) {
  const root = createTestFolder();
  for (const [path, content] of Object.entries({ [file]: text, ...others })) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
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

test('files that import each other in a circle are named, even if only for types', () => {
  const others = { 'db/b.ts': "export * from './c.js';", 'db/c.ts': "import type { A } from './a.js';" };
  expect(check('db/a.ts', "import './b.js';", others)).toMatchObject({
    status: 1,
    stderr: 'db/a.ts → db/b.ts → db/c.ts → db/a.ts is a circle\n',
  });
});

test('two files that import the same third make no circle', () => {
  const others = { 'db/b.ts': "import './c.js';", 'db/c.ts': '' };
  expect(check('db/a.ts', "import './b.js';\nimport './c.js';", others).status).toBe(0);
});
