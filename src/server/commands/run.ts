import { Command } from 'commander';
import type { RunOptions } from '../headless/run.js';
import { explainingFiles, untilStopped } from './operator.js';

const repeatable = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

function run(path: string, options: RunOptions): Promise<void> {
  return untilStopped(async (signal) => {
    const { runHeadless } = await import('../headless/run.js');
    if (!(await runHeadless(path, options, signal))) process.exitCode = 1;
  });
}

export const runCommand = new Command('run')
  .description('refresh an exported canvas in a database of its own, and keep nothing but the results asked for')
  .argument('<path>', 'an exported folder or zip file')
  .option('--input <node=value>', "set an input's value, or give a FILE node another file; repeatable", repeatable)
  .option('--output <node=file>', 'write a result as .csv, .json, .parquet, .xlsx, .svg or .md; repeatable', repeatable)
  .option('--source <name=variable>', 'the environment variable with the URL of a data source; repeatable', repeatable)
  .option('--quiet', 'report only failures')
  .action(explainingFiles(run));
