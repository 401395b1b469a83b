import type { Logger } from 'pino';
import type { LocalPath } from '../frames.js';
import { ChildHandle } from './child-handle.js';
import type { Limits, Task, TaskInput, TaskName, TaskOutput } from './task.js';

export interface PoolOptions {
  readonly size: number;
  readonly limits: Limits;
  readonly scratch: () => Promise<LocalPath>;
  readonly log: Logger;
}

/** After this long without work a child ends, unless it is the last. */
const IDLE_MS = 5 * 60_000;

/** Up to `size` child processes, started when needed. Tasks beyond that wait their turn. */
export class Pool {
  private readonly children = new Set<ChildHandle>();
  private readonly idle: { child: ChildHandle; timer: NodeJS.Timeout }[] = [];
  private readonly waiting = new Set<() => void>();
  private busy = 0;
  private closed = false;

  constructor(private readonly options: PoolOptions) {}

  async run<T extends Task>(task: TaskName, input: TaskInput<T>, signal?: AbortSignal): Promise<TaskOutput<T>> {
    await this.takeTurn(signal);
    let child: ChildHandle | undefined;
    try {
      child = this.getIdle(task) ?? (await this.start());
      return (await child.run(task, input, signal)) as TaskOutput<T>;
    } finally {
      if (child?.usable) this.rest(child);
      this.passTurn();
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const { timer } of this.idle.splice(0)) clearTimeout(timer);
    for (const child of this.children) child.kill();
    await Promise.all([...this.children].map((child) => child.ended));
  }

  private async takeTurn(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (this.busy < this.options.size) {
      this.busy++;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        this.waiting.delete(proceed);
        reject(signal?.reason);
      };
      const proceed = (): void => {
        this.waiting.delete(proceed);
        signal?.removeEventListener('abort', leave);
        resolve();
      };
      this.waiting.add(proceed);
      signal?.addEventListener('abort', leave, { once: true });
    });
  }

  private passTurn(): void {
    const [next] = this.waiting;
    if (next) next();
    else this.busy--;
  }

  /**
   * The child that worked last is the warmest, and taking it lets the others time out. But one that knows the task has
   * loaded its code, which can take longer than the task.
   */
  private getIdle(task: TaskName): ChildHandle | undefined {
    for (;;) {
      // -1 takes the last.
      const [entry] = this.idle.splice(
        this.idle.findLastIndex(({ child }) => child.known.has(task)),
        1,
      );
      clearTimeout(entry?.timer);
      if (!entry || entry.child.usable) return entry?.child;
    }
  }

  private rest(child: ChildHandle): void {
    const timer = setTimeout(() => {
      if ([...this.children].some((other) => other !== child && other.usable)) child.kill();
    }, IDLE_MS).unref();
    this.idle.push({ child, timer });
  }

  private async start(): Promise<ChildHandle> {
    const folder = this.closed ? null : await this.options.scratch();
    if (!folder || this.closed) {
      await folder?.release();
      throw new Error('The pool of child processes is closed.');
    }
    const child = new ChildHandle(folder, this.options.limits, this.options.log);
    this.children.add(child);
    void child.ended.then(() => this.children.delete(child));
    return child;
  }
}
