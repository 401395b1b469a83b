import type { ReactNode } from 'react';
import type { Json, NodeDocument } from '../../client/index.js';
import { CONTROLS, type ControlType, controlOf, convertValue } from '../results/control.js';
import { Field, TextInput } from '../ui/Field.js';
import { useWorkspace } from '../workspace/workspace.js';
import { ChoiceSettings } from './ChoiceSettings.js';
import { withOption } from './options.js';

const RANGE = [
  ['min', 'Least'],
  ['max', 'Most'],
  ['step', 'Step'],
] as const;

export function InputSettings({ node }: { node: NodeDocument }): ReactNode {
  const { edits } = useWorkspace();
  const control = controlOf(node);
  const set = (name: string, value: Json | undefined) =>
    edits.update(node.id, { options: withOption(node.options, name, value) });
  const setType = (type: ControlType) =>
    edits.update(node.id, {
      options: withOption(node.options, 'control', type),
      value: convertValue(node.value, type, control),
    });

  return (
    <>
      <Field label="Control">
        <select value={control.type} onChange={(event) => setType(event.target.value as ControlType)}>
          {Object.entries(CONTROLS).map(([type, label]) => (
            <option key={type} value={type}>
              {label}
            </option>
          ))}
        </select>
      </Field>
      <Field label="Label">
        <TextInput value={control.label ?? ''} onCommit={(label) => set('label', label || undefined)} />
      </Field>
      {(control.type === 'slider' || control.type === 'range') && (
        <div className="row even">
          {RANGE.map(([name, label]) => (
            <Field key={name} label={label}>
              <TextInput
                type="number"
                step="any"
                value={String(control[name])}
                onCommit={(text) => set(name, text ? Number(text) : undefined)}
              />
            </Field>
          ))}
        </div>
      )}
      {control.type.endsWith('select') && <ChoiceSettings node={node} set={set} />}
    </>
  );
}
