// Usage: node scripts/dev.mjs [flags of serve]. Serves, and builds and starts again whenever src/ changes.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { watch } from 'node:fs';

const QUIET_MS = 100;
const serve = () =>
  spawn(process.execPath, ['dist/server/cli.js', 'serve', ...process.argv.slice(2)], { stdio: 'inherit' });

let server = serve();
let reloading = Promise.resolve();
let timer;
const steps = new Set();

async function stop() {
  if (server.exitCode !== null || server.signalCode !== null) return;
  server.kill();
  await once(server, 'exit');
}

async function reload() {
  const named = [...steps];
  steps.clear();
  if (named.length === 0) return;
  if (spawnSync(process.execPath, ['scripts/build.mjs', ...named], { stdio: 'inherit' }).status !== 0) return;
  await stop();
  server = serve();
}

watch('src', { recursive: true }, (_, file) => {
  if (!file?.startsWith('web')) steps.add('server');
  if (/^(canvas|client|react|web)\b/.test(file)) steps.add('web');
  clearTimeout(timer);
  timer = setTimeout(() => {
    reloading = reloading.then(reload);
  }, QUIET_MS);
});

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => reloading.then(stop).then(() => process.exit()));
