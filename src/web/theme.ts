import { getSaved, save } from './saved.js';
import { Store } from './store.js';

export type Theme = 'system' | 'light' | 'dark';

export const theme = new Store<Theme>(getSaved('theme') ?? 'system');
export const isDark = new Store(false);

const prefersDark = matchMedia('(prefers-color-scheme: dark)');

function applyTheme(): void {
  const dark = theme.get() === 'system' ? prefersDark.matches : theme.get() === 'dark';
  document.documentElement.dataset.theme = dark ? 'dark' : 'light';
  isDark.set(dark);
}

export function followTheme(): void {
  prefersDark.addEventListener('change', applyTheme);
  theme.subscribe(() => {
    save('theme', theme.get());
    applyTheme();
  });
  applyTheme();
}
