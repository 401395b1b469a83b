import { Command } from 'commander';
import { logStrays } from '../log.js';
import { takePort } from '../port.js';
import { type DataDirOptions, dataDirOption, settingsFor, stopRequested, wholeNumber } from './shared.js';

interface Options extends DataDirOptions {
  readonly port: number;
  readonly host: string;
  readonly worker: boolean;
  readonly demo: boolean;
}

const DEMO_USER = 'demo';

async function serve(options: Options): Promise<void> {
  const stop = stopRequested();
  const settings = settingsFor(options);
  logStrays(settings.logLevel);
  const port = await takePort(options.host, options.port);
  const [{ openServices }, { serveHttp }, { loadDemo, loadLiveDemo }, { startFeed }] = await Promise.all([
    import('../open.js'),
    import('../http.js'),
    import('../demo/load.js'),
    import('../demo/feed.js'),
  ]);
  const { services, close } = await openServices(settings, options);

  try {
    const canvasId = options.demo ? await loadDemo(services, DEMO_USER) : null;
    const liveId = options.demo ? await loadLiveDemo(services, DEMO_USER) : null;
    const stopFeed = liveId ? startFeed(services, liveId) : null;
    const drain = serveHttp(port, services, settings);
    // Where sign-in is configured, output is likely to be collected, and must not hold an administrator's token.
    const token = settings.signInConfigured ? '' : `#token=${await services.auth.sign(DEMO_USER, { admin: true })}`;
    console.log(`Millpond is ready: ${port.url}/${canvasId ? `?canvas=${canvasId}` : ''}${token}`);
    await stop;
    await Promise.all([stopFeed?.(), drain()]);
  } finally {
    await close();
  }
}

export const serveCommand = new Command('serve')
  .description('serve the API and the web page, and run nodes')
  .option('--port <number>', 'the port to listen on; 0 takes a free one', wholeNumber(0, 65535), 4000)
  .option('--host <address>', 'the address to listen on', '127.0.0.1')
  .addOption(dataDirOption())
  .option('--no-worker', 'leave the running of nodes to "millpond worker"')
  .option('--no-demo', 'do not load the demo canvases')
  .action(serve);
