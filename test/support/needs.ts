import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];

export const findProgram = (name: string) => folders.map((folder) => join(folder, name)).find(existsSync);

/** The headless shell draws no window around a page, so it does the same work in less time. */
export const CHROMIUM = findProgram('chromium-headless-shell') ? 'chromium-headless-shell' : 'chromium';

/** Chromium then draws in software, and makes no connection of its own. */
export const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** For `describe.runIf`. Outside CI a missing program skips its tests; in CI that would hide them, so it fails. */
export function needs(...programs: string[]) {
  const missing = programs.filter((name) => !findProgram(name)).join(', ');
  if (!missing) return true;
  if (process.env.CI) throw new Error(`These tests need ${missing}, and CI skips nothing.`);
  process.stderr.write(`Skipping the tests that need ${missing}.\n`);
  return false;
}
