import { type ReactNode, useState } from 'react';
import { describeError } from './Toasts.js';

interface FormProps {
  className?: string;
  /** `field` gives the text of the control with that name. The form is cleared once this resolves. */
  onSubmit(field: (name: string) => string): Promise<unknown>;
  children: ReactNode;
}

/** Sends once at a time, and on failure keeps what was typed and says why. */
export function Form({ className = 'stack', onSubmit, children }: FormProps): ReactNode {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string | null>(null);

  async function submit(form: HTMLFormElement) {
    if (busy) return;
    setBusy(true);
    try {
      const data = new FormData(form);
      await onSubmit((name) => String(data.get(name) ?? '').trim());
      form.reset();
      setProblem(null);
    } catch (error) {
      setProblem(describeError(error));
    }
    setBusy(false);
  }

  return (
    <form
      className={className}
      aria-busy={busy}
      onSubmit={(event) => {
        event.preventDefault();
        void submit(event.currentTarget);
      }}
    >
      {problem && (
        <p className="problem" role="alert">
          {problem}
        </p>
      )}
      {children}
    </form>
  );
}
