import './no-eval.js';
import { createRoot } from 'react-dom/client';
import { App } from './App.js';
import { restoreSession } from './account.js';
import { followTheme } from './theme.js';

followTheme();
restoreSession();
createRoot(document.getElementById('root') ?? document.body).render(<App />);

// Browsers allow a service worker only over HTTPS and on localhost. Without one, only opening offline is lost.
navigator.serviceWorker?.register('/service-worker.js').catch((error) => console.warn('No offline start', error));
