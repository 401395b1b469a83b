import { join } from 'node:path';
import { pino } from 'pino';
import { afterAll } from 'vitest';
import { createFrames } from '../../src/frames/create-frames.js';
import { sqlKind } from '../../src/kinds/sql/index.js';
import { createTestFolder } from '../support/folder.js';

/** Real frames and the SQL kind on a fresh data folder, without a server. */
export async function openWorkbench(options = {}) {
  // The name holds what DuckDB would take as a pattern and as a partition.
  const dataDir = options.dataDir ?? join(createTestFolder(), "millpond-[it's]=1");
  const frames = await createFrames({
    dataDir,
    storeCacheMb: 64,
    runMemoryMb: 1024,
    concurrency: 2,
    log: pino({ level: 'silent' }),
    ...options,
  });
  const kind = sqlKind({ frames, settings: { shortcuts: true, largeRows: 125_000, piecesMb: 1, ...options } });
  const analyse = (code) => kind.analyse({ code });

  /** Runs a SQL node and saves its result. A parent is a frame, or else an input's value. */
  async function produce(code, parents = {}, { signal = new AbortController().signal, previous = null } = {}) {
    const scratch = frames.reserve();
    try {
      const analysis = await analyse(code);
      const entries = Object.entries(parents).map(([name, parent]) => [
        name.toLowerCase(),
        parent?.digest ? { name, frame: parent } : { name, value: parent },
      ]);
      const { table, frame, how } = await kind.run({
        node: { code },
        analysis,
        parents: new Map(entries),
        previous,
        scratch: scratch.path,
        signal,
      });
      return { frame: frame ?? (await frames.save(table, previous, true, signal)), how };
    } finally {
      await scratch.release();
    }
  }

  const run = async (...given) => (await produce(...given)).frame;
  const rows = (frame) => frames.rows(frame, { offset: 0, limit: 10_000 });
  const query = async (code, parents) => rows(await run(code, parents));
  const failure = (code, parents) =>
    run(code, parents).then(
      () => Promise.reject(new Error(`This should have failed: ${code}`)),
      (error) => error,
    );
  return { dataDir, frames, kind, analyse, produce, run, rows, query, failure, close: frames.close };
}

/** The same, closed after the file's tests. */
export async function fileWorkbench(options) {
  const workbench = await openWorkbench(options);
  afterAll(workbench.close);
  return workbench;
}
