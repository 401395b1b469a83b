import { type ReactNode, useState } from 'react';
import type { Json, NodeDocument } from '../../client/index.js';
import { controlOf } from '../results/control.js';
import { familyOf } from '../results/format.js';
import { Field } from '../ui/Field.js';
import { useCanvas } from '../workspace/workspace.js';
import { ColumnChoice } from './ColumnChoice.js';

/** Numbers when all of them are, written as numbers are: `007` stays text. */
function parseChoices(text: string): Json {
  const choices = [...new Set(text.split('\n').map((choice) => choice.trim()))].filter(Boolean);
  return choices.every((choice) => Number.isFinite(Number(choice)) && String(Number(choice)) === choice)
    ? choices.map(Number)
    : choices;
}

interface Props {
  node: NodeDocument;
  set(option: string, value: Json | undefined): void;
}

function TypedChoices({ node, set }: Props) {
  const [typed, setTyped] = useState<string | null>(null);
  const saved = controlOf(node).choices.join('\n');
  function commit() {
    if (typed !== null && typed !== saved) set('choices', parseChoices(typed));
    setTyped(null);
  }
  return (
    <Field label="Choices" hint="One on each line.">
      <textarea rows={5} value={typed ?? saved} onChange={(event) => setTyped(event.target.value)} onBlur={commit} />
    </Field>
  );
}

export function ChoiceSettings({ node, set }: Props): ReactNode {
  const nodes = useCanvas((state) => state.nodes);
  const results = useCanvas((state) => state.results);
  const { nodeId = '', column = null } = Object(node.options?.choicesFrom);
  const columnsOf = (id: string) =>
    results.get(id)?.dataframe?.columns.filter(({ type }) => familyOf(type) !== 'nested') ?? [];
  const tables = [...nodes.values()].filter(({ id }) => id === nodeId || columnsOf(id).length > 0);

  function setSource(id: string) {
    const first = columnsOf(id).find(({ type }) => familyOf(type) === 'text') ?? columnsOf(id)[0];
    set('choicesFrom', first && { nodeId: id, column: first.name });
  }

  return (
    <>
      <Field label="Offer">
        <select value={nodeId} onChange={(event) => setSource(event.target.value)}>
          <option value="">A list that I type</option>
          {nodeId && !nodes.has(nodeId) && <option value={nodeId}>A column of a deleted node</option>}
          {tables
            .sort((a, b) => a.name.localeCompare(b.name))
            .map(({ id, name }) => (
              <option key={id} value={id}>
                A column of {name}
              </option>
            ))}
        </select>
      </Field>
      {nodeId ? (
        <ColumnChoice
          label="Column"
          hint={controlOf(node).type === 'select' ? '“All” is null.' : '“All” is an empty list.'}
          columns={columnsOf(nodeId)}
          value={column}
          onChange={(name) => set('choicesFrom', { nodeId, column: name })}
        />
      ) : (
        <TypedChoices node={node} set={set} />
      )}
    </>
  );
}
