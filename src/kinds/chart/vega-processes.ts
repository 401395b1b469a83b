import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { Json } from '../../canvas/json.js';
import { BadSpec } from './spec.js';

export type VegaRequest = { readonly task: 'check' | 'render'; readonly spec: string };
export type VegaAnswer = { readonly value: string | string[] } | { readonly problem: string };

/** Vega ran out of time or memory, or too many requests wait for it. */
export class VegaOverrun extends Error {}

const CHILD = new URL('../../../dist/kinds/chart/child.js', import.meta.url);
const MAX_PROCESSES = 2;
const MAX_WAITING = 1000;
const HEAP_MB = 512;
const TIME_LIMIT_MS = 30_000;
const IDLE_MS = 10 * 60_000;

/** Runs Vega in child processes, started on demand, since a small specification can ask for any amount of work. */
export class VegaProcesses {
  readonly #idle = new Map<ChildProcess, NodeJS.Timeout>();
  readonly #waiting: (() => void)[] = [];
  #busy = 0;

  /** Vega-Lite's warnings about a valid specification. Throws BadSpec or VegaOverrun. */
  check(spec: Json, signal: AbortSignal): Promise<string[]> {
    return this.#inTurn({ task: 'check', spec: JSON.stringify(spec) }, signal) as Promise<string[]>;
  }

  /** Throws BadSpec or VegaOverrun. */
  render(spec: Json, signal: AbortSignal): Promise<string> {
    return this.#inTurn({ task: 'render', spec: JSON.stringify(spec) }, signal) as Promise<string>;
  }

  close(): void {
    for (const child of this.#idle.keys()) child.kill('SIGKILL');
  }

  async #inTurn(request: VegaRequest, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    if (this.#busy < MAX_PROCESSES) this.#busy++;
    else await this.#waitForTurn(signal);
    try {
      return await this.#ask(request, signal);
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#busy--;
    }
  }

  #waitForTurn(signal: AbortSignal): Promise<void> {
    if (this.#waiting.length >= MAX_WAITING) throw new VegaOverrun('Too many charts are waiting. Try again shortly.');
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiting.splice(this.#waiting.indexOf(start), 1);
        reject(signal.reason);
      };
      const start = (): void => {
        signal.removeEventListener('abort', leave);
        resolve();
      };
      this.#waiting.push(start);
      signal.addEventListener('abort', leave, { once: true });
    });
  }

  async #ask(request: VegaRequest, signal: AbortSignal): Promise<unknown> {
    const child = this.#take();
    const overrun = new AbortController();
    const giveUp = (): void => overrun.abort();
    const timer = setTimeout(giveUp, TIME_LIMIT_MS);
    child.once('exit', giveUp).send(request);
    let answer: VegaAnswer;
    try {
      [answer] = await once(child, 'message', { signal: AbortSignal.any([signal, overrun.signal]) });
    } catch (error) {
      child.kill('SIGKILL');
      signal.throwIfAborted();
      if (!overrun.signal.aborted) throw error;
      throw new VegaOverrun(`The chart needs more than ${TIME_LIMIT_MS / 1000} s or ${HEAP_MB} MB. Make it simpler.`);
    } finally {
      clearTimeout(timer);
      child.off('exit', giveUp);
    }
    this.#idle.set(child, setTimeout(() => child.kill('SIGKILL'), IDLE_MS).unref());
    if ('problem' in answer) throw new BadSpec(answer.problem);
    return answer.value;
  }

  #take(): ChildProcess {
    const forget = (child: ChildProcess): void => {
      clearTimeout(this.#idle.get(child));
      this.#idle.delete(child);
    };
    for (const child of this.#idle.keys()) {
      forget(child);
      if (!child.killed) return child;
    }
    const child = fork(CHILD, {
      execArgv: [`--max-old-space-size=${HEAP_MB}`],
      env: { TZ: 'UTC' },
      // Ctrl-C reaches only the server, which lets its runs finish.
      detached: true,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    child.on('exit', () => forget(child)).on('error', () => forget(child));
    child.unref();
    child.channel?.unref();
    return child;
  }
}
