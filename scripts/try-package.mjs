// Installs Millpond outside the checkout, as a user would, and tries it. Usage: node scripts/try-package.mjs [--git | TARBALL]
// The package is the tarball given, or one of the working tree or, with --git, the last commit by its git URL.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const { name, version } = JSON.parse(readFileSync('package.json', 'utf8'));
const folder = mkdtempSync(join(tmpdir(), 'millpond-package-'));
const bin = join(folder, 'node_modules/.bin/millpond');
const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !/^(MILLPOND_|DATABASE_URL$)/.test(key)));
const run = (command, args, cwd = folder) => execFileSync(command, args, { cwd, env, encoding: 'utf8' }).trim();

function makeSource() {
  const [given] = process.argv.slice(2);
  if (given === '--git') return `git+${pathToFileURL(resolve())}#${run('git', ['rev-parse', 'HEAD'], '.')}`;
  if (given) return resolve(given);
  run('npm', ['pack', '--loglevel=error', '--pack-destination', folder], '.');
  return `./${name}-${version}.tgz`;
}

function install(source) {
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  run('npm', ['install', '--loglevel=error', '--no-audit', '--no-fund', source]);
  assert.equal(run(bin, ['--version']), version);
  assert.match(run(bin, ['--help']), /serve/);
}

function tryClient() {
  const names = JSON.parse(
    run('node', ['-e', "import('millpond/client').then((m) => console.log(JSON.stringify(Object.keys(m))))"]),
  );
  assert.ok(names.length > 0);
  // Were the types missing or `any`, the line that is expected to fail would pass.
  const program = `import { ${names} } from 'millpond/client';\n// @ts-expect-error\nexport const wrong: symbol = ${names[0]};\n`;
  writeFileSync(join(folder, 'app.ts'), program);
  run('node', [resolve('node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--module', 'nodenext', 'app.ts']);
}

function tryReact() {
  assert.ok(!existsSync(join(folder, 'node_modules/react')), 'React is installed for those who do not want it.');
  run('npm', [
    'install',
    '--loglevel=error',
    '--no-audit',
    '--no-fund',
    'react',
    'react-dom',
    '@types/react',
    '@types/react-dom',
  ]);
  cpSync(join(folder, 'node_modules/millpond/examples/rainfall/main.tsx'), join(folder, 'main.tsx'));
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--jsx', 'react-jsx'];
  run('node', [resolve('node_modules/typescript/bin/tsc'), ...flags, 'main.tsx']);
  assert.equal(run('node', ['-e', "import('millpond/react').then((m) => console.log(typeof m.useRows))"]), 'function');
}

async function tryDemo(url) {
  const page = await (await fetch(url)).text();
  assert.equal((await fetch(new URL(/\/assets\/[\w.-]+\.js/.exec(page)[0], url))).status, 200);
  assert.match(await (await fetch(new URL('/licenses.txt', url))).text(), /^react .*MIT/m);

  const id = JSON.stringify(url.searchParams.get('canvas'));
  async function ask(query) {
    const headers = { 'content-type': 'application/json', authorization: url.hash.replace('#token=', 'Bearer ') };
    const answer = await (
      await fetch(new URL('/graphql', url), { method: 'POST', headers, body: JSON.stringify({ query }) })
    ).json();
    assert.equal(answer.errors, undefined);
    return answer.data;
  }
  await ask(`mutation { refreshCanvas(canvasId: ${id}) { status } }`);
  const { nodes } = (await ask(`{ canvas(id: ${id}) { nodes { name kind status error { message } } } }`)).canvas;
  assert.deepEqual(
    nodes.filter((node) => node.status !== 'SUCCESS'),
    [],
  );
  assert.ok(nodes.some((node) => node.kind === 'PYTHON'));
}

async function tryServer() {
  const server = spawn(bin, ['serve', '--port', '0'], {
    cwd: folder,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 600_000,
  });
  const exited = once(server, 'exit');
  try {
    const { value: line } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
    assert.match(line ?? '', /^Millpond is ready/);
    await tryDemo(new URL(/http:\S+/.exec(line)[0]));
  } finally {
    server.kill();
    await exited;
  }
  assert.equal(server.exitCode, 0);
}

try {
  install(makeSource());
  tryClient();
  tryReact();
  await tryServer();
  console.log('The installed package serves the demo, and its client imports with types.');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
