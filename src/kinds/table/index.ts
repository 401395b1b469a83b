import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { MissingFile, RunFailure } from '../../frames/frames.js';
import { foldTable } from '../../tables/fold.js';
import type { Contents } from '../../tables/head.js';
import { readLayout } from '../../tables/layout.js';
import { readRetention } from '../../tables/retention.js';
import type { Kind, KindServices } from '../kind.js';

/**
 * Where more writes than this share a commit, writers are waiting for the machine. The next wave then waits a moment for
 * each further one, since a wave costs about the same for one write as for a hundred.
 */
const UNCROWDED_WRITES = 4;
const PAUSE_MS = 4;
const LEAST_PAUSE_MS = 30;
const MOST_PAUSE_MS = 250;

/** Unlike any other result, these rows cannot be computed again. */
const lost = (): RunFailure =>
  new RunFailure('EXECUTION', "The store has lost a file of this table's rows. Restore it from a backup.", true);

function hiddenNotice({ hidden }: Contents): string[] {
  if (hidden.length === 0) return [];
  const names = hidden.map(({ name }) => `"${name}"`).join(', ');
  return [`The values of ${names} are kept, but not shown. List a column again to have them back.`];
}

export function tableKind(services: KindServices): Kind {
  const { frames } = services;
  /** By table, when its next fold may start. */
  const pauses = new LRUCache<string, number>({ max: 10_000 });
  return {
    async analyse({ code }) {
      const reading = await readLayout(frames, code);
      return { references: [], volatile: true, ordered: true, ...('problem' in reading && reading) };
    },
    rename: async (code) => code,

    async run({ canvasId, node, signal }) {
      const reading = await readLayout(frames, node.code);
      if ('problem' in reading) throw new RunFailure('EXECUTION', reading.problem);
      const table = JSON.stringify([canvasId, node.id]);
      const pause = (pauses.get(table) ?? 0) - performance.now();
      if (pause > LEAST_PAUSE_MS) await sleep(pause, undefined, { signal }).catch(() => signal.throwIfAborted());
      const wanted = { layout: reading.layout, options: node.options };
      const contents = await foldTable(services, { canvasId, nodeId: node.id }, wanted, signal).catch((error) => {
        throw error instanceof MissingFile ? lost() : error;
      });
      if (!contents || !(await frames.store.holds(contents.frame))) throw lost();
      const crowd = contents.writeCount - contents.commitCount * UNCROWDED_WRITES;
      pauses.set(table, performance.now() + Math.min(crowd * PAUSE_MS, MOST_PAUSE_MS));
      const { notice } = readRetention(node, reading.layout, Date.now());
      return { frame: contents.frame, notices: [...hiddenNotice(contents), ...(notice ? [notice] : [])] };
    },
  };
}
