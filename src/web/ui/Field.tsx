import { type ComponentProps, type ReactNode, useState } from 'react';

export function Field({ label, hint, children }: { label: string; hint?: string; children: ReactNode }): ReactNode {
  return (
    <div className="field">
      {/* biome-ignore lint/a11y/noLabelWithoutControl: the control is the child */}
      <label>
        <span>{label}</span>
        {children}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

type TextInputProps = Omit<ComponentProps<'input'>, 'value' | 'onChange'> & {
  value: string;
  onCommit(value: string): void;
};

/** Commits on Enter and on leaving. What is being typed is never replaced by a change from outside. */
export function TextInput({ value, onCommit, ...rest }: TextInputProps): ReactNode {
  const [typed, setTyped] = useState<string | null>(null);

  function commit() {
    if (typed !== null && typed !== value) onCommit(typed);
    setTyped(null);
  }

  return (
    <input
      autoComplete="off"
      spellCheck={false}
      {...rest}
      value={typed ?? value}
      onChange={({ target, nativeEvent }) => {
        setTyped(target.value);
        // A date picker and a number's arrows give a whole value, and are not followed by Enter.
        if (!(nativeEvent instanceof InputEvent && nativeEvent.inputType) && target.value) onCommit(target.value);
      }}
      onBlur={(event) => {
        commit();
        rest.onBlur?.(event);
      }}
      onKeyDown={(event) => {
        if (event.nativeEvent.isComposing) return;
        if (event.key === 'Enter') commit();
        if (event.key === 'Escape') setTyped(null);
        rest.onKeyDown?.(event);
      }}
    />
  );
}
