import { Refusal } from '../../canvas/errors.js';
import { type Frame, type FrameStore, type Frames, RunFailure } from '../frames.js';
import type { Pool } from '../pool/pool.js';
import type { Task, TaskInput, TaskName, TaskOutput } from '../pool/task.js';
import { FileCache } from '../store/file-cache.js';
import { withBodies } from '../store/with-files.js';
import { hasPositions } from '../views/view.js';
import { withRelations } from '../views/with-relations.js';
import { Findings } from './findings.js';
import type { findResultType } from './tasks.js';

export interface WorkshopOptions {
  readonly store: FrameStore;
  /** For work that reads a whole dataframe. */
  readonly scans: Pool;
  /** For work that takes a moment, and must not wait behind a sort. */
  readonly pages: Pool;
  readonly rows: Frames['rows'];
  /** Where answers are kept, and the most that they may take beyond those in use. */
  readonly folder: string;
  readonly keptBytes: number;
  readonly timeoutMs: number;
}

/** What all the answers of one process share. */
export class Workshop {
  readonly findings = new Findings();
  readonly kept: FileCache;

  constructor(readonly options: WorkshopOptions) {
    this.kept = new FileCache(options.folder, options.keptBytes);
  }

  /** Runs a task under the limits of a run, and words a limit for a reader, who has no node to refresh. */
  async run<T extends Task>(
    pool: 'scans' | 'pages',
    task: TaskName,
    input: TaskInput<T>,
    signal?: AbortSignal,
  ): Promise<TaskOutput<T>> {
    const { timeoutMs } = this.options;
    const stop = new AbortController();
    const leave = (): void => stop.abort(signal?.reason);
    const timer = setTimeout(() => {
      const message = `The query is over the limit of ${timeoutMs / 1000} seconds. Ask for less, or try again later.`;
      stop.abort(new Refusal('LIMIT_EXCEEDED', message));
    }, timeoutMs);
    signal?.addEventListener('abort', leave);
    try {
      signal?.throwIfAborted();
      return await this.options[pool].run<T>(task, input, stop.signal);
    } catch (error) {
      if (!(error instanceof RunFailure && error.code === 'LIMIT_EXCEEDED')) throw error;
      throw new Refusal('LIMIT_EXCEEDED', error.message.replace('Refresh the node', 'Ask again'));
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', leave);
    }
  }

  /** Runs a task over a frame's rows. Throws MissingFile. */
  scan<T extends Task>(
    frame: Frame,
    task: TaskName,
    input: Omit<TaskInput<T>, 'source'>,
    signal: AbortSignal,
  ): Promise<TaskOutput<T>> {
    const open = hasPositions(frame) ? withRelations : withBodies;
    return open(this.options.store, [frame], signal, ([source]) =>
      this.run<T>('scans', task, { ...input, source } as TaskInput<T>, signal),
    );
  }

  readonly resultType = (call: string, type: string): Promise<string | null> =>
    this.findings.get(`type ${call} ${type}`, async () =>
      JSON.stringify(
        await this.run<typeof findResultType>('pages', 'frames/select/tasks.js#findResultType', { call, type }),
      ),
    );
}
