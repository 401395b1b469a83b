import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { benchFile, type Methods, type Remote, remoteOf } from './remote.js';
import type { Rig } from './rig.js';

const FOLDER = benchFile('../node_modules/.cache/millpond-bench-python');
const REQUIREMENTS = benchFile('peers/requirements.txt');

/** The interpreter of a virtual environment with the Python comparisons, made on first use. */
export function benchPython(): string {
  const python = join(FOLDER, 'bin', 'python');
  // Written last, so an interrupted installation is made again.
  const receipt = join(FOLDER, 'installed.txt');
  const wanted = readFileSync(REQUIREMENTS, 'utf8');
  if (existsSync(python) && existsSync(receipt) && readFileSync(receipt, 'utf8') === wanted) return python;

  console.error(`Installing marimo and pandas in ${FOLDER}`);
  const run = (command: string, ...args: string[]): unknown => execFileSync(command, args, { stdio: ['ignore', 2, 2] });
  run('python3', '-m', 'venv', '--clear', FOLDER);
  run(python, '-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '--requirement', REQUIREMENTS);
  writeFileSync(receipt, wanted);
  return python;
}

/** Starts a script of bench/ that calls `answer_calls`. */
export function startPython<M extends Methods>(rig: Rig, path: string): Remote<M> {
  // The caller's own marimo settings must not apply, and no bytecode belongs in the source tree.
  return remoteOf(rig.spawn(benchPython(), ['-B', benchFile(path)], { XDG_CONFIG_HOME: rig.folder() }));
}
