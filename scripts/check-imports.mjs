// Usage: node scripts/check-imports.mjs [folder]. Fails on an import that goes against the layers; types count too.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';

/** Each may import those before it. */
const SERVER = ['canvas', 'db', 'auth', 'frames', 'sync', 'kinds', 'engine', 'graphql', 'server'];
const MAY_IMPORT = {
  ...Object.fromEntries(SERVER.map((layer, index) => [layer, SERVER.slice(0, index + 1)])),
  client: ['canvas', 'client'],
  web: ['client', 'web'],
};
const IN_BROWSER = ['canvas', 'client', 'web'];
const IMPORT = /(?:^(?:import|export)\b[^;'"`=]*?\bfrom\s*|^import\s*|\bimport\(\s*)['"]([^'"]+)['"]/gm;

function faultsIn(file, text) {
  const [layer] = file.split('/');
  if (!MAY_IMPORT[layer]) return [`${file} is in no layer`];
  return [...text.matchAll(IMPORT)].flatMap(([, target]) => {
    if (!target.startsWith('.')) {
      return IN_BROWSER.includes(layer) && isBuiltin(target) ? `${file} imports ${target}, but runs in browsers` : [];
    }
    const [other] = posix.join(posix.dirname(file), target).split('/');
    return MAY_IMPORT[layer].includes(other) ? [] : `${file} imports ${target}, but ${layer}/ may not use ${other}/`;
  });
}

const root = process.argv[2] ?? 'src';
const faults = readdirSync(root, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /\.tsx?$/.test(file))
  .flatMap((file) => faultsIn(file, readFileSync(`${root}/${file}`, 'utf8')));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
