// What everyone sees of a node. Sync carries only the ids of rows and outputs; their contents are fetched here.
import { useEffect, useState } from 'react';
import { type DataframeHeader, type Json, type NodeDocument, operations } from '../../client/index.js';
import type { Loaded } from '../ui/use-loaded.js';
import { useCanvas, useWorkspace, type Workspace } from '../workspace/workspace.js';
import { withoutInstallation } from './log.js';
import type { Page, Profiles, RowSource } from './table/source.js';
import { useFollowed } from './use-followed.js';

export function sharedRows(
  { live, cache }: Workspace,
  nodeId: string,
  { id, columns, rowCount }: DataframeHeader,
): RowSource {
  return {
    key: id,
    columns,
    rowCount,
    async load(offset, limit, signal, query) {
      if (query) {
        const variables = { canvasId: live.id, nodeId, query, offset, limit };
        const { canvas } = await live.api.request(operations.SelectRows, variables, { signal });
        return canvas?.node?.dataframe?.select ?? null;
      }
      const keyOf = (dataframeId: string) => `rows/${dataframeId}/${offset}/${limit}`;
      const cached = cache.get(keyOf(id));
      if (cached) return cached as Page;
      const { canvas } = await live.api.request(
        operations.Rows,
        { canvasId: live.id, nodeId, offset, limit },
        { signal },
      );
      const page = canvas?.node?.dataframe ?? null;
      // The node may have moved on since its header was synced.
      if (page) cache.set(keyOf(page.id), page);
      return page;
    },
    async profile(request, signal) {
      const key = `profile/${id}/${JSON.stringify(request)}`;
      const cached = cache.get(key);
      if (cached) return cached as Profiles;
      const variables = { canvasId: live.id, nodeId, ...request };
      const frame = (await live.api.request(operations.Profile, variables, { signal })).canvas?.node?.dataframe;
      if (frame?.id === id) cache.set(key, frame.select);
      return frame?.select ?? null;
    },
    async values(request, signal) {
      const variables = { canvasId: live.id, nodeId, ...request };
      const { canvas } = await live.api.request(operations.Values, variables, { signal });
      return canvas?.node?.dataframe?.select.select.profile[0]?.commonest;
    },
  };
}

export function useOutput(nodeId: string, outputId: string | null): Loaded<Json> {
  const { live, cache } = useWorkspace();
  return useFollowed(outputId && nodeId, outputId, async (signal) => {
    const cached = cache.get(`output/${outputId}`) as { output: Json } | undefined;
    if (cached) return cached.output;
    const node = (await live.api.request(operations.Output, { canvasId: live.id, nodeId }, { signal })).canvas?.node;
    if (node) cache.set(`output/${node.outputId}`, node);
    return node?.output ?? null;
  });
}

/** Watches a node that is in view, where that matters: in LAZY mode it keeps it fresh. Returns a Python node's log. */
export function useWatch({ id: nodeId, kind }: Pick<NodeDocument, 'id' | 'kind'>, { withLog = false } = {}): string {
  const { live } = useWorkspace();
  const [log, setLog] = useState('');
  // The server refuses to watch a node that it has not heard of yet.
  const wanted = useCanvas(
    ({ canvas, results }) =>
      results.has(nodeId) && kind !== 'INPUT' && (canvas.refreshMode === 'LAZY' || (withLog && kind === 'PYTHON')),
  );
  useEffect(() => {
    if (!wanted) return;
    return live.api.subscribe(
      operations.WatchNode,
      { canvasId: live.id, nodeId },
      { onData: ({ watchNode }) => setLog(withoutInstallation(watchNode.log ?? '')) },
    );
  }, [live, nodeId, wanted]);
  return log;
}
