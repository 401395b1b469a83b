import type { ReactNode } from 'react';
import type { Json, NodeDocument } from '../../client/index.js';
import { CONTROLS, type ControlType, controlOf, convertValue } from '../results/control.js';
import { Field, TextInput } from '../ui/Field.js';
import { useWorkspace } from '../workspace/workspace.js';
import { withOption } from './options.js';

const RANGE = [
  ['min', 'Least'],
  ['max', 'Most'],
  ['step', 'Step'],
] as const;

/** Numbers when all of them are, written as numbers are: `007` stays text. */
function parseChoices(text: string): Json {
  const choices = [...new Set(text.split(',').map((choice) => choice.trim()))].filter(Boolean);
  return choices.every((choice) => Number.isFinite(Number(choice)) && String(Number(choice)) === choice)
    ? choices.map(Number)
    : choices;
}

export function InputSettings({ node }: { node: NodeDocument }): ReactNode {
  const { edits } = useWorkspace();
  const control = controlOf(node);
  const set = (name: string, value: Json | undefined) =>
    edits.update(node.id, { options: withOption(node.options, name, value) });
  const setType = (type: ControlType) =>
    edits.update(node.id, {
      options: withOption(node.options, 'control', type),
      value: convertValue(node.value, type),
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
      {control.type === 'slider' && (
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
      {control.type.endsWith('select') && (
        <Field label="Choices" hint="With commas between them.">
          <TextInput value={control.choices.join(', ')} onCommit={(text) => set('choices', parseChoices(text))} />
        </Field>
      )}
    </>
  );
}
