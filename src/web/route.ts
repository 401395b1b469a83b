import { useMemo, useSyncExternalStore } from 'react';

function subscribe(listener: () => void): () => void {
  addEventListener('popstate', listener);
  return () => removeEventListener('popstate', listener);
}

/** The query string is the whole route: `canvas`, `view`, and `in.NAME` for each private input. */
export function useRoute(): URLSearchParams {
  const search = useSyncExternalStore(subscribe, () => location.search);
  return useMemo(() => new URLSearchParams(search), [search]);
}

export function navigate(href: string, { replace = false } = {}): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', href);
  dispatchEvent(new PopStateEvent('popstate'));
}

export type View = 'canvas' | 'dashboard';

export function canvasHref(canvasId: string, view: View = 'canvas'): string {
  return `/?${new URLSearchParams(view === 'canvas' ? { canvas: canvasId } : { canvas: canvasId, view })}`;
}
