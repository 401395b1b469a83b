import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { describeError } from './Toasts.js';

/** What stands in the place of content that is missing. */
export function Notice({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="notice">
      <span className="notice-icon">
        <Icon aria-hidden />
      </span>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** Stands in for content that could not be fetched, and is being asked for again. */
export function Unfetched({ error }: { error: unknown }): ReactNode {
  return (
    <p className="placeholder">
      {error instanceof TypeError ? 'Shown when you are back online' : describeError(error)}
    </p>
  );
}

export function Loading({ what }: { what: string }): ReactNode {
  return (
    <div className="loading" role="status">
      <LoaderCircle className="spin" aria-hidden />
      Loading {what}…
    </div>
  );
}
