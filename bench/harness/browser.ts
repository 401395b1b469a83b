import assert from 'node:assert/strict';
import { type Browser, chromium } from 'playwright-core';
import { CHROMIUM, CHROMIUM_FLAGS, findProgram } from '../../test/support/needs.js';
import type { Rig } from './rig.js';

export async function launchBrowser(rig: Rig, ...flags: string[]): Promise<Browser> {
  const executablePath = findProgram(CHROMIUM);
  assert(executablePath, 'This case needs chromium on the PATH.');
  const browser = await chromium.launch({ executablePath, args: [...CHROMIUM_FLAGS, ...flags] });
  rig.defer(() => browser.close());
  return browser;
}
