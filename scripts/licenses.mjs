import { readdirSync, readFileSync } from 'node:fs';

function credit(folder) {
  const { name, version, license = 'see below' } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|notice)/i.test(entry.name))
    .map((entry) => readFileSync(`${folder}/${entry.name}`, 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

/** The licence of every package that went into a bundle, from esbuild's record of its inputs. */
export function bundledLicenses(metafile) {
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  const parts = ["Millpond's web page bundles these packages.", ...[...new Set(folders)].sort().map(credit)];
  return `${parts.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
}
