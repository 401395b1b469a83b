// Bundles the page into dist/web. Files in assets/ are named by their content, so they may be cached for good.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { build } from 'esbuild';

const OUT = 'dist/web';
const shared = { bundle: true, minify: true, target: ['chrome123', 'firefox125', 'safari17.5'], logLevel: 'warning' };

rmSync(OUT, { recursive: true, force: true });
mkdirSync(OUT, { recursive: true });

export const { metafile } = await build({
  ...shared,
  entryPoints: ['src/web/main.tsx', 'src/web/guest/guest.tsx', 'src/web/styles/page.css', 'src/web/icon.svg'],
  outdir: `${OUT}/assets`,
  entryNames: '[name]-[hash]',
  format: 'esm',
  splitting: true,
  metafile: true,
  legalComments: 'linked',
  loader: { '.woff2': 'file', '.svg': 'copy' },
  define: { 'process.env.NODE_ENV': '"production"' },
});

const urlOf = (path) => `/${relative(OUT, path)}`;
const files = Object.keys(metafile.outputs).filter((path) => !path.endsWith('.txt'));

const template = readFileSync('src/web/index.html', 'utf8');
const fill = (html) =>
  html.replace(/\{\{(\w+)\.(\w+)\}\}/g, (_, name, extension) =>
    urlOf(files.find((path) => path.startsWith(`${OUT}/assets/${name}-`) && path.endsWith(`.${extension}`))),
  );
const page = fill(template);
writeFileSync(`${OUT}/index.html`, page);
writeFileSync(`${OUT}/guest.html`, fill(template.replace('{{main.js}}', '{{guest.js}}')));

const assets = files.map(urlOf).sort();
await build({
  ...shared,
  entryPoints: ['src/web/service-worker.ts'],
  outdir: OUT,
  define: {
    ASSETS: JSON.stringify(assets),
    BUILD: JSON.stringify(createHash('sha256').update(page).update(assets.join()).digest('hex').slice(0, 16)),
  },
});
