import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Store, useStore } from '../store.js';
import { Button, IconButton } from './Button.js';

interface Toast {
  readonly message: string;
  /** An error stays until it is dismissed. */
  readonly error?: boolean;
  /** For work in progress, which takes it away when done. */
  readonly lasting?: boolean;
  readonly action?: { readonly label: string; run(): void };
}

const SHOWN_MS = 6000;
const MOST_SHOWN = 4;
const toasts = new Store<readonly Toast[]>([]);

/** Returns the function that takes it away. */
export function showToast(toast: Toast): () => void {
  toasts.set([...toasts.get().filter(({ message }) => message !== toast.message), toast].slice(-MOST_SHOWN));
  if (!toast.error && !toast.lasting) setTimeout(dismiss, SHOWN_MS, toast);
  return () => dismiss(toast);
}

function dismiss(toast: Toast): void {
  toasts.set(toasts.get().filter((other) => other !== toast));
}

export function describeError(error: unknown): string {
  // This is how fetch reports that there is no network.
  if (error instanceof TypeError) return 'The server cannot be reached. Try again when you are back online.';
  return error instanceof Error ? error.message : String(error);
}

export function showError(error: unknown): void {
  showToast({ message: describeError(error), error: true });
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" aria-live="polite">
      {useStore(toasts).map((toast) => (
        <div
          key={toast.message}
          className={toast.error ? 'toast error' : 'toast'}
          role={toast.error ? 'alert' : undefined}
        >
          <span className="grow">{toast.message}</span>
          {toast.action && (
            <Button
              onClick={() => {
                dismiss(toast);
                toast.action?.run();
              }}
            >
              {toast.action.label}
            </Button>
          )}
          <IconButton icon={X} label="Dismiss" onClick={() => dismiss(toast)} />
        </div>
      ))}
    </div>
  );
}
