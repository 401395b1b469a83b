// On the canvas, a selection on a chart is an edit of its input.
import { type ReactNode, useEffect, useState } from 'react';
import type { Json, JsonObject, NodeDocument } from '../../client/index.js';
import { type Binding, bindingOf, setsOf } from '../cross-filter/binding.js';
import { FilteringChart } from '../cross-filter/FilteringChart.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';

export function useBinding(chart: NodeDocument): Binding | null {
  const input = useCanvas((state) => state.nodes.get(setsOf(chart)?.input ?? ''));
  return useCanEdit() ? bindingOf(chart, () => input) : null;
}

/** What the chart would be with nothing selected. It is watched even before a selection, which then never blinks. */
function useUnselected(nodeId: string, binding: Binding): Json | undefined {
  const { live } = useWorkspace();
  const [output, setOutput] = useState<Json>();
  const { input, all } = binding;
  const inputs = JSON.stringify({ [input.name]: all });
  useEffect(() => {
    const watch = live.api.watchResults({ canvasId: live.id, nodeIds: [nodeId], inputs: JSON.parse(inputs) });
    watch.subscribe(({ results }) => setOutput(results.get(nodeId)?.output ?? undefined));
    return () => {
      watch.close();
      setOutput(undefined);
    };
  }, [live, nodeId, inputs]);
  return output;
}

interface Props {
  node: NodeDocument;
  binding: Binding;
  output: Json;
}

export function SharedFilter({ node, binding, output }: Props): ReactNode {
  const { edits } = useWorkspace();
  const unselected = useUnselected(node.id, binding);
  return (
    <FilteringChart
      name={node.name}
      output={(unselected ?? output) as JsonObject}
      binding={binding}
      value={binding.input.value}
      onChange={(value) => edits.update(binding.input.id, { value })}
    />
  );
}
