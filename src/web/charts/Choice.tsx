import type { ReactNode } from 'react';
import type { Json } from '../../client/index.js';
import { Field } from '../ui/Field.js';

export type Options = readonly (readonly [value: string, label: string])[];

interface Props {
  label: string;
  hint?: string | undefined;
  options: Options;
  /** Undefined is the option of the empty string. */
  value: Json | undefined;
  onChange(value: string): void;
}

/** A value that is none of the options was written in the code, and stays on show as what is chosen. */
export function Choice({ label, hint, options, value = '', onChange }: Props): ReactNode {
  const at = options.findIndex(([each]) => each === value);
  return (
    <Field label={label} {...(hint && { hint })}>
      <select value={at} onChange={({ target }) => onChange(options[Number(target.value)]?.[0] ?? '')}>
        {at < 0 && (
          <option value={-1} disabled>
            {typeof value === 'string' ? value : 'As in the code'}
          </option>
        )}
        {options.map(([each, text], index) => (
          <option key={each} value={index}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}
