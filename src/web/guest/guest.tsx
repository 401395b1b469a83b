// The page at /links/ID. It keeps nothing in the browser, and knows nothing of whoever is signed in there.
import '../no-eval.js';
import { createRoot } from 'react-dom/client';
import { Boundary } from '../ui/Boundary.js';
import { Toasts } from '../ui/Toasts.js';
import { GuestPage } from './GuestPage.js';
import { followHost } from './host.js';

const root = document.getElementById('root') ?? document.body;
followHost(root);
createRoot(root).render(
  <Boundary>
    <GuestPage />
    <Toasts />
  </Boundary>,
);
