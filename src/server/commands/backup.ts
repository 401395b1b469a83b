import { Command } from 'commander';
import { SetupError } from '../../db/setup-error.js';
import { dataDirOf, explainingFiles, mustHaveData, printable, untilStopped } from './operator.js';
import { type DataDirOptions, dataDirOption } from './shared.js';

function mustBeEmbedded(): void {
  if (!process.env.DATABASE_URL) return;
  throw new SetupError(
    'This command is for the embedded PostgreSQL, and DATABASE_URL is set. Use pg_dump and pg_restore, as docs/guides/backup.md shows.',
  );
}

async function backUpTo(folder: string, options: DataDirOptions): Promise<void> {
  mustBeEmbedded();
  mustHaveData(options);
  await untilStopped(async (signal) => {
    const { backUp } = await import('../backup/back-up.js');
    const { joinEmbeddedPostgres } = await import('../../db/embedded.js');
    const { createLog } = await import('../log.js');
    const dataDir = dataDirOf(options);
    const withStore = !process.env.MILLPOND_STORE_URL;
    // It does not migrate, so that a new release can back up the data that it is about to change.
    const { url, release } = await joinEmbeddedPostgres(dataDir, createLog('warn'));
    const lost = await backUp({ url, dataDir, withStore }, folder, signal).finally(release);
    for (const name of lost) console.error(printable(`The store had lost ${name}, so the backup lacks it.`));
    if (!withStore) console.error('The store is in S3, and is not in the backup. Copy it now.');
    console.log(`Backed up ${dataDir} to ${folder}.`);
  });
}

async function restoreFrom(folder: string, options: DataDirOptions & { replace?: boolean }): Promise<void> {
  mustBeEmbedded();
  await untilStopped(async (signal) => {
    const { restore } = await import('../backup/restore.js');
    const { createLog } = await import('../log.js');
    const target = { dataDir: dataDirOf(options), replace: options.replace === true, log: createLog('warn') };
    const { createdAt, aside } = await restore(folder, target, signal);
    console.log(`Restored the backup of ${createdAt} to ${target.dataDir}.`);
    if (aside) console.log(`The data that was there is now in ${aside}. Delete it when you no longer need it.`);
  });
}

export const backupCommand = new Command('backup')
  .description('copy the embedded database, the store and the kept secrets; the server may be running')
  .argument('<folder>', 'a new folder')
  .addOption(dataDirOption())
  .action(explainingFiles(backUpTo));

export const restoreCommand = new Command('restore')
  .description('make a data folder from a backup')
  .argument('<folder>', 'the backup')
  .option('--replace', 'move aside the data that is in the data folder')
  .addOption(dataDirOption())
  .action(explainingFiles(restoreFrom));
