import { Command } from 'commander';
import { logStrays } from '../log.js';
import { takePort } from '../port.js';
import { type DataDirOptions, dataDirOption, settingsFor, stopRequested, wholeNumber } from './shared.js';

interface Options extends DataDirOptions {
  readonly port?: number;
  readonly host: string;
}

async function work(options: Options): Promise<void> {
  const stop = stopRequested();
  const settings = settingsFor(options);
  logStrays(settings.logLevel);
  const port = options.port === undefined ? undefined : await takePort(options.host, options.port);
  const [{ openServices }, { createMonitoring }] = await Promise.all([
    import('../open.js'),
    import('../monitoring.js'),
  ]);
  const { services, close } = await openServices(settings, { worker: true });
  if (port) {
    const monitoring = createMonitoring(services);
    port.serve((request, response) => monitoring.get(request.url ?? '')?.(response) ?? response.writeHead(404).end());
  }
  console.log(`Millpond is ready to run nodes${port ? `: ${port.url}/metrics` : '.'}`);
  await stop;
  await close();
}

export const workerCommand = new Command('worker')
  .description('run nodes only')
  .addOption(dataDirOption())
  .option('--port <number>', 'serve /healthz and /metrics on this port', wholeNumber(0, 65535))
  .option('--host <address>', 'the address for --port', '127.0.0.1')
  .action(work);
