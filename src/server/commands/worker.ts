import { Command } from 'commander';
import { type DataDirOptions, dataDirOption, settingsFor, stopRequested } from './shared.js';

export const workerCommand = new Command('worker')
  .description('run nodes, and serve nothing')
  .addOption(dataDirOption())
  .action(async (options: DataDirOptions) => {
    const stop = stopRequested();
    const settings = settingsFor(options);
    const { openServices } = await import('../open.js');
    const { close } = await openServices(settings, { worker: true });
    console.log('Millpond is ready to run nodes.');
    await stop;
    await close();
  });
