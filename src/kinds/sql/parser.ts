import { LRUCache } from 'lru-cache';
import { type Frames, RunFailure } from '../../frames/frames.js';
import { DISK_FULL } from '../../frames/shortage.js';
import type { Inspection } from '../../sql/analyse.js';
import type { Answer, Job, parseBatch } from './parse-task.js';

interface Waiting {
  readonly job: Job;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

const BATCH_JOBS = 250;
const BATCH_CHARACTERS = 100_000;
const CACHE_CHARACTERS = 8 * 2 ** 20;

const TOO_COMPLEX: Inspection = {
  analysis: {
    references: [],
    volatile: false,
    ordered: true,
    problem: 'The query is too large or too deeply nested to parse. Split it into several nodes.',
  },
  statement: null,
};

/** The server's side of parsing. Requests made together travel together, and inspections are remembered. */
export class Parser {
  private queue: Waiting[] = [];
  private readonly inspections = new LRUCache<string, Inspection>({
    maxSize: CACHE_CHARACTERS,
    sizeCalculation: (_inspection, code) => code.length + 200,
    ignoreFetchAbort: true,
    fetchMethod: (code) => this.ask({ code }) as Promise<Inspection>,
  });

  constructor(private readonly frames: Frames) {}

  inspect(code: string): Promise<Inspection> {
    return this.inspections.forceFetch(code);
  }

  rename(code: string, from: string, to: string): Promise<string> {
    return this.ask({ code, renaming: { from, to } }) as Promise<string>;
  }

  private ask(job: Job): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.queue.push({ job, resolve, reject }) === 1) setImmediate(() => this.flush());
    });
  }

  private flush(): void {
    let batch: Waiting[] = [];
    let characters = 0;
    for (const waiting of this.queue.splice(0)) {
      characters += waiting.job.code.length;
      if (batch.length === BATCH_JOBS || (batch.length > 0 && characters > BATCH_CHARACTERS)) {
        void this.send(batch);
        [batch, characters] = [[], waiting.job.code.length];
      }
      batch.push(waiting);
    }
    void this.send(batch);
  }

  /** If a batch breaks the process, each job is tried alone to find the one at fault. */
  private async send(batch: readonly Waiting[]): Promise<void> {
    try {
      const jobs = batch.map(({ job }) => job);
      const answers = await this.frames.parseTask<typeof parseBatch>('kinds/sql/parse-task.js#parseBatch', jobs);
      for (const [index, { resolve }] of batch.entries()) resolve(answers[index] as Answer);
    } catch (error) {
      for (const waiting of batch) {
        if (!isCausedByCode(error)) waiting.reject(error);
        else if (batch.length > 1) await this.send([waiting]);
        else waiting.resolve(waiting.job.renaming ? waiting.job.code : TOO_COMPLEX);
      }
    }
  }
}

/** A limit or a crash. A full disk, or a process that was killed from outside, says nothing about the code. */
function isCausedByCode(error: unknown): boolean {
  if (!(error instanceof RunFailure) || error.message === DISK_FULL) return false;
  return error.code === 'LIMIT_EXCEEDED' || !error.passing;
}
