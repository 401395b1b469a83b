import type { Engine, Settlement } from '../engine.js';
import { demand } from '../graph/refresh.js';
import { loseFrame } from '../keeping/lost-frame.js';
import type { Watches } from '../requests/watches.js';
import type { Runtime } from '../runtime.js';
import { computeElsewhere } from './compute-elsewhere.js';
import { Followers } from './followers.js';
import { Keeper } from './keeper.js';
import { Mirror } from './mirror.js';
import { computeHere } from './private-run.js';
import { settleAll } from './settle.js';
import type { Stage } from './wave.js';

export type Viewers = Pick<Engine, 'settle' | 'settleAll' | 'follow' | 'close'> & Pick<Stage, 'lose'>;

export function createViewers(runtime: Runtime, watches: Watches): Viewers {
  const { db, graphs, memo, sync } = runtime;
  const elsewhere = runtime.worker ? undefined : computeElsewhere(runtime);
  const stage: Stage = {
    runtime,
    mirror: new Mirror(db, sync.pokes, (canvasId) => graphs.recheck(canvasId)),
    compute: elsewhere?.compute ?? computeHere(runtime),
    keeper: new Keeper(runtime),
    activate: watches.watch,
    demand: (canvasId, nodeIds) =>
      graphs.transact(canvasId, (pass) => {
        for (const id of nodeIds) if (pass.graph.get(id)?.status === 'PENDING') demand(pass, pass.token, id);
      }),
    async lose(canvasId, frameId) {
      await graphs.transact(canvasId, (pass, tx) => loseFrame(pass, tx, memo, frameId));
      await followers.lose(canvasId, frameId);
    },
  };
  const followers = new Followers(stage);

  return {
    settle: async (canvasId, viewing, signal) => (await settleAll(stage, canvasId, [viewing], signal))[0] as Settlement,
    settleAll: (canvasId, viewings, signal) => settleAll(stage, canvasId, viewings, signal),
    follow: (canvasId, viewing, signal) => followers.follow(canvasId, viewing, signal),
    lose: stage.lose,
    async close() {
      await followers.close();
      await Promise.all([stage.keeper.drained(), elsewhere?.close()]);
      memo.recent.clear();
    },
  };
}
