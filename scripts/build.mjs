// Usage: node scripts/build.mjs [prisma] [server] [types] [web]. With no argument, builds everything.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { bundledLicenses } from './licenses.mjs';

const steps = {
  prisma() {
    // Generating needs no schema engine; naming any binary stops Prisma from downloading one.
    execFileSync(process.execPath, ['node_modules/prisma/build/index.js', 'generate'], {
      env: { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' },
      stdio: 'pipe',
    });
  },
  async server() {
    const files = readdirSync('src', { recursive: true }).filter((file) => !file.startsWith('web'));
    await build({
      entryPoints: files.filter((file) => file.endsWith('.ts')).map((file) => `src/${file}`),
      outdir: 'dist',
      outbase: 'src',
      format: 'esm',
      platform: 'node',
      target: 'node20',
    });
    for (const file of files.filter((file) => /\.(py|txt)$/.test(file))) cpSync(`src/${file}`, `dist/${file}`);
    cpSync('node_modules/vega-datasets/data/seattle-weather.csv', 'dist/server/seattle-weather.csv');
    chmodSync('dist/server/cli.js', 0o755);
  },
  types() {
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.client.json'], {
      stdio: ['ignore', 2, 2],
    });
  },
  async web() {
    const { metafile } = await import('./build-web.mjs');
    await import('./build-manual.mjs');
    writeFileSync('dist/web/licenses.txt', bundledLicenses(metafile));
  },
};

const named = process.argv.slice(2);
if (named.length === 0) rmSync('dist', { recursive: true, force: true });
for (const name of named.length > 0 ? named : Object.keys(steps)) await steps[name]();
