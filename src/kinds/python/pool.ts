import { join, resolve } from 'node:path';
import type { KindServices, Run } from '../kind.js';
import { ensureEnvironment, mustLocate } from './environment.js';
import { findBubblewrap, type Runtime } from './launch.js';
import { Supervisor } from './supervisor.js';

const IDLE_MS = 5 * 60_000;

/** Waits for work that others share, which goes on if the signal aborts. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const leave = (): void => reject(signal.reason);
    if (signal.aborted) leave();
    signal.addEventListener('abort', leave, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', leave));
  });
}

/** Keeps supervisors warm: as many as have lately run at once, and always one after the first run. */
export class Pool {
  readonly #closing = new AbortController();
  readonly #all = new Set<Supervisor>();
  readonly #idle: { supervisor: Supervisor; since: number }[] = [];
  readonly #sweeper = setInterval(() => this.#sweep(), IDLE_MS).unref();
  /** The runs that wait for the environment, and what has been said about its making. */
  readonly #watchers = new Set<Run>();
  #progress = '';
  #runtime: Promise<Runtime> | undefined;

  constructor(private readonly services: KindServices) {}

  async use<T>(run: Run, work: (supervisor: Supervisor) => Promise<T>): Promise<T> {
    const runtime = await run.untimed(() => this.#awaitRuntime(run));
    const supervisor = this.#takeIdle() ?? (await this.#start(runtime));
    let started = false;
    try {
      await run.untimed(() => unlessAborted(supervisor.ready, run.signal));
      started = true;
      return await work(supervisor);
    } finally {
      if (supervisor.usable) this.#idle.push({ supervisor, since: Date.now() });
      else if (!started) this.#runtime = undefined;
      else await this.#replace(runtime);
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    clearInterval(this.#sweeper);
    for (const supervisor of this.#all) supervisor.stop();
    await Promise.allSettled([this.#runtime, ...[...this.#all].map((supervisor) => supervisor.gone)]);
  }

  async #awaitRuntime(run: Run): Promise<Runtime> {
    if (this.#progress) run.print(this.#progress);
    this.#watchers.add(run);
    this.#runtime ??= this.#findRuntime()
      .catch((error) => {
        this.#runtime = undefined;
        throw error;
      })
      .finally(() => {
        this.#progress = '';
      });
    try {
      return await unlessAborted(this.#runtime, run.signal);
    } finally {
      this.#watchers.delete(run);
    }
  }

  async #findRuntime(): Promise<Runtime> {
    const { settings, log } = this.services;
    const dataDir = resolve(settings.dataDir);
    const bwrap = await findBubblewrap(settings.pythonUnsandboxed);
    if (!bwrap) log.warn('Python nodes run without a sandbox');
    const print = (text: string): void => {
      this.#progress += text;
      for (const run of this.#watchers) run.print(text);
    };
    const interpreter = settings.python
      ? await mustLocate(settings.python, 'Set MILLPOND_PYTHON to an interpreter that has pandas and pyarrow.')
      : await mustLocate(
          await ensureEnvironment(join(dataDir, 'python'), print, this.#closing.signal),
          'Delete the folder "python" in the data folder to have the environment made again.',
        );
    return { interpreter, bwrap, dataDir, memoryMb: settings.runMemoryMb };
  }

  #takeIdle(): Supervisor | undefined {
    for (let entry = this.#idle.pop(); entry; entry = this.#idle.pop()) {
      if (entry.supervisor.usable) return entry.supervisor;
    }
    return undefined;
  }

  async #start(runtime: Runtime): Promise<Supervisor> {
    const supervisor = await Supervisor.start(runtime, this.services.frames);
    if (this.#closing.signal.aborted) supervisor.stop();
    this.#all.add(supervisor);
    void supervisor.gone.then(() => this.#all.delete(supervisor));
    return supervisor;
  }

  async #replace(runtime: Runtime): Promise<void> {
    if (this.#closing.signal.aborted) return;
    try {
      this.#idle.unshift({ supervisor: await this.#start(runtime), since: Date.now() });
    } catch (err) {
      this.services.log.warn({ err }, 'could not start a spare Python process');
    }
  }

  #sweep(): void {
    while (this.#idle.length > 1 && Date.now() - (this.#idle[0]?.since ?? 0) > IDLE_MS) {
      this.#idle.shift()?.supervisor.stop();
    }
  }
}
