// What the screens for API keys and for webhooks have in common.
import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button } from '../ui/Button.js';
import { Copyable } from '../ui/Copyable.js';

export interface Choice {
  readonly id: string;
  readonly name: string;
}

interface ChecksProps {
  legend: string;
  choices: readonly Choice[];
  chosen: readonly string[];
  /** Shown when there is nothing to choose from. */
  empty?: string;
  onChange(chosen: string[]): void;
}

export function Checks({ legend, choices, chosen, empty, onChange }: ChecksProps): ReactNode {
  return (
    <fieldset className="link-nodes checks">
      <legend>{legend}</legend>
      {choices.length === 0 && <small className="muted">{empty}</small>}
      {choices.map(({ id, name }) => (
        <label key={id} className="check">
          <input
            type="checkbox"
            checked={chosen.includes(id)}
            onChange={({ target }) =>
              onChange(target.checked ? [...chosen, id] : chosen.filter((other) => other !== id))
            }
          />
          <span className="clip">{name}</span>
        </label>
      ))}
    </fieldset>
  );
}

/** Names what has since been deleted, or is out of sight, by its id. */
export const namesOf = (ids: readonly string[], choices: readonly Choice[]): string =>
  ids.map((id) => choices.find((choice) => choice.id === id)?.name ?? id).join(', ');

export function Intro({ action, onNew, children }: { action: string; onNew(): void; children: ReactNode }): ReactNode {
  return (
    <div className="row">
      <p className="grow muted">{children}</p>
      <Button tone="primary" icon={Plus} onClick={onNew}>
        {action}
      </Button>
    </div>
  );
}

/** Takes a second click, since it cannot be undone. */
export function EndButton({ verb, name, onEnd }: { verb: string; name: string; onEnd(): void }): ReactNode {
  const [sure, setSure] = useState(false);
  return sure ? (
    <Button tone="danger" onClick={onEnd} onBlur={() => setSure(false)}>
      {verb} for good
    </Button>
  ) : (
    <Button aria-label={`${verb} ${name}`} onClick={() => setSure(true)}>
      {verb}
    </Button>
  );
}

export function CreateActions({ onCancel }: { onCancel(): void }): ReactNode {
  return (
    <div className="actions">
      <Button onClick={onCancel}>Cancel</Button>
      <Button type="submit" tone="primary">
        Create
      </Button>
    </div>
  );
}

export function NewSecret({ secret, use }: { secret: string; use: string }): ReactNode {
  return <Copyable key={secret} label="Secret" hint={`${use} Copy it now: it is not shown again.`} text={secret} />;
}
