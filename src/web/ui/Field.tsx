import { type ComponentProps, type ReactNode, useRef, useState } from 'react';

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
  // A date that is being typed is whole after most keys, as the year 0002 is on the way to 2024.
  const isTypingDate = useRef(false);
  // Once it is the value, it must give way to the next one.
  if (typed === value) setTyped(null);

  function commit({ validity }: HTMLInputElement) {
    if (typed !== null && typed !== value && !validity.badInput) onCommit(typed);
    isTypingDate.current = false;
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
        const isTyped = isTypingDate.current || (nativeEvent instanceof InputEvent && nativeEvent.inputType);
        if (!isTyped && target.value) onCommit(target.value);
      }}
      onPointerDown={(event) => {
        isTypingDate.current = false;
        rest.onPointerDown?.(event);
      }}
      onBlur={(event) => {
        commit(event.currentTarget);
        rest.onBlur?.(event);
      }}
      onKeyDown={(event) => {
        if (event.nativeEvent.isComposing) return;
        isTypingDate.current = rest.type === 'date' && event.key !== ' ';
        if (event.key === 'Enter') commit(event.currentTarget);
        if (event.key === 'Escape') setTyped(null);
        rest.onKeyDown?.(event);
      }}
    />
  );
}
