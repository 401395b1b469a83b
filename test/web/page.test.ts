import { describe } from 'vitest';
import { needs } from '../support/needs.js';
import { pythonEnv } from '../support/python.js';
import { useBrowser } from './browser.js';
import { accounts } from './scenes/accounts.js';
import { dashboard } from './scenes/dashboard.js';
import { editing } from './scenes/editing.js';
import { engine } from './scenes/engine.js';
import { exploring } from './scenes/exploring.js';
import { kinds, useModel } from './scenes/kinds.js';
import { links } from './scenes/links.js';
import { signIn } from './scenes/sign-in.js';
import { together } from './scenes/together.js';

// One file, so that the page is built once and never while another test is loading it.
describe.runIf(needs('chromium'))('the page', { timeout: 120_000 }, () => {
  const model = useModel();
  const world = useBrowser(async () => ({
    ...(await model.getEnv()),
    ...(needs('python3', 'bwrap') && (await pythonEnv())),
  }));
  describe('together', () => together(world));
  describe('editing', () => editing(world));
  describe('the engine', () => engine(world));
  describe('other kinds', () => kinds(world, model));
  describe('exploring', () => exploring(world));
  describe('the dashboard', () => dashboard(world));
  describe('links', () => links(world));
  describe('accounts', () => accounts(world));
  describe('signing in', () => signIn(world));
});
