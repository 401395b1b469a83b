// Makes a bare clone ready: installs what the lock file lists, unless it is there already, and builds.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync } from 'node:fs';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Millpond needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const packagesIn = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {});

function isInstalled() {
  // A linked folder belongs to another checkout, and installing would empty it.
  if (lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) return true;
  // npm writes this record last, so an interrupted installation has none.
  const present = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional, devOptional }]) =>
      !path || optional || devOptional || present[path]?.version === version,
  );
}

// No dependency needs its install script, and Prisma's would download an engine that goes unused.
// Standard output is left to the command that follows.
if (!isInstalled()) execSync('npm ci --include=dev --ignore-scripts --loglevel=error', { stdio: ['ignore', 2, 2] });
await import('./build.mjs');
