import { Command } from 'commander';
import type { Services } from '../../graphql/context.js';
import { explainingFiles, mustHaveData, operator, printable } from './operator.js';
import { type DataDirOptions, dataDirOption, settingsFor, stopRequested } from './shared.js';

/** A request to stop lets `work` finish, so that the embedded PostgreSQL is let go of in order. */
async function withServices(options: DataDirOptions, work: (services: Services) => Promise<void>): Promise<void> {
  stopRequested();
  const { openServices } = await import('../open.js');
  const { services, close } = await openServices(settingsFor(options), { worker: false });
  await work(services).finally(close);
}

async function exportTo(canvasId: string, path: string, options: DataDirOptions): Promise<void> {
  mustHaveData(options);
  const { exportCanvas } = await import('../../integrations/transfer/export.js');
  const { writeExport } = await import('../../integrations/transfer/paths.js');
  await withServices(options, async (services) => {
    await writeExport(path, await exportCanvas(services, operator(''), canvasId));
  });
}

async function importFrom(path: string, options: DataDirOptions & { owner: string; grant?: boolean }): Promise<void> {
  const { idSchema, mustParse } = await import('../../canvas/arguments.js');
  const { importCanvas } = await import('../../integrations/transfer/import.js');
  const { withExport } = await import('../../integrations/transfer/paths.js');
  const caller = { ...operator(mustParse(idSchema, options.owner, '--owner')), admin: options.grant === true };
  await withExport(path, (canvas) =>
    withServices(options, async (services) => {
      const { id, ungrantedSources } = await importCanvas(services, caller, canvas);
      for (const name of ungrantedSources) {
        const reason = options.grant ? 'this server has none of that name' : '--grant was not given';
        console.error(printable(`The data source ${name} is not granted to the canvas: ${reason}.`));
      }
      console.log(id);
    }),
  );
}

export const exportCommand = new Command('export')
  .description('write a canvas as files')
  .argument('<canvas>', "the canvas's id")
  .argument('<path>', 'a folder, or a file that ends in .zip')
  .addOption(dataDirOption())
  .action(explainingFiles(exportTo));

export const importCommand = new Command('import')
  .description('make a new canvas from files, and print its id')
  .argument('<path>', 'an exported folder or zip file')
  .requiredOption('--owner <user>', 'who owns the new canvas')
  .option('--grant', 'grant it the data sources that its nodes name')
  .addOption(dataDirOption())
  .action(explainingFiles(importFrom));
