import { InvalidArgumentError, Option } from 'commander';
import { readSettings, type Settings } from '../settings.js';

export interface DataDirOptions {
  readonly dataDir?: string;
}

export const dataDirOption = (): Option =>
  new Option('--data-dir <folder>', 'where data and secrets are kept (default: MILLPOND_DATA_DIR, or .millpond)');

export const settingsFor = ({ dataDir }: DataDirOptions): Settings => readSettings(process.env, dataDir);

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

/**
 * Resolves on the first request to stop. Call it before opening anything, so that an early Ctrl-C also closes in order.
 * Later signals are ignored: npm passes on a Ctrl-C that the terminal has already delivered.
 */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}
