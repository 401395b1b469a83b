#!/usr/bin/env node
import { Command } from 'commander';
import { Refusal } from '../canvas/errors.js';
import { SetupError } from '../db/setup-error.js';
import { backupCommand, restoreCommand } from './commands/backup.js';
import { runCommand } from './commands/run.js';
import { serveCommand } from './commands/serve.js';
import { tokenCommand } from './commands/token.js';
import { exportCommand, importCommand } from './commands/transfer.js';
import { workerCommand } from './commands/worker.js';
import { description, version } from './package.js';

const program = new Command('millpond').description(description).version(version);

// Commands import the server when they run, which keeps `--help` and `token` quick.
const commands = [
  serveCommand,
  workerCommand,
  tokenCommand,
  exportCommand,
  importCommand,
  runCommand,
  backupCommand,
  restoreCommand,
];
for (const command of commands) program.addCommand(command);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof SetupError || error instanceof Refusal ? `millpond: ${error.message}` : error);
  process.exitCode = 1;
}
// A command has closed what matters by now, and a library's stray timer must not keep the process alive.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
