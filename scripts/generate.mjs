// Prints the schema and generates the client's operations from it.
//   --check    changes nothing, and fails if either is out of date
//   --release  also records the schema as the one that later releases must not break
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { lexicographicSortSchema, printSchema } from 'graphql';

const CURRENT = 'schema/schema.graphql';
const RELEASED = 'schema/released.graphql';
const check = process.argv.includes('--check');

function fail(message) {
  console.error(message);
  process.exit(1);
}

execFileSync(process.execPath, ['scripts/build.mjs', 'prisma', 'server'], { stdio: 'inherit' });
const { schema } = await import('../dist/graphql/schema.js');
const printed = `${printSchema(lexicographicSortSchema(schema))}\n`;

if (!check) {
  mkdirSync('schema', { recursive: true });
  for (const path of process.argv.includes('--release') ? [CURRENT, RELEASED] : [CURRENT]) writeFileSync(path, printed);
} else if (readFileSync(CURRENT, 'utf8') !== printed) {
  fail(`${CURRENT} is out of date. Run "npm run generate".`);
}

const codegen = ['node_modules/@graphql-codegen/cli/esm/bin.js', '--config', 'codegen.ts', '--errors-only'];
if (spawnSync(process.execPath, check ? [...codegen, '--check'] : codegen, { stdio: 'inherit' }).status !== 0) {
  fail(check ? 'The output of codegen.ts is out of date. Run "npm run generate".' : 'codegen.ts failed.');
}
