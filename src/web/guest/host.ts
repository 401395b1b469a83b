// What the guest's page hears from its address and from the page around it, and what it tells that page.
import { Store } from '../store.js';
import { isDark } from '../theme.js';

export const isFramed = window.parent !== window;

const tokenInAddress = (): string | null => new URLSearchParams(location.hash.slice(1)).get('token');

export const token = new Store(tokenInAddress());

/** The host's last token, until it has worked. Asking for another in place of one that never did would never end. */
let unproven: string | null = null;

/** The server lets only the link's origins frame this page, so whoever the parent is may hear this. */
function tell(message: object): void {
  if (isFramed) window.parent.postMessage(message, '*');
}

export function tokenWorked(): void {
  unproven = null;
}

export function askForToken(): void {
  if (unproven === null) tell({ type: 'millpond:token-needed' });
}

export function followHost(root: HTMLElement): void {
  const prefersDark = matchMedia('(prefers-color-scheme: dark)');
  let theme: unknown = new URLSearchParams(location.search).get('theme');
  function applyTheme(): void {
    const dark = theme === 'dark' || (theme !== 'light' && prefersDark.matches);
    document.documentElement.dataset.theme = dark ? 'dark' : 'light';
    isDark.set(dark);
  }
  applyTheme();
  prefersDark.addEventListener('change', applyTheme);
  addEventListener('hashchange', () => token.set(tokenInAddress()));
  if (!isFramed) return;

  addEventListener('message', ({ source, data }) => {
    if (source !== window.parent) return;
    if (data?.type === 'millpond:token' && typeof data.token === 'string') {
      unproven = data.token;
      token.set(data.token);
    } else if (data?.type === 'millpond:theme') {
      theme = data.theme;
      applyTheme();
    }
  });
  new ResizeObserver(() => {
    tell({ type: 'millpond:height', height: Math.ceil(root.getBoundingClientRect().height) });
  }).observe(root);
  if (token.get() === null) askForToken();
}
