import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Logger } from 'pino';
import { type ErrorCode, Refusal } from '../../canvas/errors.js';
import type { NodeErrorCode } from '../../canvas/result.js';
import { type LocalPath, RunFailure } from '../frames.js';
import { diskFailure, memoryFailure } from '../shortage.js';
import {
  type Limits,
  OVER_CPU,
  OVER_DISK,
  OVER_MEMORY,
  type Reply,
  type Request,
  type TaskName,
  type Thrown,
} from './task.js';

const ENTRY = fileURLToPath(new URL('../../../dist/frames/pool/child.js', import.meta.url));

/** How long an aborted task has to end by itself. Doing so saves starting a new process. */
const GRACE_MS = 250;

/** Signals that a process brings on itself, and so would again. */
const CRASHES: ReadonlySet<string | null> = new Set(['SIGSEGV', 'SIGBUS', 'SIGABRT', 'SIGILL', 'SIGFPE']);

/** The parent's side of one child process. */
export class ChildHandle {
  /** Resolves when the process has ended and its folder is gone. */
  readonly ended: Promise<void>;
  /** The tasks that it has been given. */
  readonly known = new Set<TaskName>();
  private readonly process: ChildProcess;
  private pending: { resolve(reply: Reply): void; reject(error: Error): void } | null = null;
  private stderr = '';
  private killed = false;
  private exited = false;

  constructor(
    folder: LocalPath,
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {
    this.process = fork(ENTRY, [JSON.stringify({ limits, parentPid: process.pid })], {
      cwd: folder.path,
      // Nothing of the server's environment: no secrets, and no time zone or locale to make workers disagree.
      env: { TZ: 'UTC', HOME: folder.path, TMPDIR: folder.path },
      // The stack must hold the tree of any query that DuckDB accepts.
      execArgv: [`--max-old-space-size=${limits.memoryMb}`, '--stack-size=4000'],
      // In the server's process group, Ctrl-C would end a child that is still starting, and fail its node.
      detached: true,
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.process.stderr?.setEncoding('utf8').on('data', (text: string) => {
      this.stderr = (this.stderr + text).slice(-8192);
    });
    this.process.on('message', (reply: Reply) => this.pending?.resolve(reply));
    // A failed start or send is followed by `close`, which settles the task.
    this.process.on('error', (error) => log.debug({ err: error }, 'a child process could not be reached'));
    this.ended = new Promise<void>((resolve) => {
      this.process.once('close', (code, signal) => {
        this.exited = true;
        this.pending?.reject(this.explainExit(code, signal));
        resolve();
      });
    }).then(() => folder.release());
  }

  get usable(): boolean {
    return !this.killed && !this.exited && this.process.connected;
  }

  /** Settles only when the task has stopped, so that its files can be deleted. */
  async run(task: TaskName, input: unknown, signal?: AbortSignal): Promise<unknown> {
    signal?.throwIfAborted();
    this.known.add(task);
    let grace: NodeJS.Timeout | undefined;
    const abort = (): void => {
      this.send('abort');
      grace = setTimeout(() => this.kill(), GRACE_MS);
    };
    signal?.addEventListener('abort', abort);
    try {
      const reply = await new Promise<Reply>((resolve, reject) => {
        this.pending = { resolve, reject };
        this.send({ task, input });
      });
      if (reply.spent) this.kill();
      if ('thrown' in reply) throw revive(reply.thrown);
      signal?.throwIfAborted();
      return reply.output;
    } catch (error) {
      // What a dead process wrote must be gone before the next task needs the room.
      if (this.exited) await this.ended;
      throw signal?.aborted ? signal.reason : error;
    } finally {
      this.pending = null;
      clearTimeout(grace);
      signal?.removeEventListener('abort', abort);
    }
  }

  kill(): void {
    this.killed = true;
    this.process.kill('SIGKILL');
  }

  private send(request: Request): void {
    this.process.send(request);
  }

  private explainExit(code: number | null, signal: string | null): Error {
    if (this.killed) return new Error('The child process was stopped.');
    if (this.stderr.includes(OVER_MEMORY) || this.stderr.includes('heap out of memory')) {
      return memoryFailure(this.limits.memoryMb);
    }
    if (this.stderr.includes(OVER_DISK)) return diskFailure();
    if (this.stderr.includes(OVER_CPU)) {
      return new RunFailure('LIMIT_EXCEEDED', `This needs more than ${this.limits.cpuSeconds} s of processor time.`);
    }
    this.log.warn({ code, signal, stderr: this.stderr }, 'a child process ended during a task');
    return new RunFailure(
      'EXECUTION',
      `The process that ran this node ended abruptly (${signal ?? `exit code ${code}`}). Refresh the node to try again.`,
      !CRASHES.has(signal),
    );
  }
}

function revive({ name, code, message, passing, stack }: Thrown): Error {
  if (name === 'RunFailure') return new RunFailure(code as NodeErrorCode, message, passing);
  if (name === 'Refusal') return new Refusal(code as ErrorCode, message);
  return Object.assign(new Error(message), stack ? { stack } : {});
}
