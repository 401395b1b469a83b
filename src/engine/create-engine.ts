import { Gauge } from 'prom-client';
import { Refusal } from '../canvas/errors.js';
import { MissingFile } from '../frames/frames.js';
import { collect } from './collect.js';
import type { Core } from './core.js';
import type { Engine } from './engine.js';
import { evaluate } from './evaluate.js';
import { cancel, expire } from './graph/refresh.js';
import { Graphs } from './graphs.js';
import { editHooks } from './hooks.js';
import { loseFrame } from './lost.js';
import { Memo } from './memo.js';
import type { EngineParts } from './parts.js';
import { queueDepth } from './queue.js';
import { recover } from './recover.js';
import { startRefresh, untilFinished } from './refreshes.js';
import { repeat } from './repeat.js';
import { getCell } from './rows.js';
import { fireSchedules } from './schedules.js';
import { createWatches } from './watches.js';
import { startWorker } from './worker.js';

const RECOVER_MS = 1500;
const SCHEDULE_MS = 1000;
const COLLECT_MS = 600_000;

export function createEngine(parts: EngineParts): Engine {
  const { db, log, settings } = parts;
  const memo = new Memo(settings.memoBudgetMb);
  const graphs = new Graphs(parts, memo);
  const core: Core = { ...parts, graphs, memo };
  const watches = createWatches(core);

  new Gauge({
    name: 'millpond_queue_depth',
    help: 'Jobs that wait for a worker, on all servers.',
    registers: [parts.metrics],
    async collect() {
      this.set(await queueDepth(db).catch(() => Number.NaN));
    },
  });

  const stops = [watches.close, repeat(log, 'fire schedules', SCHEDULE_MS, () => fireSchedules(core))];
  if (parts.worker) {
    stops.push(
      startWorker(core),
      repeat(log, 'recover abandoned work', Math.min(RECOVER_MS, settings.leaseMs / 2), () => recover(core)),
      repeat(log, 'collect unused files', COLLECT_MS, () => collect(core, Date.now())),
    );
  }

  return {
    hooks: editHooks(parts, graphs),
    refresh: (canvasId, request) => startRefresh(core, canvasId, request),
    finished: (canvasId, refreshId, signal) => untilFinished(core, canvasId, refreshId, signal),
    cancel: (canvasId, refreshId) => graphs.transact(canvasId, (pass) => cancel(pass, refreshId)),
    evaluate: (canvasId, nodeId, inputs, signal) => evaluate(core, canvasId, nodeId, inputs, signal),
    watch: watches.watch,
    collect: (now) => collect(core, now),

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
        await graphs.transact(canvasId, (pass, tx) => loseFrame(pass, tx, memo, frame.id));
        throw new Refusal('CONFLICT', 'The file of this result is missing. Ask again when the node has run again.');
      }
    },

    expire: (canvasId, nodeIds) =>
      graphs.transact(canvasId, (pass) => {
        const ids = nodeIds.filter((id) => pass.graph.get(id));
        expire(pass, ids, 'its data source changed');
      }),

    async close() {
      await Promise.all(stops.map((stop) => stop()));
    },
  };
}
