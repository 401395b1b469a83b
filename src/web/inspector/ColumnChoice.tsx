import type { ReactNode } from 'react';
import type { Column } from '../../client/index.js';
import { Field } from '../ui/Field.js';

interface Props {
  label: string;
  hint?: string;
  columns: readonly Column[];
  value: string | null;
  /** What to call choosing none, where that is allowed. */
  none?: string;
  onChange(column: string | null): void;
}

/** A column that has since gone stays on show, as what is chosen. */
export function ColumnChoice({ label, hint, columns, value, none, onChange }: Props): ReactNode {
  const names = [...new Set([...(none ? [null] : []), ...columns.map(({ name }) => name), value])];
  return (
    <Field label={label} hint={hint}>
      <select value={names.indexOf(value)} onChange={(event) => onChange(names[event.target.selectedIndex] ?? null)}>
        {names.map((name, at) => (
          <option key={JSON.stringify(name)} value={at}>
            {name ?? none}
          </option>
        ))}
      </select>
    </Field>
  );
}
