import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Field } from '../ui/Field.js';
import { useCanvas } from '../workspace/workspace.js';

interface NodePickerProps {
  label: string;
  hint: string;
  exceptId: string;
  ids: readonly string[];
  onChange(ids: readonly string[]): void;
}

export function NodePicker({ label, hint, exceptId, ids, onChange }: NodePickerProps): ReactNode {
  const nodes = useCanvas((state) => state.nodes);
  const others = [...nodes.values()].filter(({ id }) => id !== exceptId && !ids.includes(id));
  return (
    <>
      <Field label={label} hint={hint}>
        <select value="" onChange={(event) => onChange([...ids, event.target.value])}>
          <option value="">Add a node…</option>
          {others
            .sort((a, b) => a.name.localeCompare(b.name))
            .map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
        </select>
      </Field>
      <div className="chips">
        {ids.map((id) => {
          const name = nodes.get(id)?.name ?? 'a deleted node';
          return (
            <button
              key={id}
              type="button"
              aria-label={`Remove ${name}`}
              onClick={() => onChange(ids.filter((other) => other !== id))}
            >
              {name}
              <X aria-hidden />
            </button>
          );
        })}
      </div>
    </>
  );
}
