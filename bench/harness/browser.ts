import assert from 'node:assert/strict';
import { type Browser, chromium } from 'playwright-core';
import { CHROMIUM, findProgram } from '../../test/support/needs.js';
import type { Rig } from './rig.js';

/** Draws in software, and makes no connection of its own. */
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export async function launchBrowser(rig: Rig, ...flags: string[]): Promise<Browser> {
  const executablePath = findProgram(CHROMIUM);
  assert(executablePath, 'This case needs chromium on the PATH.');
  const browser = await chromium.launch({ executablePath, args: [...FLAGS, ...flags] });
  rig.defer(() => browser.close());
  return browser;
}
