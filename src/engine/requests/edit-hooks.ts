import { readLive } from '../../canvas/live.js';
import { enlist } from '../../kinds/data/live-rows.js';
import type { EditHooks } from '../../sync/sync.js';
import type { EngineDependencies } from '../dependencies.js';
import type { Spec } from '../graph/cell.js';
import { invalidate } from '../graph/invalidate.js';
import type { Pass } from '../graph/pass.js';
import { refreshNodes } from '../graph/refresh.js';
import type { GraphStore } from '../keeping/graph-store.js';
import { computation, specifier } from './spec.js';

/** Has the canvas's mode look again at every dirty cell. */
function reconsider(pass: Pass): void {
  for (const cell of pass.graph.all()) if (cell.status === 'PENDING') pass.dirtied.add(cell.id);
}

export function editHooks({ kinds }: EngineDependencies, graphs: GraphStore): EditHooks {
  const specify = specifier(kinds);
  return {
    async prepare(node) {
      await specify(node);
    },

    async rewrite({ kind, code }, from, to) {
      return kind === 'INPUT' || !code ? (code ?? '') : kinds[kind].rename(code, from, to);
    },

    async invalidate(tx, { nodes, previousMode, refreshes }) {
      const specs = new Map<string, Spec | null>();
      for (const { before, after } of nodes) {
        const computesSame = before && after && computation(before) === computation(after);
        if (computesSame && before.name === after.name) continue;
        const live = [before, after].find((node) => node && readLive(node));
        if (live && !computesSame) enlist(tx, tx.canvas.id, live.id, after);
        if (after) specs.set(after.id, await specify(after));
        else if (before) specs.set(before.id, null);
      }
      if (specs.size === 0 && !previousMode && refreshes.length === 0) return;

      await graphs.within(tx, (pass) => {
        invalidate(pass, specs);
        if (previousMode) reconsider(pass);
        // Its author may have been offline, so a refresh of a node that has gone is no mistake.
        const named = [...new Set(refreshes.flat())].filter((id) => pass.graph.get(id));
        if (named.length > 0) refreshNodes(pass, pass.token, named);
      });
    },
  };
}
