import type { ReactNode } from 'react';
import { Field } from './Field.js';

const DAY_MS = 86_400_000;

/** The field "Expires" of a form. `lifetimes` holds a number of days for each label. */
export function ExpiryField({ lifetimes }: { lifetimes: Readonly<Record<string, number>> }): ReactNode {
  return (
    <Field label="Expires">
      <select name="days">
        {Object.entries({ Never: 0, ...lifetimes }).map(([label, days]) => (
          <option key={label} value={days}>
            {label}
          </option>
        ))}
      </select>
    </Field>
  );
}

/** The time that a form's `ExpiryField` names, counted from now, or null for never. */
export function readExpiry(field: (name: string) => string): string | null {
  const days = Number(field('days'));
  return days > 0 ? new Date(Date.now() + days * DAY_MS).toISOString() : null;
}
