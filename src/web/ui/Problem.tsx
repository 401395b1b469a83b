import { type ReactNode, useState } from 'react';
import { describeError } from './Toasts.js';

/** Shows nothing while there is no error. */
export function Problem({ error }: { error: unknown }): ReactNode {
  if (error == null) return null;
  return (
    <p className="problem" role="alert">
      {describeError(error)}
    </p>
  );
}

/** For work that a button starts: keeps its failure until the next attempt, and calls `after` either way. */
export function useAttempt(after: () => void): { failure: unknown; attempt(work: Promise<unknown>): void } {
  const [failure, setFailure] = useState<unknown>(null);
  return {
    failure,
    attempt(work) {
      setFailure(null);
      work.catch(setFailure).finally(after);
    },
  };
}
