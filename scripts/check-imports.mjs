// Usage: node scripts/check-imports.mjs [folder]. Fails on an import that goes against the layers, or that closes a circle.
// Imports of types count too.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';

/** Each may import those before it. */
const SERVER = [
  'canvas',
  'db',
  'auth',
  'frames',
  'sql',
  'sources',
  'sync',
  'tables',
  'kinds',
  'engine',
  'integrations',
  'graphql',
  'server',
];
const MAY_IMPORT = {
  ...Object.fromEntries(SERVER.map((layer, index) => [layer, SERVER.slice(0, index + 1)])),
  client: ['canvas', 'client'],
  react: ['client', 'react'],
  web: ['client', 'react', 'web'],
};
const IN_BROWSER = ['canvas', 'client', 'react', 'web'];
const IMPORT = /(?:^(?:import|export)\b[^;'"`=]*?\bfrom\s*|^import\s*|\bimport\(\s*)['"]([^'"]+)['"]/gm;

const resolve = (file, target) => posix.join(posix.dirname(file), target);
const stem = (path) => path.replace(/\.(js|tsx?)$/, '');

function layerFaults(file, targets) {
  const [layer] = file.split('/');
  if (!MAY_IMPORT[layer]) return [`${file} is in no layer`];
  return targets.flatMap((target) => {
    if (!target.startsWith('.')) {
      return IN_BROWSER.includes(layer) && isBuiltin(target) ? `${file} imports ${target}, but runs in browsers` : [];
    }
    const [other] = resolve(file, target).split('/');
    return MAY_IMPORT[layer].includes(other) ? [] : `${file} imports ${target}, but ${layer}/ may not use ${other}/`;
  });
}

function circles(imports) {
  // Prisma's generated files import each other, and are not ours to arrange.
  const ours = [...imports.keys()].filter((file) => !file.startsWith('db/generated/'));
  const byStem = new Map(ours.map((file) => [stem(file), file]));
  const seen = new Set();
  function visit(file, path) {
    if (path.includes(file)) return [`${[...path.slice(path.indexOf(file)), file].join(' → ')} is a circle`];
    if (seen.has(file)) return [];
    seen.add(file);
    return imports
      .get(file)
      .flatMap((target) => (target.startsWith('.') && byStem.get(stem(resolve(file, target)))) || [])
      .flatMap((next) => visit(next, [...path, file]));
  }
  return ours.flatMap((file) => visit(file, []));
}

const root = process.argv[2] ?? 'src';
const imports = new Map(
  readdirSync(root, { recursive: true })
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => /\.tsx?$/.test(file))
    .map((file) => [file, [...readFileSync(`${root}/${file}`, 'utf8').matchAll(IMPORT)].map(([, target]) => target)]),
);
const faults = [...[...imports].flatMap(([file, targets]) => layerFaults(file, targets)), ...circles(imports)];
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
