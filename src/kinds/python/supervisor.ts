import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Frames } from '../../frames/frames.js';
import { setupFailure } from './environment.js';
import { type Folders, planLaunch, type Runtime, SOCKET_NAME } from './launch.js';

export interface Ending {
  readonly overrun: 'memory' | 'threads' | 'files' | null;
  /** The exit code, or minus the number of the signal. */
  readonly status: number | null;
  /** The run left nothing behind. */
  readonly clean: boolean;
}

const LOST: Ending = { overrun: null, status: null, clean: false };
const KILL_GRACE_MS = 300;

/** A Python process that has imported pandas and forks for one run at a time: worker/supervisor.py. */
export class Supervisor {
  readonly ready: Promise<void>;
  /** Resolves when the process and its folders are gone. */
  readonly gone: Promise<void>;
  readonly socketPath: string;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #reports: AsyncIterator<string>;
  #usable = true;
  #ending: Promise<Ending> = Promise.resolve(LOST);

  static async start(runtime: Runtime, frames: Frames): Promise<Supervisor> {
    const scratch = await frames.scratch();
    const [inputs, work] = [join(scratch.path, 'inputs'), join(scratch.path, 'work')];
    await Promise.all([mkdir(inputs), mkdir(work)]);
    // A socket's path must be short, and the data folder's need not be.
    const socket = await mkdtemp(join(tmpdir(), 'millpond-python-'));
    return new Supervisor(runtime, { inputs, work, socket }, async () => {
      await Promise.allSettled([scratch.release(), rm(socket, { recursive: true, force: true })]);
    });
  }

  /** Where to put a parent's file, and where the code will find it. */
  readonly inputs: { readonly outside: string; readonly inside: string };

  private constructor(runtime: Runtime, folders: Folders, removeFolders: () => Promise<void>) {
    const { command, args, env, inputs } = planLaunch(runtime, folders);
    this.socketPath = join(folders.socket, SOCKET_NAME);
    this.inputs = { outside: folders.inputs, inside: inputs };
    // Detached, so that Ctrl-C reaches only the server, which lets its runs finish.
    const child = spawn(command, args, { env, cwd: folders.work, detached: true });
    this.#child = child;
    this.#reports = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

    let complaint = '';
    const complain = (text: unknown): void => {
      complaint = `${complaint}${text}`.slice(-1000);
    };
    child.on('error', complain).stderr.on('data', complain);
    child.stdin.on('error', complain);
    this.gone = new Promise((resolve) => child.once('close', resolve)).then(() => {
      this.#usable = false;
      return removeFolders();
    });
    this.ready = this.#reports.next().then(async ({ done }) => {
      if (!done) return;
      await this.gone;
      throw setupFailure(`Python did not start on the server: ${complaint.trim().split('\n').at(-1)}`);
    });
    this.ready.catch(() => {});
  }

  get usable(): boolean {
    return this.#usable;
  }

  /** Forks a process, which connects to `socketPath`. Resolves when it is dead. */
  fork(): Promise<Ending> {
    this.#child.stdin.write('r');
    this.#ending = this.#reports.next().then(({ done, value }) => {
      const ending: Ending = done ? LOST : JSON.parse(value);
      if (!ending.clean) this.stop();
      return ending;
    });
    return this.#ending;
  }

  async killFork(): Promise<void> {
    this.#child.stdin.write('k');
    const timer = setTimeout(() => this.stop(), KILL_GRACE_MS);
    await this.#ending;
    clearTimeout(timer);
  }

  /** The end of its input makes the supervisor kill its fork and leave; the signal is for one that does not. */
  stop(): void {
    this.#usable = false;
    this.#child.stdin.end();
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), KILL_GRACE_MS);
    void this.gone.then(() => clearTimeout(timer));
  }
}
