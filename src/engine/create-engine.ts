import { Gauge } from 'prom-client';
import { Refusal } from '../canvas/errors.js';
import { MissingFile } from '../frames/frames.js';
import type { EngineDependencies } from './dependencies.js';
import type { Engine } from './engine.js';
import { cancel, expire } from './graph/refresh.js';
import { getCell } from './keeping/cell-rows.js';
import { collect } from './keeping/collect.js';
import { GraphStore } from './keeping/graph-store.js';
import { Memo } from './keeping/memo.js';
import { repeat } from './repeat.js';
import { editHooks } from './requests/edit-hooks.js';
import { feedNodes } from './requests/feed-nodes.js';
import { firePolls } from './requests/polls.js';
import { startRefresh, untilFinished } from './requests/refreshes.js';
import { fireSchedules } from './requests/schedules.js';
import { createWatches } from './requests/watches.js';
import { queueDepth } from './running/queue.js';
import { recover } from './running/recover.js';
import { startWorker } from './running/worker.js';
import type { Runtime } from './runtime.js';
import { startRechecking } from './upgrade/sweep.js';
import { createViewers } from './viewers/create-viewers.js';
import { evaluate } from './viewers/evaluate.js';

const RECOVER_MS = 1500;
const SCHEDULE_MS = 1000;
const POLL_MS = 250;
const COLLECT_MS = 600_000;

export function createEngine(dependencies: EngineDependencies): Engine {
  const { db, log, settings } = dependencies;
  const memo = new Memo(settings.memoBudgetMb, dependencies.frames);
  const graphs = new GraphStore(dependencies, memo);
  const runtime: Runtime = { ...dependencies, graphs, memo };
  const watches = createWatches(runtime);
  const viewers = createViewers(runtime, watches);

  new Gauge({
    name: 'millpond_queue_depth',
    help: 'Jobs that wait for a worker, on all servers.',
    registers: [dependencies.metrics],
    async collect() {
      this.set(await queueDepth(db).catch(() => Number.NaN));
    },
  });

  const stops = [watches.close, repeat(log, 'fire schedules', SCHEDULE_MS, () => fireSchedules(runtime))];
  const worker = dependencies.worker ? startWorker(runtime) : null;
  if (worker) {
    stops.push(
      worker.stop,
      repeat(log, 'start polls', POLL_MS, () => firePolls(runtime)),
      startRechecking(runtime),
      repeat(log, 'recover abandoned work', Math.min(RECOVER_MS, settings.leaseMs / 2), () => recover(runtime)),
      repeat(log, 'collect unused files', COLLECT_MS, () => collect(runtime, Date.now())),
    );
  }

  return {
    hooks: editHooks(dependencies, graphs),
    refresh: (canvasId, request) => startRefresh(runtime, canvasId, request),
    finished: (canvasId, refreshId, signal) => untilFinished(runtime, canvasId, refreshId, signal),
    cancel: (canvasId, refreshId) => graphs.transact(canvasId, (pass) => cancel(pass, refreshId)),
    evaluate: (canvasId, nodeId, inputs, signal) => evaluate(runtime, viewers, canvasId, nodeId, inputs, signal),
    settle: viewers.settle,
    settleAll: viewers.settleAll,
    follow: viewers.follow,
    watch: watches.watch,
    collect: (now) => collect(runtime, now),

    getFrame: async (canvasId, nodeId) => (await getCell(db, canvasId, nodeId))?.value?.frame ?? null,

    async getOutput(canvasId, nodeId) {
      const id = (await getCell(db, canvasId, nodeId))?.value?.outputId;
      const row = id && (await db.prisma.output.findUnique({ where: { canvasId_id: { canvasId, id } } }));
      return row ? { id: row.id, value: JSON.parse(row.json) } : null;
    },

    async reading(canvasId, frame, read) {
      try {
        return await read();
      } catch (error) {
        if (!(error instanceof MissingFile)) throw error;
        await viewers.lose(canvasId, frame.id);
        throw new Refusal('CONFLICT', 'The file of this result is missing. Ask again when the node has run again.');
      }
    },

    expire: (canvasId, nodeIds) =>
      graphs.transact(canvasId, (pass) => {
        const ids = nodeIds.filter((id) => pass.graph.get(id));
        expire(pass, ids, 'its data source changed');
      }),

    feed: (tx, nodeIds, reason) => feedNodes(graphs, tx, nodeIds, reason, worker?.takeFed),

    async close() {
      await viewers.close();
      await Promise.all(stops.map((stop) => stop()));
    },
  };
}
