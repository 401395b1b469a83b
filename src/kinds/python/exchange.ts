import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { nameKey } from '../../canvas/node.js';
import type { Column } from '../../canvas/result.js';
import type { Frames } from '../../frames/frames.js';
import { linkOrCopy } from '../../frames/link.js';
import { needingDisk } from '../../frames/shortage.js';
import { withFiles } from '../../frames/store/with-files.js';
import type { Run } from '../kind.js';
import { type Failure, type Figure, type Result, readMessages } from './protocol.js';
import type { Ending, Supervisor } from './supervisor.js';
import { type copyAsJson, hasVariant, typeInPython } from './variants.js';

export interface Job {
  readonly run: Run;
  readonly frames: Frames;
  /** The variables that may stand for nodes, as the code spells them. */
  readonly names: readonly string[];
  readonly maxResultBytes: number;
}

export interface Outcome {
  /** Unset if the process died without a word. */
  readonly said: { readonly result: Result } | { readonly figure: Figure } | { readonly failure: Failure } | undefined;
  readonly ending: Ending;
  /** The keys of the nodes that the code asked for. */
  readonly asked: ReadonlySet<string>;
}

const PRINT_BURST = 2 ** 18;
/** How much of its memory a run may spend on a second copy of its parents, to find the columns that it left alone. */
const KEPT_SHARE = 1 / 8;

/** Past each burst the reader rests, so that a flood of output slows the code down and not the server. */
async function relayPrinted(socket: Socket, run: Run): Promise<void> {
  let burst = 0;
  for await (const text of socket.setEncoding('utf8')) {
    run.print(text);
    burst += text.length;
    if (burst < PRINT_BURST) continue;
    burst = 0;
    await delay(2);
  }
}

/** Resolves to whether the result was small enough to keep. */
async function receiveResult(socket: Socket, { run, maxResultBytes }: Job): Promise<boolean> {
  let bytes = 0;
  async function* bounded(): AsyncGenerator<Buffer> {
    for await (const chunk of socket) {
      bytes += chunk.length;
      if (bytes > maxResultBytes) return;
      yield chunk;
    }
  }
  await needingDisk(() => pipeline(bounded, createWriteStream(run.scratch, { highWaterMark: 2 ** 22 })));
  return bytes <= maxResultBytes;
}

/** One run's talk with its process: worker/run.py. The process has no writable folder of the host's, only sockets. */
export async function exchange(supervisor: Supervisor, job: Job): Promise<Outcome> {
  const { run, frames, names } = job;
  const asked = new Set<string>();
  const shared = new Set<string>();

  async function answer(name: string): Promise<object> {
    asked.add(nameKey(name));
    const parent = run.parents.get(nameKey(name));
    if (!parent) return {};
    if ('value' in parent) return { value: parent.value };
    const { columns, columnHashes } = parent.frame;
    const file = `${parent.frame.id}.parquet`;
    const target = join(supervisor.inputs.outside, file);
    if (!shared.has(target)) {
      shared.add(target);
      await withFiles(frames.store, [parent.frame], run.signal, ([path = '']) => share(path, columns, target));
    }
    // Columns can be copied only from a file that has been taken apart to hash them.
    const room = columnHashes && !columns.some(hasVariant) ? job.maxResultBytes * KEPT_SHARE : 0;
    return { path: join(supervisor.inputs.inside, file), types: columns.map(typeInPython), room };
  }

  async function share(path: string, columns: readonly Column[], target: string): Promise<void> {
    if (!columns.some(hasVariant)) return needingDisk(() => linkOrCopy(path, target));
    const copy = frames.reserve();
    try {
      const input = { from: { path, columns }, to: copy.path };
      await frames.runTask<typeof copyAsJson>('kinds/python/variants.js#copyAsJson', input, run.signal);
      await needingDisk(() => linkOrCopy(copy.path, target));
    } finally {
      await copy.release();
    }
  }

  async function converse(control: Socket): Promise<Outcome['said']> {
    const send = (message: object): Promise<unknown> =>
      new Promise((resolve) => control.write(`${JSON.stringify(message)}\n`, resolve));
    await send({ code: run.node.code ?? '', names, present: names.filter((name) => run.parents.has(nameKey(name))) });
    for await (const message of readMessages(control)) {
      if (!('want' in message)) return message;
      await send(await answer(message.want));
    }
    return undefined;
  }

  const sockets: Socket[] = [];
  const server = createServer();
  const connected = new Promise<void>((resolve) => {
    server.on('connection', (socket) => {
      if (sockets.push(socket.on('error', () => {})) < 3) return;
      server.close();
      resolve();
    });
  });
  const kill = (): Promise<void> => supervisor.killFork();
  const hangUp = (): void => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  const abort = (): Promise<void> => kill().then(hangUp);

  try {
    await once(server.listen(supervisor.socketPath), 'listening').catch((error) => {
      // A cleaner of temporary files may have taken the folder of a supervisor that was long idle.
      supervisor.stop();
      throw error;
    });
    run.signal.throwIfAborted();
    const ended = supervisor.fork();
    run.signal.addEventListener('abort', abort);
    await Promise.race([connected, ended]);
    const [control, printed, result] = sockets;
    if (!control || !printed || !result) return { said: undefined, ending: await ended, asked };

    const saying = converse(control).finally(kill);
    const receiving = receiveResult(result, job);
    await Promise.allSettled([saying, receiving, relayPrinted(printed, run), receiving.catch(kill)]);
    const [said, ending] = [await saying, await ended];
    return (await receiving) ? { said, ending, asked } : { said, ending: { ...ending, overrun: 'memory' }, asked };
  } finally {
    run.signal.removeEventListener('abort', abort);
    hangUp();
    // The next run in this sandbox may belong to another canvas.
    await Promise.all([...shared].map((path) => rm(path, { force: true }))).catch(() => supervisor.stop());
  }
}
