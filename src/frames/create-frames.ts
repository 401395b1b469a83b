import { resolve } from 'node:path';
import type { Logger } from 'pino';
import { createCompare } from './compare/compare.js';
import { createDownload } from './download/download.js';
import type { Frames, Store } from './frames.js';
import { createBorrow } from './loan.js';
import { Pool } from './pool/pool.js';
import type { Limits } from './pool/task.js';
import { createRows } from './rows.js';
import { createSave } from './save.js';
import { openScratch, type Scratch } from './scratch.js';
import { readWindow } from './select/answer.js';
import { PlannedAnswer } from './select/planned-answer.js';
import { Workshop } from './select/workshop.js';
import { openFolderStore } from './store/folder-store.js';
import { createFrameStore } from './store/frame-store.js';
import { LocalFiles } from './store/local-files.js';
import type { describeFile } from './tables.js';

export interface FramesOptions {
  readonly dataDir: string;
  /** `s3://bucket/prefix`. Without it the store is a folder in `dataDir`. */
  readonly storeUrl?: string | null;
  /** The most that local copies of S3 objects may take, beyond those in use. */
  readonly storeCacheMb: number;
  /** The most that the kept answers to queries may take, beyond those in use. */
  readonly answerCacheMb?: number;
  readonly runMemoryMb: number;
  readonly runTimeoutMs?: number;
  /** How many runs may go on at once. */
  readonly concurrency: number;
  readonly log: Logger;
}

const PARSER_LIMITS: Limits = { memoryMb: 512, cpuSeconds: 3 };

export async function createFrames(options: FramesOptions): Promise<Frames> {
  const { log } = options;
  const scratch = await openScratch(resolve(options.dataDir, 'scratch'), log);
  const files = await openStore(options, scratch).catch(async (error) => {
    await scratch.close();
    throw error;
  });

  // A pool for each sort of work, so that none waits behind another.
  const createPool = (size: number, limits: Limits = { memoryMb: options.runMemoryMb }): Pool =>
    new Pool({ size, limits, scratch: scratch.create, log });
  const pools = {
    runs: createPool(options.concurrency),
    rows: createPool(2),
    downloads: createPool(2),
    queries: createPool(2),
    parser: createPool(2, PARSER_LIMITS),
    parts: createPool(2),
  };
  const local = new LocalFiles(files, scratch.reserve().path);
  const store = createFrameStore(local.store, pools.parts, scratch.reserve().path);
  const rows = createRows(store, pools.rows);
  const workshop = new Workshop({
    store,
    scans: pools.queries,
    pages: pools.rows,
    rows,
    folder: scratch.reserve().path,
    keptBytes: (options.answerCacheMb ?? 2048) * 2 ** 20,
    timeoutMs: options.runTimeoutMs ?? 300_000,
  });
  const saving = { store, pool: pools.runs, quickPool: pools.rows, reserve: scratch.reserve };

  return {
    store,
    scratch: scratch.create,
    reserve: scratch.reserve,
    runTask: (task, input, signal) => pools.runs.run(task, input, signal),
    parseTask: (task, input) => pools.parser.run(task, input),
    describe: (path, signal) => pools.runs.run<typeof describeFile>('frames/tables.js#describeFile', path, signal),
    save: createSave(saving),
    borrow: createBorrow(saving, local),
    compare: createCompare(store, pools.runs),
    rows,
    answer: (frame) => new PlannedAnswer(workshop, frame),
    window: (frame, ...asked) => readWindow(new PlannedAnswer(workshop, frame), ...asked),
    download: createDownload(store, pools.downloads, scratch),
    async close() {
      await Promise.all(Object.values(pools).map((pool) => pool.close()));
      store.close?.();
      await scratch.close();
    },
  };
}

async function openStore({ dataDir, storeUrl, storeCacheMb }: FramesOptions, scratch: Scratch): Promise<Store> {
  if (!storeUrl) return openFolderStore(resolve(dataDir, 'store'));
  // The AWS SDK takes long to load, so only those who use it do.
  const { openS3Store } = await import('./store/s3-store.js');
  return openS3Store(storeUrl, (await scratch.create()).path, storeCacheMb * 2 ** 20);
}
